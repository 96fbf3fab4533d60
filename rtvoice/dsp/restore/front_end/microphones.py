"""From one or two microphones to one sound, with less reverberation in it."""

from rtvoice.dsp import Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.restore.front_end.beamformer import BEAMFORMER, adapt_beamformer, beamform, reset_beamformer
from rtvoice.dsp.restore.front_end.dereverberation import (
    DEREVERBERATION,
    follow_dereverberation,
    late_reverberation,
    reset_dereverberation,
)
from rtvoice.dsp.restore.front_end.reverberance import REVERBERANCE, follow_reverberance
from rtvoice.dsp.restore.front_end.stft import PRIMARY, SECONDARY, STFT, take_hop
from rtvoice.dsp.restore.pitch.periodicity import HOP

GONE_HOPS = 16
FAINT = 1e-3  # of the primary's energy: an input with nothing plugged in
ENERGY_HOPS = 2000.0
CANCELLING = 3.0  # the tail is cancelled in full from a third of the reverberance: unlike a gain, that costs nothing

MICROPHONES = layout(
    stft=STFT,
    reverberance=REVERBERANCE,
    dereverberation=DEREVERBERATION,
    beamformer=BEAMFORMER,
    late=("f8", (2, HOP)),
    clean=("f8", (2, HOP)),
    energies=("f8", 2),
    lone_hops="i8",
    channels="i8",  # in use; 0 at first
)


@kernel
def _count_channels(state: Record, primary: Samples, secondary: Samples) -> None:
    primary_energy = secondary_energy = 0.0
    for i in range(HOP):
        primary_energy, secondary_energy = primary_energy + primary[i] ** 2, secondary_energy + secondary[i] ** 2
    if primary_energy > 1e-30:
        state.lone_hops = 0 if secondary_energy > 1e-9 * primary_energy else state.lone_hops + 1
        state.energies[PRIMARY] += (primary_energy - state.energies[PRIMARY]) / ENERGY_HOPS
        state.energies[SECONDARY] += (secondary_energy - state.energies[SECONDARY]) / ENERGY_HOPS
    least = FAINT * (1 if state.channels == 2 else 10) * state.energies[PRIMARY]
    if state.lone_hops >= GONE_HOPS:
        state.energies[SECONDARY] = 0.0
    channels = 2 if state.energies[SECONDARY] > least else 1
    if channels != state.channels:
        state.channels = channels
        reset_dereverberation(state.dereverberation)
        reset_beamformer(state.beamformer)


@kernel
def clean_microphones(
    state: Record, primary: Samples, secondary: Samples, spectrum: Record, noise: Array, talker: float, is_muted: bool
) -> None:
    """Take in a hop of each. Sets `late[PRIMARY]`, to take from it, and `beamformer.change`, to add to the last."""
    _count_channels(state, primary, secondary)
    stft, has_secondary = state.stft, state.channels == 2
    late_reverberation(state.dereverberation, stft.hops, primary, state.late)
    for i in range(HOP):
        state.clean[PRIMARY, i] = primary[i] - state.late[PRIMARY, i]
        state.clean[SECONDARY, i] = secondary[i] - state.late[SECONDARY, i]
    if has_secondary:
        beamform(
            state.beamformer, state.clean[PRIMARY], state.clean[SECONDARY], abs(secondary[-1]) + abs(secondary[-2]) > 0
        )
    else:
        state.beamformer.change[:] = 0.0
    if take_hop(stft, primary, secondary):
        if not is_muted:
            follow_reverberance(state.reverberance, stft.power, noise)
        follow_dereverberation(
            state.dereverberation, stft, state.channels, min(CANCELLING * state.reverberance.degree, 1.0), not is_muted
        )
        is_held_note = (
            talker > 0.5 and not state.dereverberation.open
        )  # its few harmonics could be cancelled like a hum
        if has_secondary and not is_muted and not is_held_note:
            adapt_beamformer(state.beamformer, spectrum, stft.fourier, state.dereverberation.clean, talker)
