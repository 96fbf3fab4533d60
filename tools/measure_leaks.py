"""For how long an app hears the real microphone when the sound server moves it off a muted rtvoice.

python -m tools.measure_leaks [--tries 10]
"""

import argparse
import os
import time
from collections.abc import Callable
from unittest import mock

import numpy as np

from rtvoice.dsp import RATE
from rtvoice.live.control import request
from tools.corpus import print_table
from tools.sound_server import PROGRAMS, SoundServer, wait_for

SETTLE_S = 1.5


def _prevent_pins(server: SoundServer) -> None:
    if server.kind == "pulseaudio":
        server.pactl("unload-module", "module-stream-restore")
    else:
        (stand_in := server.folder / "pw-metadata").write_text("#!/bin/sh\n")
        stand_in.chmod(0o755)
        server.environment["PATH"] = os.pathsep.join([str(server.folder), server.environment["PATH"]])


def _leaks_ms(kind: str, event: Callable[[SoundServer], object], can_pin: bool, tries: int) -> str:
    with SoundServer(kind) as server:
        if not can_pin:
            _prevent_pins(server)
        server.play(np.random.default_rng(0).normal(0, 0.1, round((3 * tries * SETTLE_S + 60) * RATE)))
        server.start_rtvoice("call", "--muted")
        with mock.patch.dict(os.environ, server.environment):
            request({"command": "default", "on": True})
        wait_for(lambda: server.default("source") == "rtvoice", 5, "the default")
        app, leaks = server.record(None), []
        for _ in range(tries):
            time.sleep(SETTLE_S)
            start = app.position
            event(server)
            time.sleep(SETTLE_S)
            leaks.append(1000 * np.count_nonzero(app.since(start)) / RATE)
    return f"{np.median(leaks):.0f} ({max(leaks):.0f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tries", type=int, default=10)
    tries = parser.parse_args().tries

    def new_default(server: SoundServer) -> None:
        server.pactl("set-default-source", "mic")

    cases: dict[str, tuple[Callable[[SoundServer], object], bool]] = {
        "The default changes": (new_default, True),
        "The same, where the app cannot be pinned": (new_default, False),
        "Another program removes the rtvoice microphone": (lambda server: server.remove("source", "rtvoice"), True),
    }
    rows = [(name, *(_leaks_ms(kind, *case, tries) for kind in PROGRAMS)) for name, case in cases.items()]
    print_table(("Median (longest), ms", *PROGRAMS), rows)


if __name__ == "__main__":
    main()
