"""Measuring voices, reports and tuning. All but `cepstrum` and `carrying` need the analysis extra."""
