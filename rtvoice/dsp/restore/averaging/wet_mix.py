"""How much correction the voice needs, for breathiness or for roughness.

Any voice repeats badly while the mouth moves. A healthy one repeats almost exactly in between, and a hoarse one
never does. So the voice is judged by its best recent moments.
"""

from rtvoice.dsp import Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import ramp
from rtvoice.dsp.restore.averaging.average import clarity
from rtvoice.dsp.restore.averaging.roughness import evenness

CLEAR = 0.87  # no correction from here up
HOARSE = 0.68  # full correction from here down
EVEN = 0.7
ROUGH = 0.3
UNHEARD = (0.7, 0.3)  # the clarity and evenness assumed until the voice has been heard
SETTLED_HOPS = 12  # the average of fewer cycles looks clear by chance
CLEARING_HOPS = 10.0
CLOUDING_HOPS = 2500.0
HELD_CLOUDING = 120.0  # a held note has no excuse for repeating badly, so it is believed sooner
REVERBERATION_LOSS = 0.15  # the share of clarity and evenness that reverberation takes from any voice that moves

WET_MIX = layout(clarity="f8", evenness="f8", need="f8")


@kernel
def _recent_best(best: float, now: float, held: float) -> float:
    return best + (now - best) * (1 / CLEARING_HOPS if now > best else (1 + HELD_CLOUDING * held) / CLOUDING_HOPS)


@kernel
def follow_wet_mix(state: Record, average: Record, voiced: bool, reverberance: float) -> float:
    """The share of voiced sound to replace, from 0 to 1."""
    held = average.stationarity.degree**4
    if voiced and average.count > SETTLED_HOPS:
        state.clarity = _recent_best(state.clarity, clarity(average), held)
        state.evenness = _recent_best(state.evenness, evenness(average.roughness), held)
    kept = 1 - REVERBERATION_LOSS * reverberance * (1 - held)
    state.need = max(ramp(state.clarity / kept, CLEAR, HOARSE), ramp(state.evenness / kept, EVEN, ROUGH))
    return state.need
