"""Whether a recording was made too loud or too quiet."""

import numpy as np

from rtvoice.dsp import Samples

QUIET_DB = -45.0
CLIPPED_SHARE = 0.001


def speaking_level_db(samples: Samples, rate: float) -> float:
    """The level of the louder 50 ms frames, relative to full scale."""
    size = min(round(0.05 * rate), len(samples))
    powers = samples[: len(samples) // size * size].reshape(-1, size).var(axis=1)
    return float(10 * np.log10(np.percentile(powers, 90) + 1e-12))


def level_problem(samples: Samples, rate: float) -> str | None:
    """What is wrong with the level, and the remedy."""
    peak = abs(samples).max()
    if np.ptp(samples) == 0:
        return "It is completely silent. Unmute the microphone, on its cable and in the system's sound settings."
    if peak > 0.98 and np.mean(abs(samples) > 0.98 * min(peak, 1)) > CLIPPED_SHARE:
        return "It is so loud that it clips. Turn the microphone down in the system's sound settings, or move back."
    if (level := speaking_level_db(samples, rate)) < QUIET_DB:
        return f"The level is too low ({level:.0f} dB). Move closer, or turn the microphone up in the sound settings."
    return None
