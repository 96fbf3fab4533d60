"""The mixer's controls on what is ours: the virtual microphone, and the streams that lead to it."""

import time
from collections.abc import Callable
from typing import Any

from rtvoice.live.sound_system.notices import volume_of

SETTLE_S = 1.0  # a server restores old volumes soon after it makes a thing
LOWEST_VOLUME = 0.7  # call apps steer their microphone's volume, and above this they may


class Mixer:
    """What a server restored is undone. A mute given later is the user's wish, and is never undone behind them."""

    def __init__(self, pulse: Any, on_mute: Callable[[bool], None], on_mended: Callable[[float], None]) -> None:
        self._pulse, self._on_mute, self._on_mended = pulse, on_mute, on_mended
        self._settled_at: dict[tuple[type, int], float] = {}
        self._muted: set[tuple[type, int]] = set()

    def follow(self, controls: list[Any], unmute: bool) -> None:
        now, present = time.monotonic(), {(type(control), control.index): control for control in controls}
        self._settled_at = {key: self._settled_at.get(key, now + SETTLE_S) for key in present}
        muted = set()
        for key, control in present.items():
            is_new = now < self._settled_at[key]
            if control.mute and (is_new or unmute):
                self._pulse.mute(control, False)
            elif control.mute:
                muted.add(key)
            if (volume := volume_of(control)) < (0.99 if is_new else LOWEST_VOLUME):
                self._pulse.volume_set_all_chans(control, 1.0)
                if not is_new:
                    self._on_mended(volume)
        if muted - self._muted:
            self._on_mute(True)
        elif not muted and not unmute and self._muted & present.keys():  # a control that went was not unmuted
            self._on_mute(False)
        self._muted = muted
