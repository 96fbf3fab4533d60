"""Background noise, which every measure would take for hoarseness."""

import itertools

import numpy as np

from rtvoice.detectors.frames import BAND_EDGES_HZ, FRAME_S, louder, speaking_power
from rtvoice.dsp import Samples

_NOISY_DB = 27  # below the louder sounds, which lie some 8 dB above a sentence's mean
_SHALLOWEST_PAUSE_DB = 4
_SHORTEST_PAUSES_S, _SHORTEST_LONE_PAUSE_S = 0.25, 0.5
_SAME_SOUND_DB, _OTHER_SOUND_DB = 3, 6
_SEVERAL_PAUSES = 3
_CONSONANT_FRAMES = 2
_ROUGH_MISFIT, _MACHINE_WAVER = 0.25, 0.004
_SENTENCES_S, _UNBROKEN_DB = 4, 22
_MAINS_HZ, _HUM_DB = (50, 60), 18
_PADDING = 1e-6  # of the power: silence that an editor added
_UNDER_PAUSES_DB = 22  # the start of a fade of half a second is less deep
_QUIET_ROOM_DB = 30
_SAME_FORMANTS, _FORMANT_DB = 0.7, 2
_SPECTRUM_S = 0.1
# Breath fills a spectrum too, so hiss under a voice must be plainer than noise in its pauses. By its slope.
_HISS_DB = {0: 25, 1: 14}
_ABOVE_BREATH_HZ, _NARROW_HISS_DB = 9000, {0: 15, 1: 12}  # and plainer still if the band ends below this


def summed_spectra(samples: Samples, rate: float) -> Samples:
    """Of all the sound, and of the noise that could be in it all the time."""
    size = round(_SPECTRUM_S * rate)
    frames = samples[: len(samples) // size * size].reshape(-1, size)
    power = abs(np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * np.hanning(size))) ** 2
    power = power[power.sum(axis=1) >= _PADDING * power.sum(axis=1).max()]
    return len(power) * np.array([power.mean(axis=0), np.percentile(power, 25, axis=0) / -np.log(0.75)])


def _distance_db(summaries: np.ndarray, others: np.ndarray) -> float:
    """How far a typical frame's spectrum is in shape from the others' median."""
    return float(np.median((summaries["bands_db"] - np.median(others["bands_db"], axis=0)).std(axis=1)))


def _is_voiced(summaries: np.ndarray) -> bool:
    return bool(np.median(summaries["misfit"]) < 0.2)


def _is_a_voice(summaries: np.ndarray) -> bool:
    """It has a pitch, which wavers as a machine's does not."""
    low, high = np.percentile(summaries["hertz"], (20, 80))
    return bool(np.median(summaries["misfit"]) < _ROUGH_MISFIT and high > (1 + _MACHINE_WAVER) * low)


def _formants_db(summaries: np.ndarray) -> Samples:
    """The peaks and dips of the usual spectrum, without its slope, which changes as a voice weakens."""
    levels = np.median(summaries["formant_bands_db"], axis=0)
    bands = np.arange(len(levels))
    return levels - np.polyval(np.polyfit(bands, levels, 2), bands)


def _is_breath_of_the_vowel(quiet: np.ndarray, loud: np.ndarray) -> bool:
    """Where a held vowel fails, the breath still passes through the same mouth. A room's noise does not."""
    own, vowel = _formants_db(quiet), _formants_db(loud)
    is_held = _distance_db(loud, loud) <= _SAME_SOUND_DB
    return bool(
        is_held and min(own.std(), vowel.std()) > _FORMANT_DB and np.corrcoef(own, vowel)[0, 1] > _SAME_FORMANTS
    )


def _quietest_room(summaries: np.ndarray) -> float:
    """The room is there all the time, so it is no louder than the quietest moment. A slope into silence is none."""
    around = np.pad(summaries["power"], 1, "edge")
    is_lowest = summaries["power"] <= np.minimum(around[:-2], around[2:])
    return float(summaries["room_bound"][is_lowest].min())


def _is_steady_noise(quiet: np.ndarray, loud: np.ndarray, pauses: int) -> bool:
    """Consonants differ from one another, and a held sound changes its timbre as it fades."""
    if len(quiet) * FRAME_S < _SHORTEST_PAUSES_S or _distance_db(quiet, quiet) > _SAME_SOUND_DB or _is_a_voice(quiet):
        return False
    if _is_breath_of_the_vowel(quiet, loud):
        return False
    if pauses >= _SEVERAL_PAUSES:
        return _distance_db(loud, quiet) > _SAME_SOUND_DB
    is_long = len(quiet) * FRAME_S >= _SHORTEST_LONE_PAUSE_S
    return is_long and _distance_db(loud, quiet) > _OTHER_SOUND_DB


def _are_sentences(summaries: np.ndarray) -> bool:
    """These fall silent now and then, unless other people or an echo fill the gaps."""
    return len(summaries) * FRAME_S >= _SENTENCES_S and _distance_db(summaries, summaries) > _SAME_SOUND_DB


def _hiss_db(spectrum: Samples, steady: Samples) -> float | None:
    """How far the voice is above the strongest white or pink noise that fits under it, if that is too little."""
    hertz = np.maximum(np.arange(len(spectrum)), 1) / _SPECTRUM_S
    edges = np.geomspace(BAND_EDGES_HZ[0], min(0.84 * hertz[-1], 15_000), 14)
    band = (hertz >= BAND_EDGES_HZ[0]) & (hertz < BAND_EDGES_HZ[-1])
    for slope, limit in (_HISS_DB if edges[-1] > _ABOVE_BREATH_HZ else _NARROW_HISS_DB).items():
        flattened = steady * hertz**slope
        level = min(np.median(flattened[(hertz >= a) & (hertz < b)]) for a, b in itertools.pairwise(edges))
        if (noise := np.sum(level / hertz[band] ** slope)) * 10 ** (limit / 10) > spectrum[band].sum():
            return float(10 * np.log10(spectrum[band].sum() / noise))
    return None


def _hum_db(spectrum: Samples, steady: Samples, pitches: Samples) -> float | None:
    """How far the voice is above a mains hum, if that is too little."""
    voice = spectrum[round(BAND_EDGES_HZ[0] * _SPECTRUM_S) : round(BAND_EDGES_HZ[-1] * _SPECTRUM_S)].sum()
    for mains in _MAINS_HZ:
        at = round(mains * _SPECTRUM_S)
        is_line = steady[at] > max(2.5 * steady[[at - 1, at + 1]].max(), 10 * steady[[at - 2, at + 2]].max())
        is_the_voice = np.mean(abs(pitches / mains - 1) < 0.1) > 0.3
        if is_line and not is_the_voice and (hum := spectrum[at - 1 : at + 2].sum()) * 10 ** (_HUM_DB / 10) > voice:
            return float(10 * np.log10(voice / hum))
    return None


def noise_db(summaries: np.ndarray, spectra: Samples) -> float | None:
    """How far the voice is above the background, if that is too little."""
    speaking = speaking_power(summaries["power"])
    heard = np.flatnonzero(summaries["power"] > _PADDING * speaking)
    if len(heard) * FRAME_S < _SHORTEST_PAUSES_S:
        return None
    room = _quietest_room(summaries)
    if heard[0] or heard[-1] < len(summaries) - 1:
        summaries = summaries[heard[0] + 2 : heard[-1] - 1]  # two frames at each end reach into the padding
    power = summaries["power"]
    floor = np.median(power[power <= 2 * np.percentile(power, 5)])
    depth = float(10 * np.log10(speaking / max(floor, 1e-12 * speaking)))
    if depth >= _NOISY_DB:
        return None
    spectrum, steady = spectra
    loud = louder(summaries)
    if room < min(speaking / 10 ** (_QUIET_ROOM_DB / 10), floor / 10 ** (_UNDER_PAUSES_DB / 10)):
        return _hum_db(spectrum, steady, loud["hertz"])  # which lies below the band of the frames
    is_quiet, is_loud = (power > floor / 2) & (power < 2 * floor), power >= 2 * floor
    if depth >= _SHALLOWEST_PAUSE_DB and is_quiet.any():
        quiet = summaries[is_quiet]
        pauses = len(np.unique(np.cumsum(power > 0.5 * speaking)[is_quiet]))  # with a loud sound between each two
        longest = np.bincount(np.cumsum(~is_quiet)[is_quiet]).max()
        are_consonants = depth >= _UNBROKEN_DB and longest <= _CONSONANT_FRAMES
        if not are_consonants and _is_steady_noise(quiet, louder(summaries[is_loud]), pauses):
            return depth
        if depth < _UNBROKEN_DB and _are_sentences(summaries) and not _is_voiced(quiet):
            return depth
    # A low voice's harmonics lie close enough to pass for hiss, but hiss would not let it repeat so exactly.
    hiss_db = _hiss_db(spectrum, steady) if np.median(loud["misfit"]) > 10 ** (-_NOISY_DB / 10) else None
    return hiss_db or _hum_db(spectrum, steady, loud["hertz"])
