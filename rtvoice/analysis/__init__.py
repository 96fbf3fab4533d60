"""Measuring voices, reports and tuning. All but `cepstrum` and `levels` need the analysis extra."""
