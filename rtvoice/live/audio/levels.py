"""Peaks as meters show them."""

import math

SILENCE_DB = -100.0


def decibels(peak: float) -> float:
    return round(max(20 * math.log10(min(peak, 1.0)), SILENCE_DB), 1) if peak > 0 else SILENCE_DB
