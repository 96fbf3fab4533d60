"""Which back end runs, how it runs, and the fallbacks."""

import os
import signal
import subprocess
import types

import numpy as np
import psutil
import pytest
from scipy.signal.windows import tukey

from rtvoice.dsp import RATE
from rtvoice.live.sound_system import portaudio
from rtvoice.live.sound_system.devices import direct_devices
from rtvoice.system.windows import sound as windows_sound
from tests.helpers import hoarse, is_corrected, speak, tone
from tests.live.calls import NO_NATIVE, assert_corrected, engine_of, in_engine, kinds, tone_level
from tools.measure_call import real_time_threads
from tools.rtkit import DAEMON, private_rtkit
from tools.sound_server import SoundServer, wait_for

HOLD_THE_GIL = """
import ctypes, signal
sys.modules["sounddevice"] = None
signal.signal(signal.SIGUSR1, lambda *_: ctypes.PyDLL(None).usleep(1_000_000))
"""


@pytest.mark.every_server
def test_native_audio_needs_neither_python_nor_portaudio(server):
    in_engine(server, HOLD_THE_GIL)
    call = server.start_rtvoice("call")
    speak(server)
    assert_corrected(server, recorder := server.record("rtvoice"))
    os.kill(engine_of(call).pid, signal.SIGUSR1)
    recorder.take(0.6)  # by then the main thread has woken to the signal
    assert recorder.take(0.3).std() > 0.04
    wait_for(lambda: server.status()["state"] == "running", 10, "the engine to answer again")


COUNT_ALLOCATIONS = """
import os, signal
os.environ["NUMBA_NRT_STATS"] = "1"
def note(*_):
    from numba.core.runtime import rtsys
    with open(os.path.expanduser("~/allocations"), "a") as log:
        print(rtsys.get_allocation_stats().mi_alloc, file=log)
signal.signal(signal.SIGUSR1, note)
"""


def test_no_kernel_allocates_while_audio_flows(server):
    in_engine(server, COUNT_ALLOCATIONS)
    engine, log = engine_of(server.start_rtvoice("call", "--monitor")), server.folder / "allocations"
    speak(server)
    log.touch()
    for count in (1, 2):
        engine.send_signal(signal.SIGUSR1)
        wait_for(lambda count=count: len(log.read_text().split()) == count, 10, "the count")
        assert_corrected(server)
    before, after = map(int, log.read_text().split())
    assert 0 < before == after


def test_without_libpipewire_the_pulseaudio_back_end_serves(pipewire):
    in_engine(pipewire, 'import os; os.environ["PIPEWIRE_REMOTE"] = "absent"')
    pipewire.start_rtvoice("call")
    speak(pipewire)
    assert_corrected(pipewire)
    status = pipewire.status()
    assert status["backend"] == "pulseaudio" and "libpipewire cannot reach" in status["detail"]


@pytest.mark.every_server
def test_without_native_back_ends_sounddevice_serves_and_leaks_nothing(server):
    in_engine(server, NO_NATIVE)
    server.start_rtvoice("call", "--monitor", "speakers", "--input", "mic")
    server.add_microphone("webcam")
    server.play(tone(3000, 60), "webcam_feed")
    speak(server)
    assert_corrected(server, server.record("speakers.monitor"))
    assert_corrected(server, recorder := server.record("rtvoice"))
    assert server.status()["backend"] == "sounddevice" and "fallback" in kinds(server)
    start = recorder.position
    server.remove("source", "mic")
    server.await_state("waiting")
    assert not recorder.take(0.5).any() and tone_level(recorder.since(start)) < 0.02


def test_when_no_back_end_starts_each_reason_is_given(pulseaudio):
    in_engine(pulseaudio, f'{NO_NATIVE}; sys.modules["sounddevice"] = None')
    refusal = pulseaudio.rtvoice("call")
    assert refusal.returncode == 1 and "cannot be loaded" in refusal.stderr and "libportaudio2" in refusal.stderr
    assert "Traceback" not in refusal.stderr and "rtvoice" not in pulseaudio.names("source")


FUSSY_DEVICES = """
import sounddevice
accept = sounddevice._StreamBase.__init__
def refuse(self, *arguments, samplerate, **options):
    if samplerate != 48000:
        raise sounddevice.PortAudioError("Invalid sample rate")
    accept(self, *arguments, samplerate=samplerate, **options)
sounddevice._StreamBase.__init__ = refuse
"""


@pytest.mark.slow
def test_without_a_server_at_a_rate_the_device_insists_on(pulseaudio):
    """ALSA devices that only run at 48 kHz, reached directly; they happen to end in the private server."""
    address = pulseaudio.environment["PULSE_SERVER"]
    (pulseaudio.folder / ".asoundrc").write_text(
        "".join(f'pcm.card_{d} {{ type pulse; server "{address}"; device {d} }}\n' for d in ("mic", "speakers"))
    )
    word = np.pad(hoarse(3) * tukey(3 * RATE, 0.02), RATE // 8)
    pulseaudio.play(np.tile(word, 25))
    speakers = pulseaudio.record("speakers.monitor")
    in_engine(pulseaudio, FUSSY_DEVICES)
    pulseaudio.environment["PULSE_SERVER"] = f"{address}-absent"
    pulseaudio.start_rtvoice("live", "--input", "card_mic", "--output", "card_speakers")
    wait_for(lambda: speakers.take(1).std() > 0.8 * word.std(), 20, "the end of the quiet start")
    heard = speakers.take(4)
    loudest = np.convolve(heard**2, np.ones(RATE // 2), "valid").argmax()
    assert is_corrected(heard[loudest:][: RATE // 2])
    assert abs(np.fft.rfft(heard)[400:800]).argmax() + 400 == pytest.approx(4 * 140, abs=8)


NOTE_LATE_LIBRARIES = """
import os, threading
def note(event, arguments):
    is_library = event == "import" and (arguments[1] or "").endswith(".so") and "site-packages" in arguments[1]
    if is_library:
        with open(os.path.expanduser("~/libraries"), "a") as log:
            print(sum(thread.name != "log" for thread in threading.enumerate()), arguments[0], file=log)
sys.addaudithook(note)
"""


@pytest.mark.slow
def test_the_engine_loads_its_libraries_before_a_thread_waits_on_its_input(pulseaudio):
    """On Windows, SciPy's DLL would hang."""
    in_engine(pulseaudio, f"{NO_NATIVE}\n{NOTE_LATE_LIBRARIES}")
    pulseaudio.start_rtvoice("live")
    assert pulseaudio.rtvoice("set", "method=paper").returncode == 0
    loads = (pulseaudio.folder / "libraries").read_text().splitlines()
    assert any("numba" in line for line in loads)
    assert [line for line in loads if not line.startswith("1 ")] == []


def test_windows_offers_wasapi_devices_only(monkeypatch):
    long = "Microphone (Logitech USB Headset H390)"
    inputs = ["Microsoft Sound Mapper - Input", long[:31], "Webcam", long]
    fake = types.SimpleNamespace(
        query_devices=lambda: [{"name": n, "max_input_channels": 2, "max_output_channels": 0} for n in inputs],
        query_hostapis=lambda: [
            {"name": "MME", "devices": [0, 1], "default_input_device": 0, "default_output_device": -1},
            {"name": "Windows WASAPI", "devices": [2, 3], "default_input_device": 3, "default_output_device": -1},
        ],
        default=types.SimpleNamespace(device=(0, -1)),
    )
    monkeypatch.setattr(portaudio, "load_portaudio", lambda: fake)
    monkeypatch.setattr(portaudio, "sound", windows_sound)
    assert [(d.name, d.index, d.default) for d in direct_devices().inputs] == [(long, 3, True), ("Webcam", 2, False)]


FORBID_REAL_TIME = """
import os
def forbid(*_):
    raise PermissionError
os.sched_setscheduler = forbid
"""


@pytest.mark.parametrize("kind", ["pulseaudio", "pipewire"])
@pytest.mark.slow
@pytest.mark.real_time
def test_rtkit_is_asked_for_real_time_priority(kind):
    if os.geteuid() or not DAEMON.exists() or subprocess.run(["chrt", "--rr", "1", "true"]).returncode:
        pytest.skip("needs rtkit, and root that may grant real-time priority")
    server = SoundServer(kind)
    with private_rtkit(server.environment), server:
        in_engine(server, FORBID_REAL_TIME)
        call = server.start_rtvoice("call")
        wait_for(lambda: real_time_threads(call.pid) == 1, 10, "rtkit")
        assert engine_of(call).rlimit(psutil.RLIMIT_RTTIME)[1] > 0
