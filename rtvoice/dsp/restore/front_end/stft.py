"""Half-overlapping spectra of both microphones as they were heard, for the stages that learn the room."""

import numpy as np

from rtvoice.dsp import Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.fourier import FOURIER, HALF, PLACE, SIZE, invert_two, transform_two
from rtvoice.dsp.restore.pitch.periodicity import HOP
from rtvoice.dsp.restore.spectrum import BINS, SILENT, Bins

PRIMARY, SECONDARY = 0, 1
FRAME_HOPS = HALF // HOP

_ANALYSIS = np.kaiser(SIZE + 1, 5)[:-1].astype(np.float32)
_SYNTHESIS = (_ANALYSIS / (_ANALYSIS**2 + np.roll(_ANALYSIS, HALF) ** 2) / SIZE).astype(np.float32)

PAIR = layout(re=("f4", (2, BINS)), im=("f4", (2, BINS)))
STFT = layout(fourier=FOURIER, heard=("f4", (2, SIZE)), now=PAIR, power=Bins, hops="i8")


@kernel
def take_hop(state: Record, primary: Samples, secondary: Samples) -> bool:
    """True if the hop completes a frame. Then `now` holds its spectra, and `power` is the primary's."""
    start = HALF + state.hops % FRAME_HOPS * HOP
    for i in range(HOP):
        state.heard[PRIMARY, start + i] = primary[i] if abs(primary[i]) > 1e-14 else 0.0
        state.heard[SECONDARY, start + i] = secondary[i] if abs(secondary[i]) > 1e-14 else 0.0
    state.hops += 1
    if state.hops % FRAME_HOPS:
        return False
    work, now = state.fourier, state.now
    for i in range(SIZE):
        work.given.re[i], work.given.im[i] = (
            state.heard[PRIMARY, i] * _ANALYSIS[i],
            state.heard[SECONDARY, i] * _ANALYSIS[i],
        )
    for i in range(HALF):
        state.heard[PRIMARY, i], state.heard[SECONDARY, i] = (
            state.heard[PRIMARY, HALF + i],
            state.heard[SECONDARY, HALF + i],
        )
    transform_two(work, now.re[PRIMARY], now.im[PRIMARY], now.re[SECONDARY], now.im[SECONDARY])
    for k in range(BINS):
        state.power[k] = now.re[PRIMARY, k] ** 2 + now.im[PRIMARY, k] ** 2 + SILENT
    return True


@kernel
def invert(work: Record, pair: Record) -> None:
    """SIZE times the two signals, in the order of PLACE: the primary in `result.im`, the secondary in `result.re`."""
    invert_two(work, pair.re[PRIMARY], pair.im[PRIMARY], pair.re[SECONDARY], pair.im[SECONDARY])


@kernel
def overlap_add(work: Record, pair: Record, out: Array) -> None:
    """Move both rows of `out` on by half a frame, and add the sound of `pair`."""
    invert(work, pair)
    for i in range(HALF):
        out[PRIMARY, i], out[SECONDARY, i] = out[PRIMARY, HALF + i], out[SECONDARY, HALF + i]
        out[PRIMARY, HALF + i] = out[SECONDARY, HALF + i] = 0.0
    for i in range(SIZE):
        out[PRIMARY, i] += _SYNTHESIS[i] * work.result.im[PLACE[i]]
        out[SECONDARY, i] += _SYNTHESIS[i] * work.result.re[PLACE[i]]
