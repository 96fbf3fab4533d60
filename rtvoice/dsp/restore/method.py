"""The restore method, stage by stage.

Late reverberation is cancelled as the sound comes in. Every other stage listens ahead of what is played. Together they
set one gain for each bin and one clean cycle, so none adds to the delay of another.
"""

import numpy as np

from rtvoice.dsp import RATE, Record
from rtvoice.dsp.compiler import kernel, layout, new_state
from rtvoice.dsp.compiler.pointers import array_at
from rtvoice.dsp.curves import GLIDE_S, approach
from rtvoice.dsp.method import SIDE_CHAIN, Method
from rtvoice.dsp.restore.averaging.cycles import CYCLES, PLAY_DELAY, add_clean_cycles, end_note, follow_cycles
from rtvoice.dsp.restore.averaging.harmonicity import HARMONICITY, follow_harmonicity, start_harmonicity
from rtvoice.dsp.restore.averaging.wet_mix import UNHEARD, WET_MIX, follow_wet_mix
from rtvoice.dsp.restore.detection.noise_floor import notice_mute
from rtvoice.dsp.restore.front_end.microphones import GONE_HOPS, MICROPHONES, clean_microphones
from rtvoice.dsp.restore.front_end.stft import PRIMARY, SECONDARY
from rtvoice.dsp.restore.learned.network import shipped_weights
from rtvoice.dsp.restore.learned.smoothing import SMOOTHING, smooth
from rtvoice.dsp.restore.pitch.periodicity import HOP
from rtvoice.dsp.restore.pitch.tracker import PITCH, age_of, follow_usual_period, lag_range, track_pitch
from rtvoice.dsp.restore.pitch.voicing import VOICING, follow_voicing
from rtvoice.dsp.restore.shaping.gains import SHAPING, follow_sounds, follow_user, forget_user, shape
from rtvoice.dsp.restore.shaping.keystrokes import KEYSTROKES, follow_keystrokes, suppress_keystrokes
from rtvoice.dsp.restore.shaping.projection import start_projection
from rtvoice.dsp.restore.spectrum import BINS, FRAME_POWER, SILENT, SPECTRUM, Bins, add_filtered, measure_spectrum

LATENCY = PLAY_DELAY + HOP
RING = 1024
DC_HZ = 5.0
SWITCHED_OFF = 8  # zeros in a row; the offset that was being taken away has gone with the sound

_AIMS = layout(strength="f8", projection="f8", denoise="f8", smoothing="f8")
STATE = layout(
    wanted=_AIMS,
    now=_AIMS,
    microphones=MICROPHONES,
    keystrokes=KEYSTROKES,
    pitch=PITCH,
    voicing=VOICING,
    wet_mix=WET_MIX,
    cycles=CYCLES,
    harmonicity=HARMONICITY,
    spectrum=SPECTRUM,
    shaping=SHAPING,
    smoothing=SMOOTHING,
    replaced=Bins,
    dry=("f8", RING),  # oldest first
    sound=("f8", RING),  # the same without DC
    change=("f8", 2 * HOP),
    ready=("f8", HOP),
    filled="i8",
    heard=("f8", (2, HOP)),  # without DC
    dc=("f8", 2),
    zeros=("i8", 2),
)


@kernel
def _glide(now: Record, wanted: Record) -> None:
    step = HOP / (GLIDE_S * RATE)
    now.strength = approach(now.strength, wanted.strength, step)
    now.projection = approach(now.projection, wanted.projection, step)
    now.denoise = approach(now.denoise, wanted.denoise, step)
    now.smoothing = approach(now.smoothing, wanted.smoothing, step)


@kernel
def _played_age(state: Record) -> int:
    return int(age_of(state.pitch, PLAY_DELAY) + 0.5)


@kernel
def _average_what_repeats(state: Record, is_far_end: bool) -> float:
    """Follow the voice's cycles. Returns how much of the bands that repeat is to be replaced by their average."""
    track_pitch(state.pitch, state.sound[RING - HOP :])
    age, played = _played_age(state), RING - PLAY_DELAY
    voicing = follow_voicing(state.voicing, state.pitch, age, state.sound[played - 2 * HOP : played + 2 * HOP])
    own = 0.0 if is_far_end else voicing
    follow_usual_period(state.pitch, age, own)
    wet_mix = follow_wet_mix(state.wet_mix, state.cycles.average, own > 0.5, state.microphones.reverberance.degree)
    amount = state.now.strength * voicing * wet_mix
    if voicing > 0:
        follow_cycles(state.cycles, state.pitch, state.sound, amount)
        follow_harmonicity(state.harmonicity, state.cycles.average)
    else:
        end_note(state.cycles)
    return amount


@kernel
def _clean(state: Record) -> None:
    """Cancel the newest hop's tail. The second microphone is joined a hop later, when its late sound has come."""
    primary, microphones, shaping, strength = state.heard[PRIMARY], state.microphones, state.shaping, state.now.strength
    is_muted = notice_mute(shaping.noise_floor, primary)
    noise, near = shaping.noise_floor.noise, shaping.talker.near
    had_secondary = microphones.energies[SECONDARY] > 0
    clean_microphones(microphones, primary, state.heard[SECONDARY], state.spectrum, noise, near, is_muted)
    if had_secondary and microphones.lone_hops >= GONE_HOPS:  # so the lead has passed to another's microphone
        forget_user(shaping)
    for i in range(HOP):
        tail, joined = strength * microphones.late[PRIMARY, i], strength * microphones.beamformer.change[i]
        state.dry[RING - HOP + i] -= tail
        state.sound[RING - HOP + i] = primary[i] - tail
        state.dry[RING - 2 * HOP + i] += joined
        state.sound[RING - 2 * HOP + i] += joined


@kernel
def _shape(state: Record, side_chain: Record) -> None:
    shaping, spectrum, now, voicing = state.shaping, state.spectrum, state.now, state.voicing.voicing
    stationarity, reverberance = state.cycles.average.stationarity.degree, state.microphones.reverberance.degree
    measure_spectrum(spectrum, state.sound)
    follow_sounds(shaping, spectrum, voicing > 0.5, stationarity, reverberance, side_chain.is_far_end)
    age = _played_age(state)
    if not side_chain.is_far_end:
        follow_user(shaping, spectrum, voicing > 0.5, state.pitch.period[age], state.pitch.strength[age])
    side_chain.voice_power = shaping.own_voice.power / (FRAME_POWER * HOP)
    side_chain.is_speaking = shaping.talker.near > 0.5 and not shaping.talker.is_outburst
    shape(shaping, spectrum, now, voicing > 0.5, reverberance, side_chain.residual_echo)
    follow_keystrokes(state.keystrokes, state.sound[RING - HOP :], spectrum, shaping.talker, voicing)
    suppress_keystrokes(state.keystrokes, spectrum, shaping.talker.turn, now.strength * now.denoise, shaping.gains)
    if now.strength * now.smoothing > 0:
        smooth(state.smoothing, state, age, now.strength * now.smoothing, side_chain.is_starting, shaping.gains)


@kernel
def _play(state: Record, amount: float) -> None:
    """Only the change is computed, and added to the input. So strength 0 gives the input exactly."""
    gains = state.shaping.gains
    for k in range(BINS):
        state.replaced[k] = np.float32(amount) * state.harmonicity.bins[k] * state.shaping.direct.share[k]
    if amount > 0:
        add_clean_cycles(state.cycles, state.replaced, gains, state.change)
    if state.now.strength > 0:
        for k in range(BINS):
            gains[k] = gains[k] * (np.float32(1) - state.replaced[k]) - np.float32(1)
        add_filtered(state.spectrum, gains, state.change)
    for i in range(HOP):
        state.ready[i] = state.dry[RING - LATENCY + i] + state.change[i]
        state.change[i], state.change[HOP + i] = state.change[HOP + i], 0.0


@kernel
def _hop(state: Record, side_chain: Record) -> None:
    _glide(state.now, state.wanted)
    _clean(state)
    amount = _average_what_repeats(state, side_chain.is_far_end)
    _shape(state, side_chain)
    _play(state, amount)
    for i in range(RING - HOP):
        state.dry[i], state.sound[i] = state.dry[i + HOP], state.sound[i + HOP]


@kernel
def _hear(state: Record, channel: int, sample: float) -> None:
    dc = state.dc[channel] + (sample - state.dc[channel]) * (2 * np.pi * DC_HZ / RATE)
    state.dc[channel] = dc if abs(dc) >= 1e-20 else 0.0
    state.heard[channel, state.filled] = (
        sample - state.dc[channel] if sample or state.zeros[channel] < SWITCHED_OFF else 0.0
    )
    state.zeros[channel] = 0 if sample else state.zeros[channel] + 1


@kernel
def _process(address: int, samples_at: int, secondary_at: int, count: int, side_chain_at: int) -> int:
    """Correct the samples in place, LATENCY samples late."""
    state, side_chain = array_at(address, 1, STATE)[0], array_at(side_chain_at, 1, SIDE_CHAIN)[0]
    samples, secondary = array_at(samples_at, count, np.float64), array_at(secondary_at, count, np.float64)
    for i in range(count):
        _hear(state, PRIMARY, samples[i])
        _hear(state, SECONDARY, secondary[i])
        state.dry[RING - HOP + state.filled], samples[i] = samples[i], state.ready[state.filled]
        state.filled += 1
        if state.filled == HOP:
            state.filled = 0
            _hop(state, side_chain)
    return 1


class Restorer(Method):
    latency = LATENCY

    def __init__(
        self,
        pitch_floor: float,
        pitch_ceiling: float,
        strength: float,
        projection: float,
        denoise: float,
        smoothing: float,
    ) -> None:
        super().__init__(_process, state := new_state(STATE))
        self.aim(strength, projection, denoise, smoothing)
        state["now"] = state["wanted"]
        state["pitch"]["shortest"], state["pitch"]["longest"] = lag_range(pitch_floor, pitch_ceiling)
        state["wet_mix"]["clarity"], state["wet_mix"]["evenness"] = UNHEARD
        state["spectrum"]["powers"] = state["shaping"]["noise_floor"]["noise"] = SILENT
        state["smoothing"]["network"]["weights"] = shipped_weights()
        start_harmonicity(state["harmonicity"])
        start_projection(state["shaping"]["projection"])

    @property
    def is_reverberant(self) -> bool:
        return bool(self.state["microphones"]["reverberance"]["needs_headset"][0])

    def aim(self, strength: float, projection: float, denoise: float, smoothing: float) -> None:
        """Glide to these. Another thread may be processing meanwhile."""
        self.state["wanted"] = strength, projection, denoise, smoothing
