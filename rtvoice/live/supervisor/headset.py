"""Keeping a dormant headset in its call profile while the microphone is needed, and only then."""

import time
from typing import Any

from rtvoice.live.saved_state import SavedState
from rtvoice.live.sound_system import headsets
from rtvoice.live.sound_system.devices import Device
from rtvoice.live.sound_system.notices import Notice
from rtvoice.live.sound_system.server import Snapshot
from rtvoice.live.supervisor.timers import Timers


def give_back_headset(pulse: Any, snapshot: Snapshot, saved: SavedState) -> None:
    if len(saved.headset) == 3 and headsets.to_music_profile(pulse, snapshot, headsets.Switch(*saved.headset)):
        saved.update(headset=[])


class HeadsetPolicy:
    def __init__(self, pulse: Any, saved: SavedState, timers: Timers) -> None:
        self._pulse, self._saved, self._timers = pulse, saved, timers
        self._retry_at = 0.0
        self._has_failed = False

    def follow(self, snapshot: Snapshot, microphone: Device | None, is_awake: bool, is_open: bool) -> list[Notice]:
        """`is_open` stays true until the engine has let go, which must come before its source goes."""
        has_moved_on = bool(microphone and not microphone.is_bluetooth)
        if has_moved_on or not (is_awake or is_open):
            give_back_headset(self._pulse, snapshot, self._saved)
        if not (microphone and microphone.is_dormant and is_awake):
            self._retry_at, self._has_failed = 0.0, False
            return []
        if time.monotonic() >= self._retry_at:
            self._has_failed, self._retry_at = bool(self._retry_at), self._timers.after(headsets.SWITCH_S)
            if switch := headsets.switch_for(snapshot, microphone.name):
                if self._saved.headset[:1] != [switch.card]:
                    give_back_headset(self._pulse, snapshot, self._saved)
                self._saved.update(headset=list(switch))
                headsets.to_call_profile(self._pulse, snapshot, switch)
        return [Notice("headset-profile", headsets.how_to_switch(microphone.label))] if self._has_failed else []
