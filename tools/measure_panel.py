"""What an open panel costs during a call: python -m tools.measure_panel

The same call is measured with the page closed, and open in Chromium with its meters moving. The two take turns, since
the cost of the call itself drifts by more than the page adds.
"""

import argparse
import shutil
import subprocess
import time
from collections import defaultdict
from collections.abc import Callable

import numpy as np
import psutil

from rtvoice.synthesis import hoarse_aiuole
from tools.sound_server import PROGRAMS, SoundServer

SETTLE_S = 8.0
TURNS = 4
# Playwright keeps every page in focus.
LOSE_FOCUS = "document.hasFocus = () => false; dispatchEvent(new Event('blur'))"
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


def measure(kind: str, seconds: float, has_focus: bool) -> dict[str, float]:
    """What opening the page adds to each group of processes."""
    from playwright.sync_api import sync_playwright

    with SoundServer(kind) as server, sync_playwright() as playwright:
        call = server.start_rtvoice("call")
        server.spawn(["parec", "--device=rtvoice"])  # or the call would sleep while the page is closed
        word = hoarse_aiuole()
        server.play(np.tile(word, int(seconds + TURNS * SETTLE_S) + 30))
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
            return _shares(groups, seconds / TURNS, lambda wait_s: page.wait_for_timeout(1000 * wait_s))

        added: defaultdict[str, float] = defaultdict(float)
        for _ in range(TURNS):
            page.goto("about:blank")
            closed = shares() | {"panel": 0.0}
            page.goto(f"{address}#home")
            page.get_by_role("button", name="Mute").wait_for()
            if not has_focus:
                page.evaluate(LOSE_FOCUS)
            for name, share in shares().items():
                added[name] += (share - closed[name]) / TURNS
        return added


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", choices=PROGRAMS, action="append", help="default: pulseaudio and pipewire")
    parser.add_argument("--seconds", type=float, default=60, help="in each state, over all turns")
    parser.add_argument("--aside", action="store_true", help="with the focus in another window, as during a call")
    options = parser.parse_args()
    for kind in options.server or ("pulseaudio", "pipewire"):
        added = measure(kind, options.seconds, not options.aside)
        parts = ", ".join(f"{name} {share:.1f}%" for name, share in added.items())
        print(f"{kind}: {parts}; in all {sum(added.values()):.1f}% of a core (target: under {TARGET:g}%)", flush=True)


if __name__ == "__main__":
    main()
