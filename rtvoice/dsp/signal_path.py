"""The one way from the chosen microphones to a call and a loudspeaker. Calls, `live`, the API and files all run it."""

from typing import Any

import numpy as np

from rtvoice.dsp import Array, Record, Samples
from rtvoice.dsp.auto_level import AUTO_LEVEL, STEP, is_levelling, level, start_auto_level
from rtvoice.dsp.compiler import entry_point, kernel, layout, new_state
from rtvoice.dsp.compiler.pointers import address_of, array_at, call_at
from rtvoice.dsp.curves import approach, ramp
from rtvoice.dsp.far_end import canceller as far_end
from rtvoice.dsp.feedback import canceller
from rtvoice.dsp.feedback.spectra import BLOCK
from rtvoice.dsp.method import SIDE_CHAIN, Method, listener_of, run_method
from rtvoice.dsp.protection import LIMITER, LOOK_AHEAD, aim_limiter, limit, sanitise, start_limiter

FADE = 512
WARM_UP = 2000  # a new method hears one phoneme before it is heard
UNCORRECTED = 0  # in place of a method's address
NOT_GIVEN = np.zeros(0)

# Another thread may steer it, but only by assignment.
PATH = layout(
    entry="i8",
    canceller=canceller.CANCELLER,
    far_end=far_end.FAR_END,
    has_far_end="b1",
    side_chain=(SIDE_CHAIN, (1,)),
    auto_level=AUTO_LEVEL,
    limiter=LIMITER,
    wanted="i8",  # these three are methods
    incoming="i8",
    playing="i8",
    handover="i8",
    has_failed="b1",
    incoming_voice=("f8", BLOCK),
    is_open="b1",  # while it is not, the microphones are not even listened to
    muted="b1",
    audible="f8",
    has_speaker="b1",
    speakers="i8",  # how many there have been
    guarded="i8",  # the last of those that the canceller has begun on
)


@kernel
def _process_piece(path: Record, pieces: tuple[Samples, ...], guard: bool) -> None:
    """The whole path, in its order."""
    primary, secondary, played, far, voice, amplified = pieces
    sanitise(primary)
    if not path.is_open:
        primary[:] = secondary[:] = 0.0
        path.audible = 0.0
    if len(far):
        sanitise(far)
        far_end.cancel(path.far_end, far, primary, secondary)
    if guard:
        sanitise(played)
        canceller.note_played(path.canceller, played)
        canceller.cancel(path.canceller, primary, secondary)
    _tell_of_echo(path, guard, len(far) > 0)
    _correct(path, primary, secondary, voice)
    if len(far):
        far_end.suppress(path.far_end, voice)
    if is_levelling(path.auto_level):
        level(path.auto_level, voice, path.side_chain[0], not guard or canceller.bears_more_gain(path.canceller))
        path.canceller.level_db = path.auto_level.gain_db
    limit(path.limiter, voice)
    _fade_if_muted(path, voice)
    # Callers get the voice as it is now, and are spared what the guard does to it.
    for i in range(len(voice)):
        amplified[i] = voice[i] if guard else 0.0
    if guard:
        canceller.protect(path.canceller, amplified)
        if not len(played):
            canceller.note_played(path.canceller, amplified)
        canceller.end_piece(path.canceller, len(voice))
    if len(far):
        far_end.end_piece(path.far_end, amplified)


@kernel
def _tell_of_echo(path: Record, guard: bool, has_far_end: bool) -> None:
    side_chain = path.side_chain[0]
    for k in range(len(side_chain.residual_echo)):
        side_chain.residual_echo[k] = path.canceller.residual_echo[k] if guard else 0.0
    side_chain.is_far_end = has_far_end and path.far_end.is_alone
    side_chain.is_starting = guard and canceller.is_starting(path.canceller)


@kernel
def _run(path: Record, method: int, primary: Samples, secondary: Samples, out: Samples) -> bool:
    for i in range(len(out)):
        out[i] = primary[i]
    return method == UNCORRECTED or run_method(method, out, secondary, path.side_chain)


@kernel
def _run_or_pass(path: Record, method: int, primary: Samples, secondary: Samples, out: Samples) -> None:
    """A method that fails is dropped, and the voice passes uncorrected."""
    if method != UNCORRECTED and listener_of(method):
        _run(path, listener_of(method), primary, secondary, out)
    if not _run(path, method, primary, secondary, out):
        path.wanted = path.incoming = path.playing = UNCORRECTED
        path.has_failed = True
        _run(path, UNCORRECTED, primary, secondary, out)


@kernel
def _correct(path: Record, primary: Samples, secondary: Samples, voice: Samples) -> None:
    """With the method that is playing, and a crossfade to another when that is wanted."""
    wanted = path.wanted
    if path.incoming == path.playing != wanted:
        path.incoming, path.handover = wanted, 0 if wanted == UNCORRECTED else -WARM_UP
    _run_or_pass(path, path.playing, primary, secondary, voice)
    if path.incoming != path.playing:
        other = path.incoming_voice[: len(voice)]
        _run_or_pass(path, path.incoming, primary, secondary, other)
        for i in range(len(voice)):
            voice[i] += ramp(float(path.handover + i), 0.0, float(FADE)) * (other[i] - voice[i])
        path.handover += len(voice)
        if path.handover >= FADE:
            path.playing = path.incoming


@kernel
def _fade_if_muted(path: Record, voice: Samples) -> None:
    aim = 1.0 if path.is_open and not path.muted else 0.0
    if not path.audible == aim == 1:
        for i in range(len(voice)):
            path.audible = approach(path.audible, aim, 1 / FADE)
            voice[i] *= path.audible


@kernel
def _piece_size(path: Record, guard: bool, has_far_end: bool) -> int:
    """A piece ends where any stage's block does."""
    size = canceller.piece_size(path.canceller) if guard else BLOCK
    if has_far_end:
        size = min(size, BLOCK - path.far_end.filled)
    return min(size, STEP - path.auto_level.filled) if is_levelling(path.auto_level) else size


@kernel
def _process_block(
    address: int, primary: int, secondary: int, played: int, far: int, voice: int, amplified: int, count: int
) -> int:
    path, start = array_at(address, 1, PATH)[0], 0
    guard, speakers = path.has_speaker, path.speakers
    if guard and path.guarded != speakers:
        canceller.begin(path.canceller)
        path.guarded = speakers
    if far and not path.has_far_end:
        far_end.begin(path.far_end)
    path.has_far_end = far != 0
    while start < count:
        size = min(_piece_size(path, guard, far != 0), count - start)
        inputs = _piece(primary, start, size), _piece(secondary, start, size)
        references = _piece(played, start, size), _piece(far, start, size)
        _process_piece(path, (*inputs, *references, _piece(voice, start, size), _piece(amplified, start, size)), guard)
        start += size
    return 1


@kernel
def _piece(address: int, start: int, size: int) -> Samples:
    return array_at(address + 8 * start, size if address else 0, np.float64)


@kernel
def run_path(
    paths: Array,
    primary: Samples,
    secondary: Samples,
    played: Samples,
    far: Samples,
    voice: Samples,
    amplified: Samples,
) -> None:
    """Fill `voice` for a call and `amplified` for a loudspeaker. All are contiguous float64, and may be overwritten.

    `played` is what the loudspeaker was given of the voice meanwhile, or empty if that is `amplified` itself. `far` is
    what it was given of a call's far end, or empty.
    """
    inputs = address_of(primary), address_of(secondary)
    references = address_of(played) if len(played) else 0, address_of(far) if len(far) else 0
    outputs = address_of(voice), address_of(amplified)
    if len(primary):
        call_at(paths[0].entry, (address_of(paths), *inputs, *references, *outputs, len(primary)))


def path_entry() -> int:
    """Compile or load the path, for `PATH.entry`. By way of its address, no back end needs a copy of its own."""
    return entry_point(_process_block)


def start_path(path: Record, gain_db: float, auto_level: bool) -> None:
    start_auto_level(path["auto_level"], auto_level)
    path["canceller"]["gain_db"] = gain_db
    start_limiter(path["limiter"], gain_db)


def aim_gain(path: Record, gain_db: float, auto_level: bool) -> None:
    path["auto_level"]["is_on"] = auto_level
    path["canceller"]["gain_db"] = gain_db  # the guard must know of more gain before it comes
    aim_limiter(path["limiter"], gain_db)


def set_speaker(path: Record, has_speaker: bool) -> None:
    """One that comes is a new one, which starts quietly."""
    path["speakers"] += has_speaker and not path["has_speaker"]
    path["has_speaker"] = has_speaker


class SignalPath:
    """The path with one method, for a caller in Python."""

    def __init__(self, method: Method, gain_db: float, auto_level: bool) -> None:
        self.method, self.latency = method, method.latency + LOOK_AHEAD
        self._state, self._has_speaker, self._has_far_end = new_state(PATH), False, False
        self._state["is_open"] = self._state["audible"] = 1
        start_path(self._state[0], gain_db, auto_level)
        self._link()

    def _link(self) -> None:
        self._state["entry"], self._has_failed = path_entry(), self._state["has_failed"]
        self._state["wanted"] = self._state["incoming"] = self._state["playing"] = self.method.address

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        """A copy must not point into the original."""
        vars(self).update(attributes)
        self._link()

    def aim_gain(self, gain_db: float, auto_level: bool) -> None:
        aim_gain(self._state[0], gain_db, auto_level)

    @property
    def level_factor(self) -> float:
        return float(self._state[0]["auto_level"]["factor"])

    def process(
        self, primary: Samples, secondary: Samples, played: Samples | None = None, far: Samples | None = None
    ) -> Samples:
        """As `run_path`. From the first time that `played` is given, it returns what a loudspeaker may play."""
        if played is not None and not self._has_speaker:
            self._has_speaker = True
            set_speaker(self._state[0], True)
        if played is None:
            played = np.zeros(len(primary)) if self._has_speaker else NOT_GIVEN
        if far is None:
            far = np.zeros(len(primary)) if self._has_far_end else NOT_GIVEN
        else:
            self._has_far_end = True
        voice, amplified = np.empty(len(primary)), np.empty(len(primary))
        run_path(self._state, primary, secondary, played, far, voice, amplified)
        if self._has_failed[0]:
            raise FloatingPointError("The correction failed. Please report this, with the settings.")
        return amplified if self._has_speaker else voice
