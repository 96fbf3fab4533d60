"""Keeping a dormant headset in its call profile while the microphone is needed, and only then."""

import time
from typing import Any

from rtvoice.live.saved_state import SavedState
from rtvoice.live.sound_system import headsets
from rtvoice.live.sound_system.devices import Device
from rtvoice.live.sound_system.notices import Notice
from rtvoice.live.sound_system.server import Scene
from rtvoice.live.supervisor.alarms import Alarms


def give_back_headset(pulse: Any, scene: Scene, saved: SavedState) -> None:
    if len(saved.headset) == 3 and headsets.to_music_profile(pulse, scene, headsets.Switch(*saved.headset)):
        saved.update(headset=[])


class HeadsetKeeper:
    def __init__(self, pulse: Any, saved: SavedState, alarms: Alarms) -> None:
        self._pulse, self._saved, self._alarms = pulse, saved, alarms
        self._retry_at = 0.0
        self._has_failed = False

    def follow(self, scene: Scene, microphone: Device | None, is_awake: bool, is_open: bool) -> list[Notice]:
        """`is_open` stays true until the engine has let go, which must come before its source goes."""
        has_moved_on = bool(microphone and not microphone.is_bluetooth)
        if has_moved_on or not (is_awake or is_open):
            give_back_headset(self._pulse, scene, self._saved)
        if not (microphone and microphone.is_dormant and is_awake):
            self._retry_at, self._has_failed = 0.0, False
            return []
        if time.monotonic() >= self._retry_at:
            self._has_failed, self._retry_at = bool(self._retry_at), self._alarms.after(headsets.SWITCH_S)
            if switch := headsets.switch_for(scene, microphone.name):
                if self._saved.headset[:1] != [switch.card]:
                    give_back_headset(self._pulse, scene, self._saved)
                self._saved.update(headset=list(switch))
                headsets.to_call_profile(self._pulse, scene, switch)
        return [Notice("headset-profile", headsets.how_to_switch(microphone.label))] if self._has_failed else []
