"""What an open panel costs during a call: python -m tools.measure_panel

The same call is measured with the panel closed, and then with its page open in Chromium, meters moving.
"""

import argparse
import shutil
import subprocess
import time
from collections.abc import Callable

import numpy as np
import psutil

from rtvoice.synthesis import hoarse_aiuole
from tools.sound_server import PROGRAMS, SoundServer

SETTLE_S = 8.0
TARGET = 3.0


def start_panel(server: SoundServer, *flags: str) -> tuple[subprocess.Popen[bytes], str]:
    """The process, and its address."""
    with (server.folder / "panel.log").open("ab") as log:
        process = server.spawn([*server.command, "panel", *flags], stdout=subprocess.PIPE, stderr=log)
    assert process.stdout
    with process.stdout as lines:
        return process, lines.readline().decode().strip()


def _family(pid: int) -> list[psutil.Process]:
    return [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]


def _shares(groups: dict[str, list[psutil.Process]], seconds: float, wait: Callable[[float], None]) -> dict[str, float]:
    """Each group's percentage of one core."""

    def used() -> dict[str, float]:
        return {name: sum(sum(p.cpu_times()[:2]) for p in group if p.is_running()) for name, group in groups.items()}

    wait(SETTLE_S)
    before, started = used(), time.monotonic()
    wait(seconds)
    return {name: 100 * (now - before[name]) / (time.monotonic() - started) for name, now in used().items()}


def measure(kind: str, seconds: float) -> dict[str, float]:
    """What opening the page adds to each group of processes."""
    from playwright.sync_api import sync_playwright

    with SoundServer(kind) as server, sync_playwright() as playwright:
        call = server.start_rtvoice("call")
        word = hoarse_aiuole()
        server.play(np.tile(word, int(seconds + SETTLE_S) * 2 + 30))
        panel, address = start_panel(server, "--no-browser")
        offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=offline).new_page()

        def shares() -> dict[str, float]:
            groups = {
                "panel": _family(panel.pid),
                "call": _family(call.pid),
                "sound server": [psutil.Process(daemon.pid) for daemon in server.daemons],
                "browser": [p for p in psutil.Process().children(recursive=True) if "chromium" in p.name()],
            }
            return _shares(groups, seconds, lambda wait_s: page.wait_for_timeout(1000 * wait_s))

        closed = shares() | {"panel": 0.0}
        page.goto(f"{address}#home")
        page.get_by_role("button", name="Mute").wait_for()
        return {name: share - closed[name] for name, share in shares().items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", choices=PROGRAMS, action="append", help="default: pulseaudio and pipewire")
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    for kind in options.server or ("pulseaudio", "pipewire"):
        added = measure(kind, options.seconds)
        parts = ", ".join(f"{name} {share:.1f}%" for name, share in added.items())
        print(f"{kind}: {parts}; in all {sum(added.values()):.1f}% of a core (target: under {TARGET:g}%)", flush=True)


if __name__ == "__main__":
    main()
