"""What happens to each block from the microphone: correction, the fallback to none, mute, and guarding a speaker."""

import time
from collections.abc import Callable

import numpy as np

from rtvoice.corrector import aim_chain, build_chain, structure
from rtvoice.dsp import RATE, Array, Record, Samples
from rtvoice.dsp.chain import CHAIN, Chain, note_residue, run_chain
from rtvoice.dsp.compiler import kernel, layout, new_state
from rtvoice.dsp.compiler.pointers import array_at
from rtvoice.dsp.curves import approach, ramp
from rtvoice.dsp.feedback import canceller
from rtvoice.dsp.protection import sanitise
from rtvoice.dsp.restore.method import Restorer
from rtvoice.settings import Settings

LONGEST_BLOCK = 16_384
FADE = 512
WARM_UP = 2000  # a new chain hears one phoneme before it is heard
LOAD_MEMORY_S = 1.0
OVERLOAD = 0.7  # of real time; the rest of the callback needs the remainder
RETRY_S = 10.0
METER_SLICES, METER_SLICE = 10, RATE // 100
RECENT = 1 << 16  # three seconds

UNCORRECTED = 0  # in place of a chain's address
_FAILED, _TOO_SLOW = 1, 2
_FAULTS = {_FAILED: "correction failed", _TOO_SLOW: "the computer cannot keep up"}

# Two threads share this, and only by assignment.
PATH = layout(
    feedback=canceller.CANCELLER,
    wanted="i8",
    incoming="i8",
    playing="i8",
    handover="i8",
    fault="i8",
    plain_gain="f8",
    muted="b1",
    is_open="b1",  # both are shut until the server has said where the streams are
    speaker_is_open="b1",
    speakers="i8",  # how many times that gate has been opened
    guarded="i8",  # the last of those that the audio thread has seen
    audible="f8",
    blocks="i8",
    block_size="i8",
    load="f8",
    metered="i8",
    peaks=("f8", (METER_SLICES, 2)),  # of the input and the output
    recent=("f4", RECENT),  # of the input
    voice=("f8", LONGEST_BLOCK),
    other=("f8", LONGEST_BLOCK),
    out=("f4", LONGEST_BLOCK),
    amplified=("f4", LONGEST_BLOCK),
)


@kernel
def _run_stage(state: Record, address: int, heard: Samples, secondary: Samples, out: Samples) -> None:
    for i in range(len(out)):
        out[i] = heard[i]
    if address != UNCORRECTED:
        chains = array_at(address, 1, CHAIN)
        note_residue(chains, state.feedback.residual_echo)
        if run_chain(chains, out, secondary):
            return
        state.wanted = state.incoming = state.playing = UNCORRECTED
        state.fault = _FAILED
    for i in range(len(out)):
        out[i] = min(max(heard[i] * state.plain_gain, -1.0), 1.0)


@kernel
def _meter(state: Record, heard: Samples, out: Samples) -> None:
    for i in range(len(out)):
        at, is_first = state.metered // METER_SLICE % METER_SLICES, state.metered % METER_SLICE == 0
        state.peaks[at, 0] = max(abs(heard[i]), 0.0 if is_first else state.peaks[at, 0])
        state.peaks[at, 1] = max(abs(out[i]), 0.0 if is_first else state.peaks[at, 1])
        state.recent[state.metered % RECENT] = heard[i]
        state.metered += 1


@kernel
def _correct(state: Record, heard: Samples, secondary: Samples) -> Samples:
    count = len(heard)
    voice, other = state.voice[:count], state.other[:count]
    wanted = state.wanted
    if state.incoming == state.playing != wanted:
        state.incoming, state.handover = wanted, 0 if wanted == UNCORRECTED else -WARM_UP
    _run_stage(state, state.playing, heard, secondary, voice)
    if state.incoming != state.playing:
        _run_stage(state, state.incoming, heard, secondary, other)
        for i in range(count):
            voice[i] += ramp(float(state.handover + i), 0.0, float(FADE)) * (other[i] - voice[i])
        state.handover += count
        if state.handover >= FADE:
            state.playing = state.incoming
    aim = 1.0 if state.is_open and not state.muted else 0.0
    for i in range(count):
        state.audible = approach(state.audible, aim, 1 / FADE)
        voice[i] *= state.audible
    return voice


@kernel
def _pass_piece(state: Record, heard: Samples, secondary: Samples, start: int, has_speaker: bool) -> None:
    """Callers get the voice without the loudspeaker's sound, and are spared what the guard does."""
    feedback = state.feedback
    if has_speaker:
        canceller.cancel(feedback, heard, secondary)
    voice = _correct(state, heard, secondary)
    for i in range(len(voice)):
        state.out[start + i] = voice[i]
    if has_speaker:
        canceller.protect(feedback, voice)
        canceller.note_played(feedback, voice)
        canceller.end_piece(feedback, len(voice))
    for i in range(len(voice)):
        state.amplified[start + i] = voice[i] if has_speaker else 0.0


@kernel
def process(paths: Array, heard: Samples, secondary: Samples) -> tuple[Samples, Samples]:
    """The voice for a call and for a speaker, valid until the next time.

    It overwrites the channels, which hold LONGEST_BLOCK samples at most.
    """
    state, count, start = paths[0], len(heard), 0
    sanitise(heard)
    if not state.is_open:
        heard[:] = secondary[:] = 0.0
        state.audible = 0.0
    has_speaker, speakers = state.speaker_is_open, state.speakers
    if not has_speaker:
        state.feedback.residual_echo[:] = 0.0
    elif state.guarded != speakers:
        canceller.begin(state.feedback)
        state.guarded = speakers
    while start < count:
        end = min(start + canceller.piece_size(state.feedback), count) if has_speaker else count
        _pass_piece(state, heard[start:end], secondary[start:end], start, has_speaker)
        start = end
    _meter(state, heard, state.out[:count])
    state.blocks, state.block_size = state.blocks + 1, count
    return state.out[:count], state.amplified[:count]


@kernel
def note_time(paths: Array, spent_s: float, count: int) -> None:
    """Tell the path how long `process` took for `count` samples."""
    state, seconds = paths[0], max(count, 1) / RATE
    share = min(spent_s / seconds, 3.0)  # so that one stall of the whole computer is not blamed on the correction
    state.load += (share - state.load) * min(seconds / LOAD_MEMORY_S, 1.0)
    if state.load > OVERLOAD and state.wanted != UNCORRECTED:
        state.wanted, state.fault = UNCORRECTED, _TOO_SLOW


class VoicePath:
    """Steers the `state` that the audio thread gives to `process`, and keeps alive the chains that it points to."""

    def __init__(self, settings: Settings, build: Callable[[Settings], Chain] = build_chain) -> None:
        self.state = new_state(PATH)
        self._shared = self.state[0]
        self._build, self._settings = build, settings
        self._shared["feedback"]["gain_db"] = settings.gain_db
        self._chains: dict[int, Chain] = {}
        self._built_at_block = 0
        self._retry_at: float | None = None
        self._refusal: str | None = None
        self._want_new_chain()
        self._shared["playing"] = self._shared["incoming"] = self._shared["wanted"]

    @property
    def latency(self) -> int:
        chain = self._chains.get(self._shared["playing"])
        return chain.latency if chain else 0

    @property
    def fault(self) -> str | None:
        """Why the voice is passing uncorrected."""
        return self._refusal or _FAULTS.get(self._shared["fault"])

    @property
    def room_rings(self) -> bool:
        chain = self._chains.get(self._shared["playing"])
        return bool(chain and isinstance(chain.method, Restorer) and chain.method.is_reverberant)

    @property
    def feedback(self) -> canceller.Reading | None:
        """None while no speaker plays."""
        is_guarded = self._shared["speaker_is_open"] and self._shared["guarded"] == self._shared["speakers"]
        return canceller.read(self.state["feedback"]) if is_guarded else None

    @property
    def load(self) -> float:
        return float(self._shared["load"])

    @property
    def blocks(self) -> int:
        return int(self._shared["blocks"])

    @property
    def delay_s(self) -> float:
        """The chain's delay, and the wait for a block to fill."""
        return (self.latency + int(self._shared["block_size"])) / RATE

    @property
    def peaks(self) -> list[float]:
        """Of the input and the output, in the last 100 ms."""
        return self._shared["peaks"].max(axis=0).tolist()

    @property
    def recent(self) -> Samples:
        """The last three seconds of the input. The audio thread may be overwriting the first few milliseconds."""
        return np.roll(self._shared["recent"], -int(self._shared["metered"] % RECENT))

    def forget_input(self) -> None:
        """While no audio thread runs."""
        self._shared["recent"][:] = self._shared["peaks"][:] = 0.0

    def pass_untreated(self, heard: Samples) -> Samples:
        """What `process` does without a chain, for an audio thread that has no kernels yet."""
        shared, steps = self._shared, np.arange(len(heard))
        heard = heard * shared["is_open"]
        direction = 1 if shared["is_open"] and not shared["muted"] else -1
        audible = np.clip(shared["audible"] + direction * (steps + 1) / FADE, 0, 1)
        out = (np.clip(heard * shared["plain_gain"], -1, 1) * audible).astype(np.float32)
        shared["peaks"][shared["blocks"] % METER_SLICES] = abs(heard).max(), abs(out).max()
        shared["recent"][(shared["metered"] + steps) % RECENT] = heard
        shared["audible"], shared["metered"] = audible[-1], shared["metered"] + len(heard)
        shared["blocks"] += 1
        return out

    def correct_with(self, build: Callable[[Settings], Chain]) -> None:
        self._build = build
        self._want_new_chain()

    def set_gate(self, is_open: bool) -> None:
        self._shared["is_open"] = is_open

    def set_speaker_gate(self, is_open: bool) -> None:
        """Whatever it opens onto is a new speaker, which starts quietly."""
        self._shared["speakers"] += is_open and not self._shared["speaker_is_open"]
        self._shared["speaker_is_open"] = is_open

    def _want_new_chain(self) -> None:
        address, self._refusal, self._retry_at = UNCORRECTED, None, None
        try:
            chain = self._build(self._settings)
            self._chains[address := chain.state.ctypes.data] = chain
        except Exception as error:
            self._refusal = f"correction cannot start ({error})"
        self._shared["load"], self._shared["fault"], self._shared["wanted"] = 0.0, 0, address
        self._built_at_block = self.blocks

    def configure(self, settings: Settings, bypass: bool, mute: bool) -> None:
        self._shared["feedback"]["gain_db"] = settings.gain_db  # the guard must know of more gain before it comes
        self._shared["muted"], self._shared["plain_gain"] = mute, 10 ** (settings.gain_db / 20)
        before, self._settings = self._settings, settings.model_copy(update={"strength": 0.0} if bypass else {})
        if structure(before) != structure(settings):
            self._want_new_chain()
        elif chain := self._chains.get(self._shared["wanted"]):
            aim_chain(chain, self._settings)

    def tend(self) -> None:
        """Try correction again some time after a fault, and free the chains that the audio thread has left."""
        if self._shared["fault"]:
            self._retry_at = self._retry_at or time.monotonic() + RETRY_S
            if time.monotonic() >= self._retry_at:
                self._want_new_chain()
        if len(self._chains) > 1 and self.blocks > self._built_at_block + 1:
            in_use = [self._shared[name] for name in ("wanted", "incoming", "playing")]  # the order they pass in
            self._chains = {address: chain for address, chain in self._chains.items() if address in in_use}
