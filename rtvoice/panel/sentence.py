"""One recorded sentence, and the versions of it that the page plays."""

import io
import time

import numpy as np
import platformdirs
import soundfile
import soxr

from rtvoice.aligned import correct
from rtvoice.analysis.carrying import listener_noise
from rtvoice.analysis.loudness import at_loudness
from rtvoice.dsp import RATE, Samples
from rtvoice.files.encoders import write_audio
from rtvoice.files.marks import note_corrected
from rtvoice.settings import Settings

PLAYBACK_LUFS = -23.0
NOISE_BELOW_VOICE_DB = 3.0
FRAME, MARGIN = RATE // 20, RATE // 2
SILENCE_BELOW_VOICE_DB = 30.0


def _spoken_part(samples: Samples) -> slice:
    """Without the waits before and after, which would be sat through at every hearing."""
    powers = samples[: len(samples) // FRAME * FRAME].reshape(-1, FRAME).var(axis=1)
    spoken = np.flatnonzero(powers >= np.percentile(powers, 95) / 10 ** (SILENCE_BELOW_VOICE_DB / 10))
    return slice(max(spoken[0] * FRAME - MARGIN, 0), (spoken[-1] + 1) * FRAME + MARGIN)


def as_wav(samples: Samples) -> bytes:
    """In floats, so that no peak is clipped before the page has turned it down."""
    file = io.BytesIO()
    soundfile.write(file, samples, RATE, "FLOAT", format="WAV")
    return file.getvalue()


def room_noise_for(untreated: Samples) -> Samples:
    """The listener's room. It is the same for every version, as a real room would be."""
    return listener_noise(len(untreated)) * untreated.std() * 10 ** (-NOISE_BELOW_VOICE_DB / 20)


class Sentence:
    def __init__(self, microphones: Samples, rate: int) -> None:
        """`microphones` has a column for each, and the first is the untreated voice."""
        self._recorded, self._rate = microphones, rate
        self._microphones = soxr.resample(microphones, rate, RATE)  # as in a call
        self._voice = self._microphones[:, 0]
        self._spoken = _spoken_part(self._voice)

    def untreated(self) -> Samples:
        return at_loudness(self._voice[self._spoken], PLAYBACK_LUFS)

    def corrected(self, settings: Settings) -> Samples:
        corrected = correct(self._microphones, RATE, settings.model_copy(update={"gain_db": 0.0, "auto_level": False}))
        return at_loudness(corrected[self._spoken], PLAYBACK_LUFS)

    def noise(self) -> Samples:
        return room_noise_for(self.untreated())

    def save(self, settings: Settings) -> list[str]:
        """As recorded, and corrected. Returns what the user must be told."""
        versions = {"untreated": self._recorded[:, 0], "corrected": correct(self._recorded, self._rate, settings)}
        name, lines = time.strftime("rtvoice %Y-%m-%d %H.%M.%S"), [f"Saved in {platformdirs.user_music_path()}:"]
        for version, samples in versions.items():
            path = platformdirs.user_music_path() / f"{name} {version}.wav"
            lines += [path.name, *write_audio(path, [samples], self._rate)]
            if version == "corrected":
                note_corrected(path)
        return lines
