"""Half-overlapping spectra of both microphones as they were heard, for the stages that learn the room."""

import numpy as np

from rtvoice.dsp import Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.fourier import FOURIER, HALF, PLACE, SIZE, transform
from rtvoice.dsp.restore.periodicity import HOP
from rtvoice.dsp.restore.spectrum import BINS, SILENT, Bins

LEAD, PARTNER = 0, 1
FRAME_HOPS = HALF // HOP

_ANALYSIS = np.kaiser(SIZE + 1, 5)[:-1].astype(np.float32)
_SYNTHESIS = (_ANALYSIS / (_ANALYSIS**2 + np.roll(_ANALYSIS, HALF) ** 2) / SIZE).astype(np.float32)
_MIRROR = PLACE[-np.arange(BINS)]

PAIR = layout(re=("f4", (2, BINS)), im=("f4", (2, BINS)))
FRAMES = layout(fourier=FOURIER, heard=("f4", (2, SIZE)), now=PAIR, power=Bins, hops="i8")


@kernel
def take_hop(state: Record, lead: Samples, partner: Samples) -> bool:
    """True if the hop completes a frame. Then `now` holds its spectra, and `power` is the lead's."""
    start = HALF + state.hops % FRAME_HOPS * HOP
    for i in range(HOP):
        state.heard[LEAD, start + i] = lead[i] if abs(lead[i]) > 1e-14 else 0.0
        state.heard[PARTNER, start + i] = partner[i] if abs(partner[i]) > 1e-14 else 0.0
    state.hops += 1
    if state.hops % FRAME_HOPS:
        return False
    work, now, half = state.fourier, state.now, np.float32(0.5)
    for i in range(SIZE):  # two real signals share one complex transform
        work.given.re[i], work.given.im[i] = state.heard[LEAD, i] * _ANALYSIS[i], state.heard[PARTNER, i] * _ANALYSIS[i]
    for i in range(HALF):
        state.heard[LEAD, i], state.heard[PARTNER, i] = state.heard[LEAD, HALF + i], state.heard[PARTNER, HALF + i]
    transform(work)
    for k in range(BINS):
        re, im = work.result.re[PLACE[k]], work.result.im[PLACE[k]]
        mirror_re, mirror_im = work.result.re[_MIRROR[k]], work.result.im[_MIRROR[k]]
        now.re[LEAD, k], now.im[LEAD, k] = half * (re + mirror_re), half * (im - mirror_im)
        now.re[PARTNER, k], now.im[PARTNER, k] = half * (im + mirror_im), half * (mirror_re - re)
    for k in range(BINS):
        state.power[k] = now.re[LEAD, k] ** 2 + now.im[LEAD, k] ** 2 + SILENT
    return True


@kernel
def invert(work: Record, pair: Record) -> None:
    """SIZE times the two signals, in the order of PLACE: the lead's in `result.im`, the partner's in `result.re`."""
    work.given.re[HALF] = work.given.im[HALF] = 0.0
    for k in range(BINS):
        work.given.im[k] = pair.re[LEAD, k] - pair.im[PARTNER, k]
        work.given.re[k] = pair.im[LEAD, k] + pair.re[PARTNER, k]
    for k in range(1, BINS):
        work.given.im[SIZE - k] = pair.re[LEAD, k] + pair.im[PARTNER, k]
        work.given.re[SIZE - k] = pair.re[PARTNER, k] - pair.im[LEAD, k]
    transform(work)


@kernel
def overlap_add(work: Record, pair: Record, out: Array) -> None:
    """Move both rows of `out` on by half a frame, and add the sound of `pair`."""
    invert(work, pair)
    for i in range(HALF):
        out[LEAD, i], out[PARTNER, i] = out[LEAD, HALF + i], out[PARTNER, HALF + i]
        out[LEAD, HALF + i] = out[PARTNER, HALF + i] = 0.0
    for i in range(SIZE):
        out[LEAD, i] += _SYNTHESIS[i] * work.result.im[PLACE[i]]
        out[PARTNER, i] += _SYNTHESIS[i] * work.result.re[PLACE[i]]
