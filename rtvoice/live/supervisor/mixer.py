"""The mixer's controls on what is ours: the virtual microphone, and the streams that lead to it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rtvoice.live.sound_system.notices import volume_of
from rtvoice.live.supervisor.mute import Mute
from rtvoice.live.supervisor.timers import Timers

SETTLE_S = 1.0  # a server restores old volumes soon after it makes a thing
ECHO_S = 0.25  # PipeWire shows a change a little after it has taken it
DRAG_S = 0.4  # a slider may be on its way to 0%
LOWEST_VOLUME = 0.7  # call apps steer their microphone's volume, and above this they may


def _is_silenced(control: Any) -> bool:
    return bool(control.mute) or volume_of(control) == 0


@dataclass
class _Known:
    settled_at: float
    is_silenced: bool
    """As it was last seen, or set."""
    shown_at: float = 0.0
    """While the server has not yet shown what we set: when it must have."""
    volume: float = 1.0
    rested_at: float = 0.0


class Mixer:
    """The virtual microphone shows the mute, and a change of any control sets it. What a server restored is undone."""

    def __init__(self, pulse: Any, mute: Mute, timers: Timers, on_mended: Callable[[float], None]) -> None:
        self._pulse, self._mute, self._timers, self._on_mended = pulse, mute, timers, on_mended
        self._known: dict[tuple[type, int], _Known] = {}
        self._commands = -1

    def _users_action(self, control: Any, known: _Known, now: float) -> bool | None:
        is_silenced = _is_silenced(control)
        if is_silenced == known.is_silenced:
            known.shown_at = 0.0
            return None
        if now < known.shown_at:
            return None
        was_refused = bool(known.shown_at) and not is_silenced  # a mute that did not take is no wish to be heard
        known.is_silenced, known.shown_at = is_silenced, 0.0
        return None if was_refused or now < known.settled_at else is_silenced

    def _show(self, control: Any, known: _Known, is_silenced: bool) -> None:
        if is_silenced != known.is_silenced:
            known.is_silenced, known.shown_at = is_silenced, self._timers.after(ECHO_S)
            self._pulse.mute(control, is_silenced)
            if not is_silenced and volume_of(control) == 0:
                self._pulse.volume_set_all_chans(control, 1.0)

    def _mend_volume(self, control: Any, known: _Known, now: float) -> None:
        volume, is_new = volume_of(control), now < known.settled_at
        if is_new and volume == 0:  # PipeWire lists a stream so until it is linked, however long that takes
            known.settled_at = self._timers.after(SETTLE_S)
        if volume != known.volume and 0 < volume < LOWEST_VOLUME:
            known.rested_at = self._timers.after(DRAG_S)
        known.volume = volume
        if is_new and volume < 0.99:
            self._pulse.volume_set_all_chans(control, 1.0)
        elif 0 < volume < LOWEST_VOLUME and now >= known.rested_at:
            self._pulse.volume_set_all_chans(control, 1.0)
            self._on_mended(volume)

    def follow(self, source: Any, streams: list[Any]) -> None:
        now, controls = time.monotonic(), {(type(c), c.index): c for c in (source, *streams) if c}
        self._known = {
            key: self._known.get(key) or _Known(now + SETTLE_S, _is_silenced(control))
            for key, control in controls.items()
        }
        actions = {self._users_action(control, self._known[key], now) for key, control in controls.items()}
        action = True if True in actions else False if False in actions else None
        is_muted, self._commands = self._mute.follow_mixer(action, self._commands)
        for key, control in controls.items():
            known = self._known[key]
            may_stay = known.is_silenced and now >= known.settled_at
            self._show(control, known, is_muted and (control is source or may_stay))
            self._mend_volume(control, known, now)
