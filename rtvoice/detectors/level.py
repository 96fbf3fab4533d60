"""Whether a recording was made too loud or too quiet, or without a voice."""

import numpy as np

from rtvoice.detectors.speech import has_syllable_swings, holds_voice_anywhere
from rtvoice.dsp import Samples

QUIET_DB = -45.0
CLIPPED_SHARE = 0.001
NO_VOICE = (
    "No voice was heard, only a steady background. Check that this is the microphone you speak into, move closer to "
    "it, and switch off any fan."
)
DOUBTFUL_VOICE = (
    "There was sound, but rtvoice could not make out a voice in it. If you spoke, move closer to the microphone, or "
    "to a quieter place."
)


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


def voice_problem(samples: Samples, rate: int) -> str | None:
    """Where someone was asked to speak. A very hoarse voice can be DOUBTFUL_VOICE, so never refuse that."""
    if holds_voice_anywhere(samples, rate):
        return None
    return DOUBTFUL_VOICE if has_syllable_swings(samples, rate) else NO_VOICE
