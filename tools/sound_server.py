"""A private PulseAudio or PipeWire with stand-in devices, for tests and measurements. It needs no sound card."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
import platformdirs

from rtvoice.dsp import RATE, Samples

Result = TypeVar("Result")

PROGRAMS = {
    "pulseaudio": ("pulseaudio", "pactl", "pacat", "parec"),
    "pipewire": ("dbus-daemon", "pipewire", "wireplumber", "pipewire-pulse", "pactl", "pacat", "parec"),
}
RTVOICE = (sys.executable, "-m", "rtvoice")
_RAW = ("--raw", "--format=float32le", f"--rate={RATE}")


def wait_for(condition: Callable[[], Result], seconds: float, what: str) -> Result:
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what}")
        time.sleep(0.03)
    return result


class Recorder:
    """Records a source, noting when each piece arrived."""

    def __init__(self, server: "SoundServer", source: str, channels: int = 1) -> None:
        self._channels = channels
        self._pieces: list[bytes] = []
        self.arrivals: list[tuple[float, int]] = []
        """The clock, and how many frames had come by then."""
        command = ["parec", *_RAW, f"--channels={channels}", "--latency-msec=10", f"--device={source}"]
        self.process = server.spawn(command, stdout=subprocess.PIPE)
        threading.Thread(target=self._read, daemon=True).start()
        wait_for(lambda: self.arrivals, 10, f"sound from {source}")

    def _read(self) -> None:
        assert self.process.stdout
        size = 0
        with self.process.stdout as pipe:
            while piece := os.read(pipe.fileno(), 65_536):
                self._pieces.append(piece)
                size += len(piece)
                self.arrivals.append((time.monotonic(), size // (4 * self._channels)))

    @property
    def position(self) -> int:
        return self.arrivals[-1][1]

    def since(self, start: int = 0) -> Samples:
        raw = b"".join(self._pieces[:])
        frames = np.frombuffer(raw, "<f4", len(raw) // (4 * self._channels) * self._channels)
        return (frames if self._channels == 1 else frames.reshape(-1, self._channels))[start:].astype(float)

    def take(self, seconds: float) -> Samples:
        """The next `seconds` of sound."""
        start, count = self.position, round(seconds * RATE)
        wait_for(lambda: self.position >= start + count, seconds + 10, "the recording")
        return self.since(start)[:count]


class SoundServer:
    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.folder = folder = Path(tempfile.mkdtemp(prefix="rtvoice-"))
        self.environment = {
            name: value for name, value in os.environ.items() if not name.startswith(("PULSE", "PIPEW"))
        }
        self.environment |= dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME", "XDG_STATE_HOME"), str(folder))
        self.environment |= {
            "PULSE_SERVER": f"unix:{folder}/pulse/native",
            "DBUS_SESSION_BUS_ADDRESS": f"unix:path={folder}/bus",
            "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder}/none",
            "NUMBA_CACHE_DIR": os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("rtvoice"),
        }
        self._started: list[subprocess.Popen[bytes]] = []
        self.daemons: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for process in reversed(self._started):
            process.kill()
            process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)

    def spawn(self, command: list[str], **options: Any) -> subprocess.Popen[bytes]:
        quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        self._started.append(subprocess.Popen(command, env=self.environment, **quiet | options))
        return self._started[-1]

    def _daemon(self, socket: str | None, *command: str) -> None:
        if socket:
            (self.folder / socket).unlink(missing_ok=True)
        self.daemons.append(self.spawn(list(command)))
        if socket:
            wait_for((self.folder / socket).exists, 10, command[0])

    def start(self) -> None:
        if self.kind == "pulseaudio":
            options = ("-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no")
            self._daemon("pulse/native", "pulseaudio", *options, "-L", "module-native-protocol-unix")
        else:
            address = self.environment["DBUS_SESSION_BUS_ADDRESS"]
            self._daemon("bus", "dbus-daemon", "--session", "--nofork", f"--address={address}")
            self._daemon("pipewire-0", "pipewire")
            self._daemon(None, "wireplumber")
            self._daemon("pulse/native", "pipewire-pulse")
        self.add_speaker("speakers")
        self.add_microphone("mic")
        for kind, name in (("sink", "speakers"), ("source", "mic")):
            wait_for(lambda kind=kind, name=name: self._make_default(kind, name), 10, "the defaults")  # type: ignore[misc]

    def _make_default(self, kind: str, name: str) -> bool:
        with suppress(subprocess.CalledProcessError):  # until PipeWire's session manager is up
            self.pactl(f"set-default-{kind}", name)
        return self.default(kind) == name

    def kill(self) -> None:
        while self.daemons:
            daemon = self.daemons.pop()
            daemon.kill()
            daemon.wait()

    def signal(self, number: signal.Signals) -> None:
        for daemon in self.daemons:
            daemon.send_signal(number)

    def pactl(self, *arguments: str) -> str:
        return subprocess.run(
            ["pactl", *arguments], env=self.environment, capture_output=True, text=True, check=True, timeout=10
        ).stdout.strip()

    def default(self, kind: str) -> str:
        return self.pactl(f"get-default-{kind}")

    def names(self, kind: str) -> list[str]:
        return [line.split("\t")[1] for line in self.pactl("list", "short", f"{kind}s").splitlines()]

    def add_speaker(self, name: str, channels: int = 2) -> None:
        extra = ["norewinds=1"] if self.kind == "pulseaudio" else []
        layout = ("channels=1", "channel_map=mono") if channels == 1 else (f"channels={channels}",)
        self.pactl("load-module", "module-null-sink", f"sink_name={name}", "rate=48000", *layout, *extra)
        wait_for(lambda: name in self.names("sink"), 10, name)

    def add_microphone(self, name: str) -> None:
        """What is played into the sink NAME_feed comes out of the source NAME."""
        if f"{name}_feed" not in self.names("sink"):
            self.add_speaker(f"{name}_feed", channels=1)
        mono = ("channels=1", "channel_map=mono")
        self.pactl("load-module", "module-remap-source", f"master={name}_feed.monitor", f"source_name={name}", *mono)
        wait_for(lambda: name in self.names("source"), 10, name)

    def remove(self, kind: str, name: str) -> None:
        for line in self.pactl("list", "short", "modules").splitlines():
            if f"{kind}_name={name}" in line.split():
                self.pactl("unload-module", line.split()[0])
                return
        raise LookupError(f"No {kind} named {name}")

    def play(self, samples: Samples, sink: str | None = "mic_feed") -> subprocess.Popen[bytes]:
        """Start playing; `sink` None is the default one."""
        with tempfile.TemporaryFile() as file:
            file.write(samples.astype("<f4").tobytes())
            file.seek(0)
            device = [f"--device={sink}"] if sink else []
            return self.spawn(["pacat", *_RAW, "--channels=1", "--latency-msec=200", *device], stdin=file)

    def record(self, source: str, channels: int = 1) -> Recorder:
        return Recorder(self, source, channels)

    def rtvoice(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        command = [*RTVOICE, *arguments]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=180, check=False)

    def status(self) -> dict[str, Any]:
        answer = self.rtvoice("status", "--json")
        return json.loads(answer.stdout) if answer.returncode == 0 else {"state": "stopped"}

    def await_state(self, *states: str, seconds: float = 10) -> None:
        wait_for(lambda: self.status()["state"] in states, seconds, f"the state {states}")

    def start_rtvoice(self, *arguments: str) -> subprocess.Popen[bytes]:
        """Start `live` or `call`, and wait until the voice flows."""
        with (self.folder / "log").open("ab") as log:
            process = self.spawn([*RTVOICE, *arguments], stdout=log, stderr=log)
        wait_for(lambda: process.poll() is not None or self.status()["state"] == "running", 180, "rtvoice to start")
        if process.poll() is not None:
            raise RuntimeError(self.log)
        return process

    @property
    def log(self) -> str:
        return (self.folder / "log").read_text()
