"""Measuring voices, reports and tuning. All but `cepstrum` need the analysis extra."""
