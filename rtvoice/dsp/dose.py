"""How much correction the voice needs.

Any voice repeats badly while the mouth moves. A healthy one repeats almost exactly in between, and a hoarse one
never does. So the voice is judged by its best recent moments.
"""

from rtvoice.dsp import Record
from rtvoice.dsp.averaging import clarity
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import ramp

CLEAR = 0.87  # no correction from here up
HOARSE = 0.68  # full correction from here down
UNHEARD = 0.7  # assumed until the voice has been heard
SETTLED_HOPS = 12  # the average of fewer cycles looks clear by chance
CLEARING_HOPS = 10.0
CLOUDING_HOPS = 2500.0
HELD_CLOUDING = 120.0  # a held note has no excuse for repeating badly, so it is believed sooner

DOSE = layout(best="f8")


@kernel
def follow_dose(state: Record, average: Record, voiced: bool) -> float:
    """The share of voiced sound to replace, from 0 to 1."""
    if voiced and average.count > SETTLED_HOPS:
        held = average.calm.calm**4
        gap = clarity(average) - state.best
        state.best += gap / CLEARING_HOPS if gap > 0 else gap * (1 + HELD_CLOUDING * held) / CLOUDING_HOPS
    return ramp(state.best, CLEAR, HOARSE)
