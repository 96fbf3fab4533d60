"""The spectrum of the room's steady noise.

Being steady is no proof: a held vowel is steady too, and a whisper is noise. So the floor of the last seconds is
believed to be the room only when words stand well above it, or when it has neither a pitch nor formants.
"""

import numpy as np

from rtvoice.dsp import Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import approach
from rtvoice.dsp.restore.spectrum import BINS, KEPT, SILENT, Bins, band_power, bin_of, blur, blur_taps

SMOOTH_HOPS = 16.0
SETTLED_HOPS = 24  # after the first sound; until then the frame is not full
SPELL_HOPS = 48
SPELLS = 20  # 2.8 s, which nearly always holds a pause
FLOOR_BIAS = 2.2  # the mean of noise over its floor
LIKE_ROOM = 2.5  # a bin up to this far above the estimate is averaged into it
LEARNING_HOPS = 150.0
FALLING_HOPS = 8.0

WORDS = 16.0  # a sound this far above the floor before it shows that floor to be a pause
ENDED = 100.0  # a sound this far below the last word is no longer part of it
FORMANT = 3.0  # a spectrum that climbs by this much, going up, has a formant
BROAD, NARROW = blur_taps(345), blur_taps(130)
PITCHLESS_HOPS = 350
SURE_HOPS = 30.0
LOW, HIGH = bin_of(200), bin_of(4500)

ROOM = layout(
    smooth=Bins,
    noise=Bins,
    floor=Bins,
    outline=Bins,
    lows=("f4", (SPELLS, BINS)),  # the least of `smooth` in each spell
    loudest="f8",  # in this spell
    last_loudest="f8",
    hops="i8",
    pitchless_hops="i8",
    found="b1",
    sure="f8",  # from 0 to 1: how far to believe `noise`
)


@kernel
def _has_formants(state: Record, spectrum: Record) -> bool:
    blur(spectrum, state.floor, BROAD, state.outline)
    lowest = state.outline[LOW]
    for k in range(LOW, HIGH):
        lowest = min(lowest, state.outline[k])
        if state.outline[k] > FORMANT * lowest:
            return True
    return False


@kernel
def _end_spell(state: Record, spectrum: Record, spell: int) -> None:
    """Raise the estimate to the floor, if that is the room. It falls by itself."""
    for k in range(BINS):
        state.floor[k] = np.inf
    for other in range(SPELLS):
        if other != spell:
            for k in range(BINS):
                state.floor[k] = min(state.floor[k], state.lows[other, k])
    is_between_words = state.loudest > WORDS * FLOOR_BIAS * band_power(state.floor, LOW, HIGH)
    for k in range(BINS):
        state.floor[k] = min(state.floor[k], state.lows[spell, k])
    if is_between_words or (state.pitchless_hops > PITCHLESS_HOPS and not _has_formants(state, spectrum)):
        state.found = True
        for k in range(BINS):
            state.noise[k] = max(state.noise[k], state.floor[k] * np.float32(0.7 * FLOOR_BIAS))
    state.last_loudest, state.loudest = max(state.loudest, 0.9 * state.last_loudest), 0.0
    for k in range(BINS):
        state.lows[(spell + 1) % SPELLS, k] = np.inf


@kernel
def follow_room(state: Record, spectrum: Record, voiced: bool) -> None:
    """Take in the newest frame."""
    blur(spectrum, spectrum.powers[spectrum.hops % KEPT], NARROW, state.outline)
    if state.hops == 0 and band_power(state.outline, 0, BINS) < 2 * BINS * SILENT:
        return  # the microphone has not started
    state.hops += 1
    rate = np.float32(1 / min(max(state.hops - 8, 1), SMOOTH_HOPS))
    for k in range(BINS):
        state.smooth[k] += rate * (state.outline[k] - state.smooth[k])
    if state.hops <= SETTLED_HOPS:
        state.lows[:] = np.inf
        for k in range(BINS):
            state.noise[k] = state.smooth[k]
        return

    spell, place = divmod(state.hops - SETTLED_HOPS - 1, SPELL_HOPS)
    spell %= SPELLS
    like_room, learning, falling = np.float32(LIKE_ROOM), np.float32(1 / LEARNING_HOPS), np.float32(1 / FALLING_HOPS)
    for k in range(BINS):
        now, noise = state.smooth[k], state.noise[k]
        state.lows[spell, k] = min(state.lows[spell, k], now)
        rate = falling if now * like_room < noise else learning if now < like_room * noise else np.float32(0)
        state.noise[k] = noise + rate * (now - noise)
    power = band_power(state.smooth, LOW, HIGH)
    state.loudest = max(state.loudest, power)
    state.found |= power * ENDED < state.last_loudest
    state.pitchless_hops = 0 if voiced else state.pitchless_hops + 1
    state.sure = approach(state.sure, 1.0 if state.found else 0.0, 1 / SURE_HOPS)
    if place == SPELL_HOPS - 1:
        _end_spell(state, spectrum, spell)
