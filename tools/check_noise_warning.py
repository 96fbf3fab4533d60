"""How often `analyze` calls a recording noisy, with and without reason.

python -m tools.check_noise_warning VOICES
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg, signal

from rtvoice.detectors.scan import check_sound
from rtvoice.dsp import RATE, Samples
from tools.corpus import Entry, corpus_parser, entries, on_every_core, print_table

VOWELS, SPEECH = ("dysphonic-vowel", "healthy-vowel"), ("dysphonic-speech", "healthy-speech", "cancer-phrase")


def pink_noise(length: int, like: Samples, below_db: float) -> Samples:
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=length))
    noise = np.fft.irfft(spectrum / np.maximum(np.fft.rfftfreq(length, 1 / RATE), 20) ** 0.5, length)
    return noise / noise.std() * like.std() * 10 ** (-below_db / 20)


def failing_twice(vowel: Samples, lead_in_s: float = 0.1) -> Samples:
    """Twice, only breath is left, 20 dB down and through the same formants. The room before it is 60 dB down."""
    emphasised = np.diff(vowel)
    lags = np.array([emphasised[lag:] @ emphasised[: len(emphasised) - lag] for lag in range(25)])
    tract = np.r_[1, -linalg.solve_toeplitz(lags[:-1], lags[1:])]
    breath = signal.lfilter([1], tract, np.random.default_rng(1).normal(size=len(vowel)))
    voiced = np.interp(
        np.linspace(0, 1, len(vowel)), (0.2, 0.25, 0.42, 0.47, 0.6, 0.65, 0.82, 0.87), (1, 0, 0, 1, 1, 0, 0, 1)
    )
    sound = np.pad(voiced * vowel + 0.1 * breath / breath.std() * vowel.std(), (round(lead_in_s * RATE), 0))
    return sound + pink_noise(len(sound), vowel, 60)


def in_noise(voice: Samples, below_db: float = 10) -> Samples:
    return voice + pink_noise(len(voice), voice, below_db)


def edited(sound: Samples, silence_s: float, fade_s: float) -> Samples:
    """Faded in and out, with silence added at both ends, and saved in 16 bits with dither."""
    ramp = np.minimum(np.arange(len(sound)) / max(fade_s * RATE, 1), 1)
    padded = np.pad(sound * ramp * ramp[::-1], round(silence_s * RATE))
    return np.round(2**15 * padded + np.random.default_rng(2).triangular(-1, 0, 1, len(padded))) / 2**15


def _parts(seconds: int, voice: Samples) -> list[Samples]:
    return [voice[start : start + seconds * RATE] for start in range(0, len(voice) - seconds * RATE, seconds * RATE)]


def _edits(voice: Samples) -> list[Samples]:
    return [edited(in_noise(voice), *edit) for edit in ((0.1, 0), (1, 0), (0, 0.1), (0, 0.5), (0.5, 0.5))]


def _whole(change: Callable[[Samples], Samples], voice: Samples) -> list[Samples]:
    return [change(voice)]


def _verdicts(versions: Callable[[Samples], list[Samples]], entry: Entry) -> list[bool]:
    return [bool(check_sound([sound], RATE).warnings) for sound in versions(entry.voice().samples)]


def main() -> None:
    voices, rows = corpus_parser(__doc__).parse_args().voices, []
    cases: dict[str, tuple[tuple[str, ...], Callable[[Samples], list[Samples]]]] = {
        "Clean, whole": (VOWELS + SPEECH, partial(_whole, np.copy)),
        "Clean, cut into parts of 3 s": (VOWELS + SPEECH, partial(_parts, 3)),
        "Clean, cut into parts of 1 s": (VOWELS + SPEECH, partial(_parts, 1)),
        "Clean vowels that fail twice, after 0.1 s of the room": (VOWELS, partial(_whole, failing_twice)),
        "The same, without that 0.1 s": (VOWELS, partial(_whole, partial(failing_twice, lead_in_s=0))),
        "Speech with pink noise 10 dB below it": (SPEECH, partial(_whole, in_noise)),
        "Vowels with that noise": (VOWELS, partial(_whole, in_noise)),
        "Both, then faded or padded with silence in an editor": (VOWELS + SPEECH, _edits),
    }
    for name, (groups, versions) in cases.items():
        verdicts = np.concatenate(on_every_core(partial(_verdicts, versions), entries(voices, *groups)))
        rows.append((name, f"{verdicts.sum():.0f} of {len(verdicts)}"))
    print_table(("Recordings", "Called noisy"), rows)


if __name__ == "__main__":
    main()
