"""A private PulseAudio or PipeWire with stand-in devices, for tests and measurements. It needs no sound card."""

import json
import os
import re
import shutil
import signal
import socket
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
from tools import newer_pipewire

Result = TypeVar("Result")

PROGRAMS = {
    "pulseaudio": ("pulseaudio", "pactl", "pacat", "parec"),
    "pipewire": ("dbus-daemon", "pipewire", "wireplumber", "pipewire-pulse", "pactl", "pacat", "parec"),
}
PROGRAMS["pipewire-1.4"] = PROGRAMS["pipewire"]
STOCK_MODULES = ("device-restore", "stream-restore", "default-device-restore", "always-sink", "suspend-on-idle")
BUSY_FACTOR = 3
RTVOICE = (sys.executable, "-m", "rtvoice")
_BUS = """<busconfig><type>session</type><listen>{}</listen><policy context="default">
<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""
_RAW = ("--raw", "--format=float32le", f"--rate={RATE}")


def wait_for(condition: Callable[[], Result], seconds: float, what: str) -> Result:
    """`seconds` is ample on an idle computer. A busy one gets several times that, which only a failure uses up."""
    deadline = time.monotonic() + BUSY_FACTOR * seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {BUSY_FACTOR * seconds} s for {what}")
        time.sleep(0.03)
    return result


def is_listening(address: Path) -> bool:
    """A socket's file is there a moment before it takes connections."""
    with socket.socket(socket.AF_UNIX) as connection:
        return connection.connect_ex(str(address)) == 0


def _layout(channels: int) -> list[str]:
    """Audio interfaces number their inputs, rather than place them."""
    positions = {1: "mono", 2: "front-left,front-right"}.get(channels) or ",".join(f"aux{i}" for i in range(channels))
    return [f"channels={channels}", f"channel_map={positions}"]


def _described(kind: str, description: str | None) -> list[str]:
    escaped = re.sub(r"""(["'\\])""", r"\\\1", description or "")
    return [f"""{kind}_properties='device.description="{escaped}"'"""] if description else []


class Recorder:
    """Records a source, noting when each piece arrived."""

    def __init__(self, server: "SoundServer", source: str | None, channels: int, app: str) -> None:
        self._channels = channels
        self._pieces: list[bytes] = []
        self.arrivals: list[tuple[float, int]] = []
        """The clock, and how many frames had come by then."""
        command = ["parec", *_RAW, f"--channels={channels}", "--latency-msec=10", f"--client-name={app}"]
        command += [f"--device={source}"] if source else []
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
    def __init__(self, kind: str, user: str | None = None) -> None:
        """With `user`, which takes root, everything runs as them."""
        self.kind = kind.partition("-")[0]
        self.is_newer = kind == "pipewire-1.4"
        self.folder = folder = Path(tempfile.mkdtemp(prefix="rtvoice-"))
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("PULSE", "PIPEW", "DISPLAY", "WAYLAND"))
        }
        self.environment |= dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME", "XDG_STATE_HOME"), str(folder))
        self.environment |= {
            "PULSE_SERVER": f"unix:{folder}/pulse/native",
            "DBUS_SESSION_BUS_ADDRESS": f"unix:path={folder}/bus",
            "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder}/none",
            "NUMBA_CACHE_DIR": os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("rtvoice"),
        }
        self.environment["XDG_DATA_HOME"] = str(folder / "data")
        self.environment["XDG_CACHE_HOME"] = str(folder / "cache")
        self._identity: dict[str, Any] = {}
        if user:
            import pwd  # Windows has none, and its tests use `wait_for`

            shutil.chown(folder, user)
            self._identity = {"user": user, "group": pwd.getpwnam(user).pw_gid, "extra_groups": []}
            self.environment["NUMBA_CACHE_DIR"] = f"{tempfile.gettempdir()}/rtvoice-kernels-{user}"
        self.command = self._use_newer_pipewire() if self.is_newer else list(RTVOICE)
        """Starts rtvoice."""
        self.wireplumber_environment = ["WIREPLUMBER_DEBUG=2,m-lua-scripting:I"] * self.is_newer  # its Bluetooth policy
        self._started: list[subprocess.Popen[bytes]] = []
        self.daemons: list[subprocess.Popen[bytes]] = []

    def _use_newer_pipewire(self) -> list[str]:
        """Its library needs its own loader, which the engine and its tools must be started through too."""
        self.environment["PATH"] = os.pathsep.join([str(newer_pipewire.PROGRAMS_FOLDER), self.environment["PATH"]])
        newer_pipewire.write_wrapper(python := self.folder / "python", sys.executable)
        code = f"import sys, rtvoice.cli; sys.executable = {str(python)!r}; sys.exit(rtvoice.cli.main())"
        return [str(python), "-c", code]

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
        self._started.append(subprocess.Popen(command, env=self.environment, **quiet | self._identity | options))
        return self._started[-1]

    def run(self, command: list[str], check: bool = False, timeout: float = 180) -> subprocess.CompletedProcess[str]:
        options: dict[str, Any] = self._identity | {"env": self.environment, "check": check, "timeout": timeout}
        return subprocess.run(command, capture_output=True, text=True, **options)

    def _daemon(self, address: str | None, *command: str) -> None:
        if address:
            (self.folder / address).unlink(missing_ok=True)
        self.daemons.append(self.spawn(list(command)))
        if address:
            wait_for(lambda: is_listening(self.folder / address), 10, command[0])

    def start_bus(self, name: str = "bus") -> None:
        """One that starts no program by itself."""
        (config := self.folder / f"{name}.conf").write_text(_BUS.format(f"unix:path={self.folder / name}"))
        self._daemon(name, "dbus-daemon", "--nofork", f"--config-file={config}")

    def start_wireplumber(self) -> None:
        with (self.folder / "wireplumber.log").open("ab") as log:
            self.wireplumber = self.spawn(["env", *self.wireplumber_environment, "wireplumber"], stderr=log)
        self.daemons.append(self.wireplumber)

    def start(self) -> None:
        if self.kind == "pulseaudio":
            options = ("-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no")
            modules = [f"--load=module-{name}" for name in (*STOCK_MODULES, "native-protocol-unix")]
            self._daemon("pulse/native", "pulseaudio", *options, *modules)
        else:
            self.start_bus()
            self._daemon("pipewire-0", "pipewire")
            self.start_wireplumber()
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

    def signal(self, number: signal.Signals, only: str = "") -> None:
        for daemon in self.daemons:
            if only in str(daemon.args):
                daemon.send_signal(number)

    def pactl(self, *arguments: str) -> str:
        return self.run(["pactl", *arguments], check=True, timeout=10).stdout.strip()

    def default(self, kind: str) -> str:
        return self.pactl(f"get-default-{kind}")

    def names(self, kind: str) -> list[str]:
        return [line.split("\t")[1] for line in self.pactl("list", "short", f"{kind}s").splitlines()]

    def add_speaker(self, name: str, channels: int = 2, description: str | None = None, *options: str) -> None:
        extra = [*options, *["norewinds=1"] * (self.kind == "pulseaudio")]
        extra += _layout(channels) + _described("sink", description)
        self.pactl("load-module", "module-null-sink", f"sink_name={name}", "rate=48000", *extra)
        wait_for(lambda: name in self.names("sink"), 10, name)

    def add_microphone(self, name: str, description: str | None = None, channels: int = 1) -> None:
        """What is played into the sink NAME_feed comes out of the source NAME."""
        if f"{name}_feed" not in self.names("sink"):
            self.add_speaker(f"{name}_feed", channels)
        self.pass_through(
            f"{name}_feed.monitor", name, "remix=no", *_layout(channels), *_described("source", description or name)
        )

    def pass_through(self, master: str, name: str, *options: str) -> None:
        self.pactl("load-module", "module-remap-source", f"master={master}", f"source_name={name}", *options)
        wait_for(lambda: name in self.names("source"), 10, name)

    def remove(self, kind: str, name: str) -> None:
        """PipeWire's virtual sources are made by its module for sinks."""
        for line in self.pactl("list", "short", "modules").splitlines():
            if {f"{kind}_name={name}", f"sink_name={name}"} & set(line.split()):
                self.pactl("unload-module", line.split()[0])
                return
        raise LookupError(f"No {kind} named {name}")

    def streams(self, kind: str) -> list[dict[str, Any]]:
        """Each "sink-input" or "source-output"."""
        return json.loads(self.pactl("--format=json", "list", f"{kind}s"))

    def play(self, samples: Samples, sink: str | None = "mic_feed") -> subprocess.Popen[bytes]:
        """Start playing a column for each channel; `sink` None is the default one."""
        with tempfile.TemporaryFile() as file:
            file.write(samples.astype("<f4").tobytes())
            file.seek(0)
            options = [f"--{option}".replace("_map", "-map") for option in _layout(samples[0].size)]
            options += [f"--device={sink}"] if sink else []
            return self.spawn(["pacat", *_RAW, "--latency-msec=200", *options], stdin=file)

    def record(self, source: str | None, channels: int = 1, app: str = "Recorder") -> Recorder:
        """`source` None is the default one."""
        return Recorder(self, source, channels, app)

    def rtvoice(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        return self.run([*self.command, *arguments])

    def status(self) -> dict[str, Any]:
        """As `rtvoice status --json`, without the load of a new process at each poll."""
        with suppress(OSError, ValueError), socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(10)
            connection.connect(str(self.folder / "rtvoice" / "control"))
            connection.sendall(b'{"command": "status"}\n')
            with connection.makefile("rb") as replies:
                return json.loads(replies.readline())
        return {"state": "stopped"}

    def await_sleep(self) -> None:
        wait_for(lambda: self.status().get("asleep"), 15, "rtvoice to fall asleep")

    def await_state(self, *states: str, seconds: float = 10) -> None:
        wait_for(lambda: self.status()["state"] in states, seconds, f"the state {states}")

    def start_rtvoice(self, *arguments: str) -> subprocess.Popen[bytes]:
        """Start `live` or `call`, and wait until the voice flows."""
        with (self.folder / "log").open("ab") as log:
            process = self.spawn([*self.command, *arguments], stdout=log, stderr=log)
        wait_for(lambda: process.poll() is not None or self.status()["state"] == "running", 180, "rtvoice to start")
        if process.poll() is not None:
            raise RuntimeError(self.log)
        return process

    @property
    def log(self) -> str:
        return (self.folder / "log").read_text()
