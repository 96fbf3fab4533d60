"""Half-overlapping spectra of both microphones as they were heard, for the stages that learn the room."""

import numpy as np

from rtvoice.dsp import Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.fourier import FOURIER, HALF, PLACE, SIZE, invert_two, transform_two
from rtvoice.dsp.restore.pitch.periodicity import HOP
from rtvoice.dsp.restore.spectrum import BINS, SILENT, Bins

LEAD, PARTNER = 0, 1
FRAME_HOPS = HALF // HOP

_ANALYSIS = np.kaiser(SIZE + 1, 5)[:-1].astype(np.float32)
_SYNTHESIS = (_ANALYSIS / (_ANALYSIS**2 + np.roll(_ANALYSIS, HALF) ** 2) / SIZE).astype(np.float32)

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
    work, now = state.fourier, state.now
    for i in range(SIZE):
        work.given.re[i], work.given.im[i] = state.heard[LEAD, i] * _ANALYSIS[i], state.heard[PARTNER, i] * _ANALYSIS[i]
    for i in range(HALF):
        state.heard[LEAD, i], state.heard[PARTNER, i] = state.heard[LEAD, HALF + i], state.heard[PARTNER, HALF + i]
    transform_two(work, now.re[LEAD], now.im[LEAD], now.re[PARTNER], now.im[PARTNER])
    for k in range(BINS):
        state.power[k] = now.re[LEAD, k] ** 2 + now.im[LEAD, k] ** 2 + SILENT
    return True


@kernel
def invert(work: Record, pair: Record) -> None:
    """SIZE times the two signals, in the order of PLACE: the lead's in `result.im`, the partner's in `result.re`."""
    invert_two(work, pair.re[LEAD], pair.im[LEAD], pair.re[PARTNER], pair.im[PARTNER])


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
