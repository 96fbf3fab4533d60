"""A chain between a microphone and a loudspeaker, for callers who say what was played."""

from rtvoice.dsp import Array, Samples
from rtvoice.dsp.chain import FAILED, Chain, note_residue, run_chain
from rtvoice.dsp.compiler import kernel, new_state
from rtvoice.dsp.feedback import canceller as stage
from rtvoice.dsp.protection import sanitise


@kernel
def _amplify(states: Array, chains: Array, samples: Samples, partner: Samples, played: Samples, is_new: bool) -> bool:
    state, start = states[0], 0
    if is_new:
        stage.begin(state)
    sanitise(samples)
    sanitise(played)
    while start < len(samples):
        end = min(start + stage.piece_size(state), len(samples))
        stage.note_played(state, played[start:end])
        stage.cancel(state, samples[start:end], partner[start:end])
        note_residue(chains, state.residue)
        if not run_chain(chains, samples[start:end], partner[start:end]):
            return False
        stage.protect(state, samples[start:end])
        stage.end_piece(state, end - start)
        start = end
    return True


class Amplifier:
    def __init__(self) -> None:
        self.state, self._is_new = new_state(stage.FEEDBACK), True

    def process(self, chain: Chain, gain_db: float, samples: Samples, partner: Samples, played: Samples) -> None:
        """All three are contiguous float64, and are overwritten. `partner` may be empty."""
        self.state["gain_db"], is_new, self._is_new = gain_db, self._is_new, False
        if not _amplify(self.state, chain.state, samples, partner, played, is_new):
            raise FloatingPointError(FAILED)
