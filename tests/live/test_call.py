"""The virtual microphone and each fault it must survive, judged by recorded audio on both sound servers."""

import re
import signal
import time

import numpy as np
import psutil
import pytest
import soxr

from rtvoice import correct
from rtvoice.dsp import RATE
from tests.helpers import chromium, decibels, hoarse, is_corrected, is_uncorrected, speak, tone
from tests.live.calls import ask, assert_corrected, engine_of, kinds, logged, longest_gap_s, ours, tone_level
from tools.measure_call import compare, probe_noise, stall
from tools.sound_server import wait_for


@pytest.mark.every_server
@pytest.mark.everyday("pipewire")
def test_the_voice_reaches_the_call_and_nothing_else(server):
    speakers = server.record("speakers.monitor")
    call = server.start_rtvoice("call")
    speak(server)
    assert_corrected(server, recorder := server.record("rtvoice"))
    assert decibels(recorder.take(1.5), correct(hoarse())) == pytest.approx(0, abs=1)
    assert server.status()["backend"] == server.kind and ours(server) == ["rtvoice"]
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


@pytest.mark.every_server
def test_hearing_yourself_comes_and_goes_while_the_call_goes_on(server):
    server.add_speaker("headphones", description="Soft Headphones")
    server.start_rtvoice("call", "--monitor", "headphones")
    speak(server)
    speakers, headphones = server.record("speakers.monitor"), server.record("headphones.monitor")
    assert_corrected(server, headphones)
    assert_corrected(server, recorder := server.record("rtvoice"))
    start = recorder.position
    assert ask(server, "monitor", on=False)["monitor"] is None
    wait_for(lambda: not headphones.take(0.3).any(), 5, "the headphones to fall silent")
    assert ask(server, "monitor", on=None)["monitor_description"] == "Soft Headphones"
    assert_corrected(server, headphones)
    headphones.process.kill()
    server.remove("sink", "headphones")
    wait_for(lambda: "monitor-gone" in kinds(server), 10, "the loss to be named")
    server.add_speaker("headphones")
    assert_corrected(server, server.record("headphones.monitor"))
    assert longest_gap_s(recorder.since(start)) < 0.3 and server.status()["restarts"] == 0
    assert not speakers.since().any()


@pytest.mark.every_server
def test_opening_and_closing_a_speaker_on_a_busy_computer_never_costs_the_engine(server):
    server.start_rtvoice("call")
    speak(server)
    speakers = server.record("speakers.monitor")
    for _ in range(4):  # so that a stream's start is often interrupted by a cycle
        server.spawn(["sh", "-c", "while :; do :; done"])
    for _ in range(40):
        for on in (True, False):
            ask(server, "monitor", on=on)
            wait_for(lambda on=on: speakers.take(0.02).any() == on, 10, "the speaker to follow")
    assert server.status()["restarts"] == 0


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
    speak(server)
    assert_corrected(server)
    assert ours(server) == ["rtvoice"]


@pytest.mark.every_server
def test_an_unplugged_microphone_gives_silence_until_it_returns(server):
    server.start_rtvoice("call", "--input", "mic")
    server.add_microphone("webcam", description="mic")  # a twin, which must not pass for the same one renamed
    for sink in ("webcam_feed", "speakers"):
        server.play(tone(3000, 60), sink)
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
    story = r"Started rtvoice.*Apps on rtvoice: Recorder.*State: waiting. The microphone mic is gone.*State: running"
    assert re.search(story, logged(server), re.DOTALL) and " ERROR " not in logged(server)
    assert server.default("source") == "mic"


def test_a_restarted_server(server):
    server.start_rtvoice("call")
    server.kill()
    server.await_state("waiting")
    server.start()
    speak(server)
    assert_corrected(server)
    assert "sound server" in server.log
    assert "Sound server: none" in logged(server) and " ERROR " not in logged(server)


def test_a_frozen_server(server):
    server.start_rtvoice("call")
    speak(server)
    assert_corrected(server)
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
    assert "app-moved" not in kinds(server)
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
    assert re.search(
        r'crashed with status -11\n    Fatal Python error.*engine.py", line', logged(pulseaudio), re.DOTALL
    )


def test_a_stall_leaves_no_backlog(server):
    """The bound is far above the usual delay and far below a kept stall; tools.measure_call gives the figures."""
    call = server.start_rtvoice("call", "--strength", "0")
    server.play(probe_noise(30))
    microphone, output = server.record("mic"), server.record("rtvoice")
    output.take(1)
    stall(call.pid, 0.4)
    output.take(1)
    start = time.monotonic()
    output.take(3)
    delays = [window.delay_ms for window in compare(microphone, output, start, time.monotonic()) if window.intact]
    assert delays and 20 < np.median(delays) < 100
    assert server.status()["restarts"] == 0
    if server.kind == "pulseaudio":  # a pipe has no clock: a backlog would reach the app all at once
        times, frames = np.array(output.arrivals[:]).T
        assert (np.interp(times + 0.1, times, frames) - frames).max() < 0.4 * RATE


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
