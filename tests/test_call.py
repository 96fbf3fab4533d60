"""The virtual microphone and each fault it must survive, judged by recorded audio on both sound servers."""

import signal
import time

import numpy as np
import psutil
import pytest
import soxr

from rtvoice.dsp import RATE
from tests.helpers import chromium, decibels, hoarse, is_corrected, is_uncorrected, speak, tone
from tools.measure_call import compare, probe_noise, stall
from tools.sound_server import wait_for


def assert_corrected(server, recorder=None):
    server.await_state("running", seconds=20)
    recorder = recorder or server.record("rtvoice")
    wait_for(lambda: is_corrected(recorder.take(0.7)), 5, "the corrected voice")


def engine_of(call):
    return next(child for child in psutil.Process(call.pid).children() if "rtvoice.live.engine" in child.cmdline())


def ours(server):
    return [name for name in server.names("source") + server.names("sink") if "rtvoice" in name]


def tone_level(samples):
    """The strongest 20 ms of 3 kHz, which stands for any sound that is not the voice."""
    turned = samples * np.exp(2j * np.pi * 3000 * np.arange(len(samples)) / RATE)
    return 2 * abs(turned[: len(turned) // 441 * 441].reshape(-1, 441).mean(axis=1)).max()


def test_the_voice_reaches_the_call_and_nothing_else(server):
    speakers = server.record("speakers.monitor")
    call = server.start_rtvoice("call")
    speak(server)
    assert_corrected(server, recorder := server.record("rtvoice"))
    assert decibels(recorder.take(1.5), hoarse()) == pytest.approx(0, abs=1)
    assert " 1ch " in next(
        line for line in server.pactl("list", "short", "sources").splitlines() if "\trtvoice\t" in line
    )
    assert (server.default("source"), server.default("sink")) == ("mic", "speakers")
    second = server.rtvoice("call")
    assert second.returncode == 1 and "already running" in second.stderr
    assert_corrected(server, recorder)
    assert server.rtvoice("stop").returncode == 0
    assert not ours(server) and call.wait(5) == 0
    assert not speakers.since().any()


def test_monitor_is_heard_only_when_asked_and_the_call_outlives_it(server):
    server.add_speaker("headphones")
    server.start_rtvoice("call", "--monitor", "headphones")
    speak(server)
    assert_corrected(server, server.record("headphones.monitor"))
    server.remove("sink", "headphones")
    wait_for(lambda: server.status()["restarts"], 10, "the loss to be noticed")
    assert_corrected(server)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_nothing_is_left_after_a_signal(server, number):
    call = server.start_rtvoice("call")
    family = psutil.Process(call.pid).children()
    engine_of(call).suspend()
    call.send_signal(number)
    wait_for(lambda: not ours(server), 3, "the microphone to go")
    wait_for(lambda: not any(p.is_running() and p.status() != "zombie" for p in family), 5, "the helpers to end")


def test_leftovers_of_a_wholly_killed_run_are_not_duplicated(server):
    call = server.start_rtvoice("call")
    for process in (*psutil.Process(call.pid).children(), call):
        process.kill()
    server.start_rtvoice("call")
    assert sorted(ours(server)) == ["rtvoice", "rtvoice_sink", "rtvoice_sink.monitor"]


def test_an_unplugged_microphone_gives_silence_until_it_returns(server):
    server.add_microphone("webcam")
    for sink in ("webcam_feed", "speakers"):
        server.play(tone(3000, 60), sink)
    server.start_rtvoice("call", "--input", "mic")
    speak(server)
    assert_corrected(server, recorder := server.record("rtvoice"))
    start = recorder.position
    server.remove("source", "mic")
    server.await_state("waiting")
    assert not recorder.take(1).any()
    assert tone_level(recorder.since(start)) < 0.02
    server.add_microphone("mic")
    wait_for(lambda: recorder.take(0.1).std() > 0.04, 5, "the voice to return")
    assert_corrected(server, recorder)
    assert "is gone" in server.log
    assert server.default("source") == "mic"


@pytest.mark.parametrize("channels", [1, 2])
def test_when_our_sink_is_removed_the_speakers_stay_silent(server, channels):
    server.add_speaker("loudspeaker", channels)
    server.pactl("set-default-sink", "loudspeaker")
    server.start_rtvoice("call")
    speak(server)
    assert_corrected(server, recorder := server.record("rtvoice"))
    loudspeaker = server.record("loudspeaker.monitor", channels)
    server.remove("sink", "rtvoice_sink")
    wait_for(lambda: server.status()["restarts"], 10, "the loss to be noticed")
    assert_corrected(server, recorder)  # the call that was using the microphone has it back
    assert abs(loudspeaker.since()).max() < 1e-4


def test_when_our_sink_is_removed_desktop_sound_does_not_take_its_place(server):
    server.start_rtvoice("call")
    server.play(tone(3000, 60), "speakers")
    recorder = server.record("rtvoice")
    server.remove("sink", "rtvoice_sink")
    assert np.sum(abs(recorder.take(3)) > 0.01) < 0.2 * RATE  # PipeWire relinks for a moment if we are slow


def test_a_stream_moved_by_hand_goes_back(pulseaudio):
    pulseaudio.start_rtvoice("call")
    speak(pulseaudio)
    speakers = pulseaudio.record("speakers.monitor")
    stream = next(line for line in pulseaudio.pactl("list", "short", "sink-inputs").splitlines() if "10ch" in line)
    pulseaudio.pactl("move-sink-input", stream.split()[0], "speakers")
    speakers.take(1)
    assert_corrected(pulseaudio)
    assert not speakers.since().any()


def test_with_no_speaker_desktop_sound_stays_out_of_the_call(server):
    server.start_rtvoice("call")
    server.remove("source", "mic")
    for name in ("speakers", "mic_feed"):
        server.remove("sink", name)
    wait_for(lambda: server.default("sink") == "rtvoice_unused", 10, "a default that is not the call")
    server.play(tone(3000, 60), sink=None)
    recorder, unused = server.record("rtvoice"), server.record("rtvoice_unused.monitor")
    wait_for(lambda: tone_level(unused.take(0.2)) > 0.1, 5, "the desktop's sound")
    assert not recorder.since().any()
    server.add_speaker("speakers")
    wait_for(lambda: "rtvoice_unused" not in ours(server), 10, "the decoy to go")
    assert server.default("sink") == "speakers"


def test_a_restarted_server(server):
    server.start_rtvoice("call")
    server.kill()
    server.await_state("waiting")
    server.start()
    speak(server)
    assert_corrected(server)
    assert "sound server" in server.log


def test_a_frozen_server(server):
    server.start_rtvoice("call")
    speak(server)
    server.signal(signal.SIGSTOP)
    server.await_state("recovering")
    time.sleep(2)
    server.signal(signal.SIGCONT)
    assert_corrected(server)
    assert ours(server).count("rtvoice") == 1 and "frozen" in server.log


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["crashed", "hung"])
def test_a_lost_engine_is_replaced_under_the_same_microphone(server, number):
    call = server.start_rtvoice("call")
    speak(server)
    recorder = server.record("rtvoice")
    server.rtvoice("mute", "on")
    start = recorder.position + RATE // 2
    recorder.take(0.5)
    engine_of(call).send_signal(number)
    wait_for(lambda: server.status()["restarts"], 10, "the loss to be noticed")
    server.await_state("running")
    recorder.take(0.5)
    assert not recorder.since(start).any()  # still muted
    server.rtvoice("mute", "off")
    assert_corrected(server, recorder)
    assert "Restarting" in server.log


def test_after_repeated_crashes_the_voice_goes_through_uncorrected(pulseaudio):
    call = pulseaudio.start_rtvoice("call")
    speak(pulseaudio)
    for crashes in (1, 2, 3):
        pulseaudio.await_state("running")
        engine_of(call).send_signal(signal.SIGSEGV)
        wait_for(lambda crashes=crashes: pulseaudio.status()["restarts"] == crashes, 10, "the crash to be noticed")
    pulseaudio.await_state("uncorrected")
    assert is_uncorrected(pulseaudio.record("rtvoice").take(1.5))


def test_a_stall_leaves_no_backlog(server):
    """The bound is far above the usual delay and far below a kept stall; tools.measure_call gives the figures."""
    call = server.start_rtvoice("call")
    server.play(probe_noise(30))
    microphone, output = server.record("mic"), server.record("rtvoice")
    output.take(1)
    stall(call.pid, 0.4)
    output.take(3)
    start = time.monotonic()
    output.take(3)
    delays = [window.delay_ms for window in compare(microphone, output, start) if window.intact]
    assert delays and 30 < np.median(delays) < 200
    assert server.status()["restarts"] == 0


LISTEN = """async () => {
    await navigator.mediaDevices.getUserMedia({audio: true}).then(s => s.getTracks().forEach(t => t.stop()));
    const device = (await navigator.mediaDevices.enumerateDevices())
        .find(d => d.kind === "audioinput" && d.label === "rtvoice");
    const stream = await navigator.mediaDevices.getUserMedia({audio: {
        deviceId: {exact: device.deviceId}, noiseSuppression: false, echoCancellation: false, autoGainControl: false}});
    const [track] = stream.getAudioTracks();
    const reader = new MediaStreamTrackProcessor({track, maxBufferSize: 500}).readable.getReader();
    const samples = [];
    for (;;) {
        const {value} = await reader.read();
        const piece = new Float32Array(value.numberOfFrames);
        value.copyTo(piece, {planeIndex: 0, format: "f32-planar"});
        samples.push(...piece);
        if (samples.length > 3 * value.sampleRate) return [samples, value.sampleRate];
        value.close();
    }
}"""


def test_a_browser_receives_the_corrected_voice(server, tmp_path):
    server.start_rtvoice("call")
    speak(server)
    (page_file := tmp_path / "call.html").write_text("<title>A call</title>")
    with chromium("--use-fake-ui-for-media-stream", environment=server.environment) as browser:
        page = browser.new_page()
        page.goto(page_file.as_uri())
        samples, rate = page.evaluate(LISTEN)
    assert is_corrected(soxr.resample(np.array(samples, float), rate, RATE)[RATE:])
