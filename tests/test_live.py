"""`live`, `devices` and `doctor` on real sound servers."""

import os
import pty
import select
import signal
import time

import numpy as np
import pytest
import soxr
from scipy import ndimage
from scipy import signal as filters

from rtvoice import correct
from rtvoice.analysis.cepstrum import cepstral_peak_db
from rtvoice.dsp import RATE
from tests.helpers import is_corrected, real_voice, speak
from tools.sound_server import RTVOICE, wait_for


def test_a_patients_voice_comes_out_corrected(pulseaudio):
    voice = soxr.resample(*real_voice("dysphonic-speech/PT049"), RATE)[: 4 * RATE]
    live = pulseaudio.start_rtvoice("live", "--input", "mic", "--output", "speakers")
    speakers = pulseaudio.record("speakers.monitor")
    pulseaudio.play(np.pad(voice, RATE // 2))
    heard = speakers.take(6.5)

    envelope, wanted = (ndimage.uniform_filter1d(abs(x), 800) for x in (heard, voice))
    start = filters.correlate(envelope, wanted, "valid").argmax()
    assert np.corrcoef(envelope[start : start + len(voice)], wanted)[0, 1] > 0.9
    clarity = cepstral_peak_db(heard[start : start + len(voice)])
    assert clarity > cepstral_peak_db(voice) + 2
    assert clarity == pytest.approx(cepstral_peak_db(correct(voice)), abs=1)

    live.send_signal(signal.SIGINT)
    assert live.wait(5) == 0
    assert "headphones" in pulseaudio.log and "Traceback" not in pulseaudio.log


def test_unplugged_headphones_do_not_hand_the_voice_to_the_speakers(server):
    server.add_speaker("headphones")
    server.start_rtvoice("live", "--output", "headphones")
    speak(server)
    speakers = server.record("speakers.monitor")
    server.remove("sink", "headphones")
    server.await_state("waiting")
    # PulseAudio plays what it already held of the stream before any program can act.
    assert np.count_nonzero(speakers.since()) <= (0.1 * RATE if server.kind == "pulseaudio" else 0)
    server.add_speaker("headphones")
    server.await_state("running")
    assert is_corrected(server.record("headphones.monitor").take(1.5))


def test_without_a_server_at_a_rate_the_device_insists_on(pulseaudio):
    """ALSA devices that only run at 48 kHz, reached directly; they happen to end in the private server."""
    address = pulseaudio.environment["PULSE_SERVER"]
    (pulseaudio.folder / ".asoundrc").write_text(
        "".join(f'pcm.card_{d} {{ type pulse; server "{address}"; device {d} }}\n' for d in ("mic", "speakers"))
    )
    speak(pulseaudio)
    speakers = pulseaudio.record("speakers.monitor")
    (pulseaudio.folder / "sitecustomize.py").write_text(FUSSY_DEVICES)
    pulseaudio.environment |= {"PULSE_SERVER": f"{address}-absent", "PYTHONPATH": str(pulseaudio.folder)}
    pulseaudio.start_rtvoice("live", "--input", "card_mic", "--output", "card_speakers")
    heard = speakers.take(2)
    assert is_corrected(heard)
    assert abs(np.fft.rfft(heard)[200:400]).argmax() + 200 == pytest.approx(2 * 140, abs=4)


FUSSY_DEVICES = """
import sys
if "rtvoice.live.engine" in sys.orig_argv:
    import sounddevice
    accept = sounddevice._StreamBase.__init__
    def refuse(self, *arguments, samplerate, **options):
        if samplerate != 48000:
            raise sounddevice.PortAudioError("Invalid sample rate")
        accept(self, *arguments, samplerate=samplerate, **options)
    sounddevice._StreamBase.__init__ = refuse
"""


def test_devices_and_wrong_names(server):
    listing = server.rtvoice("devices").stdout
    assert "  mic " in listing and "  speakers " in listing and "speakers.monitor" not in listing
    for command in ("live", "call"):
        refusal = server.rtvoice(command, "--input", "typo")
        assert refusal.returncode == 1 and "'typo'" in refusal.stderr and "mic" in refusal.stderr
    server.remove("source", "mic")
    assert "Plug one in" in server.rtvoice("call").stderr
    assert "rtvoice" not in server.names("source")


def test_meters_and_keys_in_a_terminal(pulseaudio):
    ours, theirs = pty.openpty()
    pulseaudio.environment["TERM"] = "xterm"
    call = pulseaudio.spawn([*RTVOICE, "call"], stdin=theirs, stdout=theirs, stderr=theirs, start_new_session=True)
    os.close(theirs)
    speak(pulseaudio)
    screen = bytearray()

    def shows(text):
        while select.select([ours], [], [], 0)[0]:
            screen.extend(os.read(ours, 65_536))
        return text in screen

    wait_for(lambda: shows(b"Out [######"), 120, "the meters")
    os.write(ours, b"bm--")
    wait_for(lambda: shows(b"strength 0.8, BYPASS, MUTED"), 10, "the keys to act")
    os.close(ours)
    call.send_signal(signal.SIGHUP)  # what closing the window does
    call.wait(10)
    assert "rtvoice" not in pulseaudio.names("source")


def test_doctor(server):
    silent = server.rtvoice("doctor")
    assert silent.returncode == 1 and "FAIL  Microphone" in silent.stdout and "Unmute" in silent.stdout
    speak(server)
    time.sleep(0.5)
    well = server.rtvoice("doctor")
    assert well.returncode == 0 and well.stdout.count("ok    ") == 6
    server.signal(signal.SIGSTOP)
    assert "does not answer" in server.rtvoice("doctor").stdout
    server.kill()
    assert "FAIL  Sound server: No sound server" in server.rtvoice("doctor").stdout
