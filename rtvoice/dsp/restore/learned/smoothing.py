"""The network's outputs as gains. Whatever they are, the gains are bounded and touch only the talker's words."""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import approach, ramp
from rtvoice.dsp.restore.learned.bands import BANDS, Bands, interpolate_bands
from rtvoice.dsp.restore.learned.features import (
    CONTRASTS,
    FEATURES,
    OVER_RECENT,
    PRESENCE,
    describe_bands,
    describe_voice,
)
from rtvoice.dsp.restore.learned.network import NETWORK, run_network, tanh
from rtvoice.dsp.restore.spectrum import BINS, Bins

FRAME_HOPS = 2
MOST_DB = 10.0  # for a band, either way
MOST_RISE_DB = 3.0  # for a frame's power
OPENING_FRAMES, HOLDING_HOPS = 4.0, 16.0
NEED, NEED_FRAMES = (0.35, 0.85), 40.0  # of the wet mix: from a voice that is left alone to one that gets it all
# The network would make some vowels 3 dB fainter. A slow gain makes up for that, over about a second of speech.
MOST_MAKE_UP_DB, MAKE_UP_FRAMES = 4.0, (3.0, 50.0)  # at first, and later; a strong syllable's frame counts a half
_NEPERS = float(np.log(10) / 20)

SMOOTHING = layout(
    features=FEATURES,
    network=NETWORK,
    gate="f8",
    need="f8",
    held_back="f8",
    make_up_db="f8",
    make_up_frames="f8",
    band_gains=Bands,
    change=Bins,  # the gains less 1
    last_change=Bins,
)


@kernel
def _make_up(state: Record, rise: float) -> None:
    weight = state.gate * state.features.loudness
    state.make_up_frames = min(max(state.make_up_frames, MAKE_UP_FRAMES[0]) + weight / 4, MAKE_UP_FRAMES[1])
    make_up_db = state.make_up_db + weight * (1 - rise) / (2 * _NEPERS * state.make_up_frames)
    state.make_up_db = min(max(make_up_db, -MOST_MAKE_UP_DB), MOST_MAKE_UP_DB)


@kernel
def _set_band_gains(state: Record, amount: float) -> None:
    values, outputs, power = state.features.values, state.network.outputs, 0.0
    run_network(state.network, values)
    for band in range(BANDS):
        wanted = outputs[band]
        for i in range(CONTRASTS):
            wanted += outputs[(1 + i) * BANDS + band] * values[(OVER_RECENT + i) * BANDS + band]
        presence = 1 + values[PRESENCE * BANDS + band]
        wanted_db = min(max(MOST_DB * tanh(wanted) + state.make_up_db, -MOST_DB), MOST_DB)
        state.band_gains[band] = np.exp(amount * state.gate * presence * _NEPERS * wanted_db)
        power += state.features.power_share[band] * state.band_gains[band] ** 2
    scale = min(10 ** (MOST_RISE_DB / 20) / np.sqrt(power), 1.0)
    for band in range(BANDS):
        state.band_gains[band] *= scale
    _make_up(state, power * scale**2)


@kernel
def smooth(state: Record, restore: Record, pitch_age: int, amount: float, is_held_back: bool, gains: Array) -> None:
    """Multiply `gains` by the network's. It runs once a frame, and the hop between takes the mean of two frames.

    It `is_held_back` while a loudspeaker starts, since a lifted band would ring before the loop had been found.
    """
    shaping, one = restore.shaping, np.float32(1)
    if restore.spectrum.hops % FRAME_HOPS == 0:
        state.gate = approach(state.gate, shaping.word, 1 / OPENING_FRAMES)
        state.need = approach(state.need, ramp(restore.wet_mix.need, NEED[0], NEED[1]), 1 / NEED_FRAMES)
        describe_bands(state.features, restore.spectrum, gains, shaping.presence.share, shaping.word)
        describe_voice(state.features, restore, pitch_age)
        _set_band_gains(state, amount * state.need)
        interpolate_bands(state.band_gains, state.change)
        for k in range(BINS):
            state.change[k] -= one
    state.held_back = approach(state.held_back, 1.0 if is_held_back else 0.0, 1 / HOLDING_HOPS)
    weight = np.float32((1 - state.held_back) / 2)
    for k in range(BINS):
        gains[k] *= one + weight * (state.change[k] + state.last_change[k])
        state.last_change[k] = state.change[k]
