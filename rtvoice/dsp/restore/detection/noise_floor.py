"""The spectrum of the steady background noise, by minimum statistics and recursive averaging.

Being steady is no proof: a held vowel is steady too, and a whisper is noise. So the floor of the last seconds is
believed to be noise only when words stand well above it, or when it has neither a pitch nor formants.
"""

import numpy as np

from rtvoice.dsp import Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import approach
from rtvoice.dsp.restore.spectrum import BINS, FRAME_POWER, KEPT, SILENT, Bins, band_power, bin_of, blur, blur_taps

SMOOTH_HOPS = 16.0
SETTLED_HOPS = 24  # after the first sound; until then the frame is not full
SUBWINDOW_HOPS = 48
SUBWINDOWS = 20  # 2.8 s, which nearly always holds a pause
FLOOR_BIAS = 1.8  # the mean of noise over its floor
LIKE_NOISE = 4.0  # a bin up to this far above the estimate is averaged into it
LEARNING_HOPS = 150.0
IN_TURN = 0.15  # of that speed, upwards, while the talker talks: weak sounds and tails look like more noise
FALLING_HOPS = 40.0  # any faster, and the estimate sinks into every lull of a babble
FAR_BELOW, PLUNGING_HOPS = 100.0, 8.0  # no lull is this deep: the estimate began in the middle of a word

WORDS = 16.0  # a sound this far above the floor before it shows that floor to be a pause
WRONG_GUESS = 2.5  # times what the floor implies
ENDED = 100.0  # a sound this far below the last word is no longer part of it
FORMANT = 3.0  # a spectrum that climbs by this much, going up, has a formant
BROAD, NARROW = blur_taps(345), blur_taps(130)
PITCHLESS_HOPS = 350
SURE_HOPS = 30.0
LOW, HIGH = bin_of(200), bin_of(4500)

MUTED = 1e-3  # of the noise floor; no noise falls that far at once
MUTED_VOICE = 30.0  # sound that rises this far is a microphone turned down, and not off
MATCHED_HOPS = 100  # for which the sound must match the estimate: only then is that worth remembering
MATCH = 2.5
RETURN_HOPS = 10  # until the frame holds no more of the silence

NOISE_FLOOR = layout(
    remembered=Bins,
    matched_hops="i8",
    muted_hops="i8",
    muted_level="f8",
    smooth=Bins,
    noise=Bins,
    floor=Bins,
    outline=Bins,
    minima=("f4", (SUBWINDOWS, BINS)),  # the least of `smooth` in each subwindow
    loudest="f8",  # in this subwindow
    last_loudest="f8",
    hops="i8",
    pitchless_hops="i8",
    had_gap="b1",  # of digital silence, as when a call sleeps or drops a block
    has_paused="b1",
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
def _drop_first_guess(state: Record) -> None:
    """The estimate began as whatever was heard first. If that was the voice, a short gap does not bring it down."""
    state.has_paused = True
    if band_power(state.noise, LOW, HIGH) > WRONG_GUESS * FLOOR_BIAS * band_power(state.floor, LOW, HIGH):
        for k in range(BINS):
            state.noise[k] = min(state.noise[k], state.floor[k] * np.float32(FLOOR_BIAS))


@kernel
def _end_subwindow(state: Record, spectrum: Record, subwindow: int) -> None:
    """Raise the estimate to the floor, if that is noise. It falls by itself."""
    for k in range(BINS):
        state.floor[k] = np.inf
    for other in range(SUBWINDOWS):
        if other != subwindow:
            for k in range(BINS):
                state.floor[k] = min(state.floor[k], state.minima[other, k])
    is_between_words = state.loudest > WORDS * FLOOR_BIAS * band_power(state.floor, LOW, HIGH)
    for k in range(BINS):
        state.floor[k] = min(state.floor[k], state.minima[subwindow, k])
    if is_between_words and state.had_gap and not state.has_paused:
        _drop_first_guess(state)
    if is_between_words or (state.pitchless_hops > PITCHLESS_HOPS and not _has_formants(state, spectrum)):
        state.found = True
        for k in range(BINS):
            state.noise[k] = max(state.noise[k], state.floor[k] * np.float32(0.7 * FLOOR_BIAS))
    state.last_loudest, state.loudest = max(state.loudest, 0.9 * state.last_loudest), 0.0
    for k in range(BINS):
        state.minima[(subwindow + 1) % SUBWINDOWS, k] = np.inf


@kernel
def notice_mute(state: Record, hop: Samples) -> bool:
    """Whether the microphone is switched off, or just was. The noise floor is remembered meanwhile."""
    level = 0.0
    for sample in hop:
        level += FRAME_POWER * sample**2
    state.had_gap |= level == 0 and state.hops > 0
    is_far_below = level < MUTED * band_power(state.remembered, 1, BINS)
    if not is_far_below:
        state.muted_level = 0.0
    elif level > 0 and (level < state.muted_level or not state.muted_level):
        state.muted_level = level
    is_off = is_far_below and level <= MUTED_VOICE * state.muted_level
    state.muted_hops = RETURN_HOPS if is_off else max(state.muted_hops - 1, 0)
    return state.muted_hops > 0


@kernel
def _pass_mute(state: Record) -> None:
    """It counts as a pause. Or a headset that gates its pauses would leave only words to take the floor from."""
    subwindow = (state.hops - SETTLED_HOPS) // SUBWINDOW_HOPS % SUBWINDOWS
    for k in range(BINS):
        state.noise[k] = state.remembered[k]
        state.minima[subwindow, k] = min(state.minima[subwindow, k], state.noise[k] * np.float32(1 / FLOOR_BIAS))


@kernel
def _remember(state: Record, power: float) -> None:
    """Speech without a pause raises the estimate too far. The memory rises only in a pause."""
    noise = band_power(state.noise, LOW, HIGH)
    is_match = state.found and noise < MATCH * power and power < MATCH * noise
    state.matched_hops = state.matched_hops + 1 if is_match else 0
    is_proven = state.matched_hops > MATCHED_HOPS
    for k in range(BINS):
        state.remembered[k] = state.noise[k] if is_proven else min(state.remembered[k], state.noise[k])


@kernel
def follow_noise_floor(state: Record, spectrum: Record, voiced: bool, turn: float) -> None:
    """Take in the newest frame."""
    if state.muted_hops:
        _pass_mute(state)
        return
    blur(spectrum, spectrum.powers[spectrum.hops % KEPT], NARROW, state.outline)
    if state.hops == 0 and band_power(state.outline, 0, BINS) < 2 * BINS * SILENT:
        return  # the microphone has not started
    state.hops += 1
    rate = np.float32(1 / min(max(state.hops - 8, 1), SMOOTH_HOPS))
    for k in range(BINS):
        state.smooth[k] += rate * (state.outline[k] - state.smooth[k])
    if state.hops <= SETTLED_HOPS:
        state.minima[:] = np.inf
        for k in range(BINS):
            state.noise[k] = state.smooth[k]
        return

    subwindow, place = divmod(state.hops - SETTLED_HOPS - 1, SUBWINDOW_HOPS)
    subwindow %= SUBWINDOWS
    like_noise, learning, falling = np.float32(LIKE_NOISE), np.float32(1 / LEARNING_HOPS), np.float32(1 / FALLING_HOPS)
    rising = learning * np.float32(1 - turn * (1 - IN_TURN))
    for k in range(BINS):
        now, noise = state.smooth[k], state.noise[k]
        state.minima[subwindow, k] = min(state.minima[subwindow, k], now)
        rate = falling if now * like_noise < noise else learning if now < like_noise * noise else np.float32(0)
        rate = rising if noise < now < like_noise * noise else rate
        rate = np.float32(1 / PLUNGING_HOPS) if now * np.float32(FAR_BELOW) < noise else rate
        state.noise[k] = noise + rate * (now - noise)
    power = band_power(state.smooth, LOW, HIGH)
    state.loudest = max(state.loudest, power)
    state.found |= power * ENDED < state.last_loudest
    _remember(state, power)
    state.pitchless_hops = 0 if voiced else state.pitchless_hops + 1
    state.sure = approach(state.sure, 1.0 if state.found else 0.0, 1 / SURE_HOPS)
    if place == SUBWINDOW_HOPS - 1:
        _end_subwindow(state, spectrum, subwindow)
