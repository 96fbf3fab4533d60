"""`live` and `devices` on real sound servers."""

import signal

import numpy as np
import pytest
import soxr
from scipy import ndimage
from scipy import signal as filters

from rtvoice import correct
from rtvoice.analysis.cepstrum import cepstral_peak_db
from rtvoice.dsp import RATE
from tests.helpers import real_voice, speak
from tests.live.calls import assert_corrected


def test_a_patients_voice_comes_out_corrected(pulseaudio):
    voice = soxr.resample(*real_voice("dysphonic-speech/PT049"), RATE)[: 4 * RATE]
    live = pulseaudio.start_rtvoice("live", "--input", "mic", "--output", "speakers")
    pulseaudio.play(voice).wait()  # past the quiet start
    speakers = pulseaudio.record("speakers.monitor")
    pulseaudio.play(np.pad(voice, RATE // 2))
    heard = speakers.take(6.5)

    envelope, wanted = (ndimage.uniform_filter1d(abs(x), 800) for x in (heard, correct(voice)))
    start = filters.correlate(envelope, wanted, "valid").argmax()
    assert np.corrcoef(envelope[start : start + len(voice)], wanted)[0, 1] > 0.9
    clarity = cepstral_peak_db(heard[start : start + len(voice)])
    assert clarity > cepstral_peak_db(voice) + 1
    assert clarity == pytest.approx(cepstral_peak_db(correct(voice)), abs=1)

    live.send_signal(signal.SIGINT)
    assert live.wait(5) == 0
    assert "starts quietly" in pulseaudio.log and "Traceback" not in pulseaudio.log


@pytest.mark.every_server
def test_unplugged_headphones_do_not_hand_the_voice_to_the_speakers(server):
    server.add_speaker("headphones")
    server.start_rtvoice("live", "--output", "headphones")
    speak(server)
    speakers = server.record("speakers.monitor")
    server.remove("sink", "headphones")
    server.await_state("waiting")
    assert not speakers.since().any()
    server.add_speaker("headphones")
    assert_corrected(server, server.record("headphones.monitor"))


def test_the_output_changes_without_a_new_engine(server):
    server.add_speaker("headphones")
    server.start_rtvoice("live")
    speak(server)
    speakers = server.record("speakers.monitor")
    assert_corrected(server, speakers)
    assert server.rtvoice("set", "output=headphones").returncode == 0
    assert_corrected(server, server.record("headphones.monitor"))
    assert not speakers.take(0.3).any() and server.status()["restarts"] == 0


def test_devices_and_wrong_names(server):
    listing = server.rtvoice("devices").stdout
    assert "  mic " in listing and "  speakers " in listing and "speakers.monitor" not in listing
    for command in ("live", "call"):
        refusal = server.rtvoice(command, "--input", "typo")
        assert refusal.returncode == 1 and "'typo'" in refusal.stderr and "mic" in refusal.stderr
    server.remove("source", "mic")
    assert "Plug one in" in server.rtvoice("call").stderr
    assert "rtvoice" not in server.names("source")
