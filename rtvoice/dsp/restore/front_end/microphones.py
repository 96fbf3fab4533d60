"""From one or two microphones to one sound, with less of the room in it."""

from rtvoice.dsp import Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.restore.front_end.beamformer import JOINING, follow_joining, forget_joining, join
from rtvoice.dsp.restore.front_end.dereverberation import TAIL, follow_tail, forget_tail, next_tail
from rtvoice.dsp.restore.front_end.reverberance import RINGING, follow_ringing
from rtvoice.dsp.restore.front_end.stft import FRAMES, LEAD, PARTNER, take_hop
from rtvoice.dsp.restore.pitch.periodicity import HOP

GONE_HOPS = 16
FAINT = 1e-3  # of the lead's energy: an input with nothing plugged in
ENERGY_HOPS = 2000.0
CANCELLING = 3.0  # the tail is cancelled in full from a third of the ringing: unlike a gain, that costs nothing

MICROPHONES = layout(
    frames=FRAMES,
    ringing=RINGING,
    tail=TAIL,
    joining=JOINING,
    tails=("f8", (2, HOP)),
    clean=("f8", (2, HOP)),
    energies=("f8", 2),
    lone_hops="i8",
    channels="i8",  # in use; 0 at first
)


@kernel
def _count_channels(state: Record, lead: Samples, partner: Samples) -> None:
    lead_energy = partner_energy = 0.0
    for i in range(HOP):
        lead_energy, partner_energy = lead_energy + lead[i] ** 2, partner_energy + partner[i] ** 2
    if lead_energy > 1e-30:
        state.lone_hops = 0 if partner_energy > 1e-9 * lead_energy else state.lone_hops + 1
        state.energies[LEAD] += (lead_energy - state.energies[LEAD]) / ENERGY_HOPS
        state.energies[PARTNER] += (partner_energy - state.energies[PARTNER]) / ENERGY_HOPS
    least = FAINT * (1 if state.channels == 2 else 10) * state.energies[LEAD]
    if state.lone_hops >= GONE_HOPS:
        state.energies[PARTNER] = 0.0
    channels = 2 if state.energies[PARTNER] > least else 1
    if channels != state.channels:
        state.channels = channels
        forget_tail(state.tail)
        forget_joining(state.joining)


@kernel
def clean_microphones(
    state: Record, lead: Samples, partner: Samples, spectrum: Record, noise: Array, speaker: float, is_muted: bool
) -> None:
    """Take in a hop of each. Sets `tails[LEAD]`, to take from this hop, and `joining.change`, to add to the last."""
    _count_channels(state, lead, partner)
    frames, has_partner = state.frames, state.channels == 2
    next_tail(state.tail, frames.hops, lead, state.tails)
    for i in range(HOP):
        state.clean[LEAD, i] = lead[i] - state.tails[LEAD, i]
        state.clean[PARTNER, i] = partner[i] - state.tails[PARTNER, i]
    if has_partner:
        join(state.joining, state.clean[LEAD], state.clean[PARTNER], abs(partner[-1]) + abs(partner[-2]) > 0)
    else:
        state.joining.change[:] = 0.0
    if take_hop(frames, lead, partner):
        if not is_muted:
            follow_ringing(state.ringing, frames.power, noise)
        follow_tail(state.tail, frames, state.channels, min(CANCELLING * state.ringing.ringing, 1.0), not is_muted)
        is_held_note = speaker > 0.5 and not state.tail.open  # its few harmonics could be cancelled like a hum
        if has_partner and not is_muted and not is_held_note:
            follow_joining(state.joining, spectrum, frames.fourier, state.tail.clean, speaker)
