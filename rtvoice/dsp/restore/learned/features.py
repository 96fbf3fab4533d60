"""What the network sees of the voice as the other stages leave it. Nothing here depends on the level.

The shipped weights were trained on exactly these. After a change, train them again.
"""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.restore.averaging import harmonicity
from rtvoice.dsp.restore.learned.bands import BANDS, WIDTHS, Bands, band_mean
from rtvoice.dsp.restore.spectrum import BINS, KEPT, SILENT, Bins, band_power, power_around

# The rows, each with a value for every band. The last three are contrasts of its power with other powers.
ROWS = 7
SHAPE, USUAL_SHAPE, FLATNESS, PRESENCE, OVER_RECENT, COMING, OVER_NEIGHBOURS = range(ROWS)
CONTRASTS = ROWS - OVER_RECENT
# Then come the harmonicity of each of its own bands, and the values that describe the whole frame.
HARMONICITY = ROWS * BANDS
WHOLE_FRAME = HARMONICITY + harmonicity.BANDS + 1
VOICING, FEATURE_COUNT = WHOLE_FRAME + 2, WHOLE_FRAME + 15

REACH_HOPS = 3.0
DEPTH = 1e-6  # of the mean bin's power: nothing fainter is told apart
RECENT_FRAMES, USUAL_FRAMES = 8.0, 300.0
LEVEL_FRAMES = (5.0, 350.0)  # to follow the strong syllables up, and down
MOST_CONTRAST = 3.0  # in natural logarithms of power
MIDDLE_PERIOD = float(np.log(140))

FEATURES = layout(
    values=("f4", FEATURE_COUNT),
    power_share=Bands,
    power=Bins,
    magnitude=Bins,
    newest=Bins,
    logs=("f8", BANDS),
    recent=("f8", BANDS),
    level="f8",
    loudness="f8",
    heard_frames="f8",
)


@kernel
def _contrast(difference: float) -> float:
    return min(max(difference, -MOST_CONTRAST), MOST_CONTRAST)


@kernel
def describe_bands(state: Record, spectrum: Record, gains: Array, presence: Array, word: float) -> None:
    power_around(spectrum, REACH_HOPS, state.power)
    for k in range(BINS):
        state.power[k] = state.power[k] * gains[k] ** 2 + SILENT
        state.newest[k] = spectrum.powers[spectrum.hops % KEPT, k] * gains[k] ** 2
        state.magnitude[k] = np.sqrt(state.power[k])
    mean, values, logs = band_power(state.power, 0, BINS) / BINS, state.values, state.logs
    state.level += word * (mean - state.level) / (LEVEL_FRAMES[0] if mean > state.level else LEVEL_FRAMES[1])
    state.loudness = mean / (mean + state.level)
    weight = word * np.sqrt(state.loudness)
    state.heard_frames = min(state.heard_frames + weight, USUAL_FRAMES)
    learning, log_mean = weight / (state.heard_frames + 1), np.log(mean)
    for band in range(BANDS):
        power = band_mean(state.power, band)
        state.power_share[band] = power * WIDTHS[band] / (mean * BINS)
        logs[band] = np.log(power + DEPTH * mean)
        over_recent = _contrast(logs[band] - state.recent[band])
        state.recent[band] = logs[band] - over_recent * (1 - 1 / RECENT_FRAMES)
        shape = (logs[band] - log_mean) / 3 + 0.7
        values[SHAPE * BANDS + band] = shape
        values[USUAL_SHAPE * BANDS + band] += learning * (shape - values[USUAL_SHAPE * BANDS + band])
        values[FLATNESS * BANDS + band] = 5 * (band_mean(state.magnitude, band) ** 2 / power - 0.8)
        values[PRESENCE * BANDS + band] = band_mean(presence, band) - 1
        values[OVER_RECENT * BANDS + band] = over_recent / 2
        values[COMING * BANDS + band] = _contrast(np.log(band_mean(state.newest, band) + DEPTH * mean) - logs[band])
    for band in range(BANDS):
        around = logs[max(band - 2, 0)] + logs[max(band - 1, 0)]
        around += logs[min(band + 1, BANDS - 1)] + logs[min(band + 2, BANDS - 1)]
        values[OVER_NEIGHBOURS * BANDS + band] = _contrast(logs[band] - around / 4) / 2


@kernel
def describe_voice(state: Record, restore: Record, pitch_age: int) -> None:
    """From what the other stages know. `restore` is the whole method's state."""
    shaping, pitch, voicing = restore.shaping, restore.pitch, restore.voicing.voicing
    for band in range(harmonicity.BANDS + 1):
        state.values[HARMONICITY + band] = 2 * voicing * min(max(restore.harmonicity.repeats[band], 0.0), 1.0)
    whole_frame = (
        np.log(state.loudness + 1e-5) / 3 + 1,
        shaping.word - 1,
        2 * voicing - 1,
        3 * (pitch.strength[pitch_age] - 0.6),
        2 * voicing * (pitch.period[pitch_age] - MIDDLE_PERIOD),
        voicing * _contrast(4 * (pitch.period[pitch_age] - pitch.usual_period)),
        8 * (restore.wet_mix.clarity - 0.8),
        4 * (restore.wet_mix.evenness - 0.6),
        2 * restore.cycles.average.stationarity.degree,
        2 * restore.microphones.reverberance.degree,
        3 * (restore.now.strength * restore.now.projection - 0.3),
        shaping.presence.speaking - 1,
        shaping.direct.fresh - 1,
        2 * shaping.breath.hissing,
        2 * (shaping.presence.faintness - 1),
    )
    for i in range(len(whole_frame)):
        state.values[WHOLE_FRAME + i] = whole_frame[i]
