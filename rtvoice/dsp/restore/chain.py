"""The restore method, stage by stage.

Every stage listens to the input, ahead of what is played. Together they set one gain for each bin and one clean
cycle, so none adds to the delay of another.
"""

import numpy as np

from rtvoice.dsp import RATE, Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout, new_state
from rtvoice.dsp.curves import GLIDE_S, approach
from rtvoice.dsp.restore.cycles import CYCLES, PLAY_DELAY, add_clean_cycles, end_note, follow_cycles
from rtvoice.dsp.restore.dose import DOSE, UNHEARD, follow_dose
from rtvoice.dsp.restore.formants import FORMANTS, sharpen_formants
from rtvoice.dsp.restore.periodicity import HOP
from rtvoice.dsp.restore.pitch import PITCH, age_of, lag_range, note_habit, track_pitch
from rtvoice.dsp.restore.presence import PRESENCE, follow_presence
from rtvoice.dsp.restore.projection import PROJECTION, project, start_projection
from rtvoice.dsp.restore.room import ROOM, follow_room
from rtvoice.dsp.restore.spectrum import BINS, SILENT, SPECTRUM, Bins, add_filtered, measure_spectrum, power_around
from rtvoice.dsp.restore.trust import TRUST, follow_trust, start_trust
from rtvoice.dsp.restore.voicing import VOICING, follow_voicing

LATENCY = PLAY_DELAY + HOP
RING = 1024
DC_HZ = 5.0
ROOM_DB = 13.0  # at full denoise; any deeper, and the pauses sound switched off
SHAPE_HOPS = 8.0  # the shaping follows the spectrum this closely, and half as closely in a held note

_AIMS = layout(strength="f8", projection="f8", denoise="f8")
STATE = layout(
    wanted=_AIMS,
    now=_AIMS,
    pitch=PITCH,
    voicing=VOICING,
    dose=DOSE,
    cycles=CYCLES,
    trust=TRUST,
    spectrum=SPECTRUM,
    room=ROOM,
    presence=PRESENCE,
    formants=FORMANTS,
    projection=PROJECTION,
    power=Bins,
    gains=Bins,
    replaced=Bins,
    dry=("f8", RING),  # oldest first
    sound=("f8", RING),  # the same without DC
    change=("f8", 2 * HOP),
    ready=("f8", HOP),
    filled="i8",
    dc="f8",
)


@kernel
def _glide(now: Record, wanted: Record) -> None:
    step = HOP / (GLIDE_S * RATE)
    now.strength = approach(now.strength, wanted.strength, step)
    now.projection = approach(now.projection, wanted.projection, step)
    now.denoise = approach(now.denoise, wanted.denoise, step)


@kernel
def _average_what_repeats(state: Record) -> float:
    """Follow the voice's cycles. Returns how much of the bands that repeat is to be replaced by their average."""
    track_pitch(state.pitch, state.sound[RING - HOP :])
    age, played = int(age_of(state.pitch, PLAY_DELAY) + 0.5), RING - PLAY_DELAY
    voicing = follow_voicing(state.voicing, state.pitch, age, state.sound[played - 2 * HOP : played + 2 * HOP])
    note_habit(state.pitch, age, voicing)
    amount = state.now.strength * voicing * follow_dose(state.dose, state.cycles.average, voicing > 0.5)
    if voicing > 0:
        follow_cycles(state.cycles, state.pitch, state.sound, amount)
        follow_trust(state.trust, state.cycles.average)
    else:
        end_note(state.cycles)
    return amount


@kernel
def _shape(state: Record) -> None:
    """Set the gains: the room goes down, and what is voice is sharpened and projected."""
    now, spectrum, presence, one = state.now, state.spectrum, state.presence, np.float32(1)
    measure_spectrum(spectrum, state.sound)
    follow_room(state.room, spectrum, state.voicing.voicing > 0.5)
    follow_presence(presence, spectrum, state.room)
    room_gain = np.float32(10 ** (-ROOM_DB * now.denoise * now.strength / 20))

    power_around(spectrum, SHAPE_HOPS * (1 + state.cycles.average.calm.calm), state.power)
    for k in range(BINS):
        state.power[k] *= (room_gain + (one - room_gain) * presence.share[k]) ** 2
    sharpen_formants(state.formants, spectrum, state.power, now.strength)
    for k in range(BINS):
        state.power[k] *= state.formants.gains[k] ** 2
    project(state.projection, state.power, presence.speaking, now.strength * now.projection)

    room_gain *= np.float32(min(state.projection.scale, 1.0))  # or it would gain on the voice's lowest harmonics
    for k in range(BINS):
        voice_gain = state.formants.gains[k] * state.projection.gains[k]
        state.gains[k] = room_gain + presence.share[k] * (voice_gain - room_gain)


@kernel
def _play(state: Record, amount: float) -> None:
    """Only the change is computed, and added to the input. So strength 0 gives the input exactly."""
    for k in range(BINS):
        state.replaced[k] = np.float32(amount) * state.trust.bins[k]
    if amount > 0:
        add_clean_cycles(state.cycles, state.replaced, state.gains, state.change)
    if state.now.strength > 0:
        for k in range(BINS):
            state.gains[k] = state.gains[k] * (np.float32(1) - state.replaced[k]) - np.float32(1)
        add_filtered(state.spectrum, state.gains, state.change)
    for i in range(HOP):
        state.ready[i] = state.dry[RING - LATENCY + i] + state.change[i]
        state.change[i], state.change[HOP + i] = state.change[HOP + i], 0.0


@kernel
def _hop(state: Record) -> None:
    _glide(state.now, state.wanted)
    amount = _average_what_repeats(state)
    _shape(state)
    _play(state, amount)
    for i in range(RING - HOP):
        state.dry[i], state.sound[i] = state.dry[i + HOP], state.sound[i + HOP]


@kernel
def process(states: Array, samples: Samples) -> None:
    """Correct float64 samples in place, LATENCY samples late. Allocates nothing."""
    state = states[0]
    for i in range(len(samples)):
        at = RING - HOP + state.filled
        state.dc += (samples[i] - state.dc) * (2 * np.pi * DC_HZ / RATE)
        if abs(state.dc) < 1e-20:
            state.dc = 0.0
        state.dry[at], state.sound[at] = samples[i], samples[i] - state.dc
        samples[i] = state.ready[state.filled]
        state.filled += 1
        if state.filled == HOP:
            state.filled = 0
            _hop(state)


class Restorer:
    latency = LATENCY

    def __init__(
        self, pitch_floor: float, pitch_ceiling: float, strength: float, projection: float, denoise: float
    ) -> None:
        self.state = state = new_state(STATE)
        self.aim(strength, projection, denoise)
        state["now"] = state["wanted"]
        state["pitch"]["shortest"], state["pitch"]["longest"] = lag_range(pitch_floor, pitch_ceiling)
        state["dose"]["clarity"], state["dose"]["evenness"] = UNHEARD
        state["spectrum"]["powers"] = state["room"]["noise"] = SILENT
        start_trust(state["trust"])
        start_projection(state["projection"])

    def aim(self, strength: float, projection: float, denoise: float) -> None:
        """Glide to these. Another thread may be processing meanwhile."""
        self.state["wanted"] = strength, projection, denoise

    def process(self, samples: Samples) -> None:
        process(self.state, samples)
