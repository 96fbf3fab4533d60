"""A generalised sidelobe canceller for two microphones, applied as a short filter on each.

The starts of the talker's sounds arrive before their reflections, and give one delay, sign and balance between the
microphones. Once aligned, their difference holds reverberation and noise but no voice. Each band takes as much of it as
leaves the least of those (Griffiths and Jim, 1982). Channels that do not hear the same thing are not joined.
"""

import numpy as np

from rtvoice.dsp import Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import approach, ramp, vertex
from rtvoice.dsp.fourier import PLACE, SIZE
from rtvoice.dsp.restore.front_end.stft import PAIR, PRIMARY, SECONDARY, invert
from rtvoice.dsp.restore.pitch.periodicity import HOP
from rtvoice.dsp.restore.spectrum import BINS, HERTZ, SILENT, Bins, band_power, bin_of, blur, blur_taps

REACH = HOP  # samples that the filter sees on either side
MOST_LAG = 40  # 60 cm
ONSET_FRAMES = 5.0
DIRECTION_FRAMES = 250.0  # of the talker's own sound
INTERFERENCE_FRAMES = 400.0
DESIGN_FRAMES = 8
GLIDE_HOPS = 16.0
LOW, FORMANTS, HIGH = bin_of(200), bin_of(3500), bin_of(7000)
ALIKE = (0.2, 0.35)  # the coherence of the onsets at the best delay: from not joined to joined
BALANCE = (9.0, 4.0)  # the ratio of their powers, likewise
BALANCED = (0.4, 0.7)  # the share of the speech band in balance, likewise: a glottograph has only bass
LOADING = 0.04  # holds the weights near a plain mean, so that unequal microphones cannot cancel the voice
BURST = 20.0  # the secondary is left out while it is this much louder than the primary, as when it is knocked
SMOOTH, BROAD = blur_taps(345), blur_taps(1500, stride=3)
_TOP_FADE = np.interp(HERTZ, (9000, 10_800), (1, 0)).astype(np.float32)  # a fractional delay rings at the very top
_TAPER = np.minimum((REACH - abs(np.arange(-REACH, REACH))) / 16, 1) / SIZE

_COVARIANCE = layout(primary=Bins, secondary=Bins, re=Bins, im=Bins)
BEAMFORMER = layout(
    onsets=_COVARIANCE,
    interference=_COVARIANCE,
    power=Bins,
    recent=Bins,
    usual=Bins,
    weight=Bins,
    balance=Bins,
    spread=Bins,
    turn=("f4", (2, BINS)),
    share=("f4", (2, BINS)),
    response=PAIR,
    wanted=("f4", (2, 2 * REACH)),
    taps=("f4", (2, 2 * REACH)),
    sound=("f4", (2, 3 * HOP)),
    change=("f4", HOP),
    energies=("f8", 2),
    frames="i8",
    open="f8",
)


@kernel
def reset_beamformer(state: Record) -> None:
    for sums in (state.onsets, state.interference):
        sums.primary[:] = sums.secondary[:] = SILENT
        sums.re[:] = sums.im[:] = 0.0
    state.wanted[:] = state.taps[:] = 0.0


@kernel
def _add(sums: Record, pair: Record, weight: Array, kept: float) -> None:
    old = np.float32(kept)
    for k in range(BINS):
        re, im, other_re, other_im = (
            pair.re[PRIMARY, k],
            pair.im[PRIMARY, k],
            pair.re[SECONDARY, k],
            pair.im[SECONDARY, k],
        )
        sums.primary[k] = old * sums.primary[k] + weight[k] * (re * re + im * im) + SILENT
        sums.secondary[k] = old * sums.secondary[k] + weight[k] * (other_re * other_re + other_im * other_im) + SILENT
        sums.re[k] = old * sums.re[k] + weight[k] * (re * other_re + im * other_im)
        sums.im[k] = old * sums.im[k] + weight[k] * (im * other_re - re * other_im)


@kernel
def _find_delay(state: Record, work: Record) -> tuple[float, float]:
    """By how many samples the primary is the later, and the onsets' coherence there, negative in opposite phase."""
    sums, pair = state.onsets, state.response
    pair.re[:] = pair.im[:] = 0.0
    for k in range(LOW, HIGH):
        scale = 0.5 / (HIGH - LOW) / np.sqrt(np.float64(sums.primary[k]) * np.float64(sums.secondary[k]))
        pair.re[PRIMARY, k], pair.im[PRIMARY, k] = scale * sums.re[k], scale * sums.im[k]
    invert(work, pair)
    found, best = work.result.im, 0
    for lag in range(-MOST_LAG, MOST_LAG + 1):
        if abs(found[PLACE[lag]]) > abs(found[PLACE[best]]):
            best = lag
    before, peak, after = found[PLACE[best - 1]], found[PLACE[best]], found[PLACE[best + 1]]
    offset = vertex(before / peak, 1.0, after / peak) if peak else 0.0
    return best + offset, peak + 0.25 * offset * (after - before)


@kernel
def _align(state: Record, spectrum: Record, delay: float, sign: float) -> None:
    """Set `turn` to what makes the talker's sound in the secondary equal that in the primary."""
    blur(spectrum, state.onsets.primary, BROAD, state.balance)
    blur(spectrum, state.onsets.secondary, BROAD, state.spread)
    turn, step = sign + 0j, np.exp(-2j * np.pi * delay / SIZE)
    for k in range(BINS):
        state.balance[k] /= state.spread[k]
        gain = np.sqrt(min(state.balance[k], BALANCE[0]))
        state.turn[0, k], state.turn[1, k] = gain * turn.real, gain * turn.imag
        turn *= step


@kernel
def _design(state: Record, spectrum: Record, work: Record) -> None:
    delay, coherence = _find_delay(state, work)
    _align(state, spectrum, delay, np.sign(coherence))
    sums, turn, share = state.interference, state.turn, state.share
    for k in range(BINS):
        re, im = sums.re[k] * turn[0, k] + sums.im[k] * turn[1, k], sums.im[k] * turn[0, k] - sums.re[k] * turn[1, k]
        primary, secondary = sums.primary[k], sums.secondary[k] * (turn[0, k] ** 2 + turn[1, k] ** 2)
        loading = np.float32(LOADING) * primary
        share[0, k], share[1, k] = primary - re + loading / 2, -im
        state.spread[k] = primary + secondary - 2 * re + loading
    blur(spectrum, state.spread, SMOOTH, state.spread)
    for part in range(2):
        for k in range(BINS):
            state.weight[k] = share[part, k]
        blur(spectrum, state.weight, SMOOTH, state.weight)
        for k in range(BINS):
            share[part, k] = state.weight[k] / state.spread[k]
    for k in range(BINS):
        state.weight[k] = ramp(max(state.balance[k], 1 / state.balance[k]), BALANCE[0], BALANCE[1])
    balanced, pair = band_power(state.weight, LOW, FORMANTS) / (FORMANTS - LOW), state.response
    confidence = ramp(abs(coherence), ALIKE[0], ALIKE[1]) * ramp(balanced, BALANCED[0], BALANCED[1])
    for k in range(BINS):
        amount = confidence * _TOP_FADE[k] * state.weight[k]
        re, im = amount * share[0, k], amount * share[1, k] if k else 0.0
        pair.re[PRIMARY, k], pair.im[PRIMARY, k] = -re, -im
        pair.re[SECONDARY, k], pair.im[SECONDARY, k] = (
            re * turn[0, k] - im * turn[1, k],
            re * turn[1, k] + im * turn[0, k],
        )
    invert(work, pair)
    for tap in range(2 * REACH):
        state.wanted[PRIMARY, tap] = _TAPER[tap] * work.result.im[PLACE[REACH - tap]]
        state.wanted[SECONDARY, tap] = _TAPER[tap] * work.result.re[PLACE[REACH - tap]]


@kernel
def adapt_beamformer(state: Record, spectrum: Record, work: Record, pair: Record, talker: float) -> None:
    """Take in a frame of both microphones, which is the talker's own with likelihood `talker`."""
    for k in range(BINS):
        state.power[k] = pair.re[PRIMARY, k] ** 2 + pair.im[PRIMARY, k] ** 2 + SILENT
    blur(spectrum, state.power, SMOOTH, state.spread)
    for k in range(BINS):
        power = state.power[k] + pair.re[SECONDARY, k] ** 2 + pair.im[SECONDARY, k] ** 2
        state.recent[k] += (power - state.recent[k]) * np.float32(1 / ONSET_FRAMES)
        state.weight[k] = np.float32(talker) * max(np.float32(1) - state.recent[k] / power, np.float32(0)) ** 2
        state.weight[k] /= np.sqrt(power)
    _add(state.onsets, pair, state.weight, 1 - talker / DIRECTION_FRAMES)
    for k in range(BINS):  # pauses and tails count for as much as vowels do
        state.usual[k] += (state.spread[k] - state.usual[k]) * np.float32(0.01)
        state.weight[k] = np.float32(1) / (state.spread[k] + np.float32(0.01) * state.usual[k])
    _add(state.interference, pair, state.weight, 1 - 1 / INTERFERENCE_FRAMES)
    state.frames += 1
    if state.frames % DESIGN_FRAMES == 0:
        _design(state, spectrum, work)


@kernel
def beamform(state: Record, primary: Samples, secondary: Samples, is_there: bool) -> None:
    """Take in a hop of each. Sets `change` to what the beamformer adds to the primary's hop before this one."""
    sound = state.sound
    for i in range(2 * HOP):
        sound[PRIMARY, i], sound[SECONDARY, i] = sound[PRIMARY, i + HOP], sound[SECONDARY, i + HOP]
    for i in range(HOP):
        sound[PRIMARY, 2 * HOP + i] = primary[i] if abs(primary[i]) > 1e-14 else 0.0
        sound[SECONDARY, 2 * HOP + i] = secondary[i] if abs(secondary[i]) > 1e-14 else 0.0
        state.change[i] = 0.0
    for channel in range(2):
        energy = 0.0
        for i in range(2 * HOP, 3 * HOP):
            energy += sound[channel, i] ** 2
        state.energies[channel] = max(energy, 0.9 * state.energies[channel], 1e-60)
        for tap in range(2 * REACH):
            gap = state.wanted[channel, tap] - state.taps[channel, tap]
            state.taps[channel, tap] += gap * np.float32(1 / GLIDE_HOPS if abs(gap) > 1e-9 else 1.0)
        for i in range(HOP):
            total = np.float32(0)
            for tap in range(2 * REACH):
                total += state.taps[channel, tap] * sound[channel, np.uint64(i + tap)]
            state.change[i] += total
    before, is_usable = state.open, is_there and state.energies[SECONDARY] < BURST * state.energies[PRIMARY]
    state.open = approach(before, 1.0, 1 / GLIDE_HOPS) if is_usable else 0.0
    for i in range(HOP):
        state.change[i] *= before + (state.open - before) * (i + 1) / HOP
