"""A chain between a microphone and a loudspeaker, for callers who say what was played."""

from rtvoice.dsp import Array, Samples
from rtvoice.dsp.chain import FAILED, Chain, note_residue, run_chain
from rtvoice.dsp.compiler import kernel, new_state
from rtvoice.dsp.feedback import canceller
from rtvoice.dsp.protection import sanitise


@kernel
def _amplify(states: Array, chains: Array, samples: Samples, secondary: Samples, played: Samples, is_new: bool) -> bool:
    state, start = states[0], 0
    if is_new:
        canceller.begin(state)
    sanitise(samples)
    sanitise(played)
    while start < len(samples):
        end = min(start + canceller.piece_size(state), len(samples))
        canceller.note_played(state, played[start:end])
        canceller.cancel(state, samples[start:end], secondary[start:end])
        note_residue(chains, state.residual_echo)
        if not run_chain(chains, samples[start:end], secondary[start:end]):
            return False
        canceller.protect(state, samples[start:end])
        canceller.end_piece(state, end - start)
        start = end
    return True


class Amplifier:
    def __init__(self) -> None:
        self.state, self._is_new = new_state(canceller.CANCELLER), True

    def process(self, chain: Chain, gain_db: float, samples: Samples, secondary: Samples, played: Samples) -> None:
        """All three are contiguous float64, and are overwritten. `secondary` may be empty."""
        self.state["gain_db"], is_new, self._is_new = gain_db, self._is_new, False
        if not _amplify(self.state, chain.state, samples, secondary, played, is_new):
            raise FloatingPointError(FAILED)
