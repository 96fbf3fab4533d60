"""Correcting a file in the panel, in a real browser."""

from pathlib import Path

import numpy as np
import soundfile
from playwright.sync_api import expect

from tests.files.media import PICTURE, ffmpeg, jingle, needs_ffmpeg, probe, write_voice
from tests.panel.helpers import hears, is_silent
from tools.sound_server import wait_for

DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def copies(desk):
    return [path for path in desk.server.folder.glob("cache/rtvoice/dropped/**/*") if path.is_file()]


@needs_ffmpeg
def test_a_video_is_dropped_compared_and_saved_beside_what_is_there(desk):
    write_voice()
    ffmpeg(f"{PICTURE} -i voice.wav in.mp4")
    (earlier := desk.server.folder / "Videos/_i_talk corrected.mp4").parent.mkdir()
    earlier.write_text("mine")
    desk.open().evaluate(DROP, ["<i>talk.mp4", list(Path("in.mp4").read_bytes())])
    desk.sees("_i_talk.mp4 is ready")
    speakers = desk.server.record("speakers.monitor")
    for version in ("Before", "After"):
        expect(desk.control("button", version)).to_have_attribute("aria-disabled", "false")
        desk.press(version)
        hears(speakers, lambda sound: not is_silent(sound), version)
    desk.assert_accessible()
    desk.assert_whole()
    desk.press("Save the corrected file")
    desk.sees("_i_talk corrected 2.mp4")
    streams = probe(earlier.with_stem("_i_talk corrected 2"))["streams"]
    assert [stream["codec_name"] for stream in streams] == ["h264", "aac"] and earlier.read_text() == "mine"
    desk.page.evaluate(DROP, ["../../notes.txt", list(b"no sound")])
    expect(desk.page.locator("#file-fault")).to_have_text(
        "_.._notes.txt holds no sound that can be read. Record it again, or export it as WAV or FLAC."
    )
    assert not copies(desk)


def test_music_can_be_left_alone_and_a_long_file_cancelled(desk):
    voice = np.resize(write_voice(), 6 * 48_000)[:, None] * [1, 1]
    soundfile.write("show.flac", np.r_[jingle(6), voice], 48_000)
    desk.open("file")
    with desk.page.expect_file_chooser() as chooser:
        desk.press("Choose a file")
    chooser.value.set_files("show.flac")
    desk.sees("show.flac seems to hold music, at about 0:00-0:06")
    desk.press("Leave the music alone")
    expect(desk.text("seems to hold music")).to_have_count(0)
    desk.press("Save the corrected file")
    desk.sees("show corrected.flac")
    before, after = (
        soundfile.read(name)[0] for name in ("show.flac", desk.server.folder / "Music/show corrected.flac")
    )
    assert abs(after - before)[:288_000].max() <= 2**-15 and abs(after - before).max() > 0.01

    soundfile.write("long.wav", np.resize(voice[::6, 0], 3600 * 8000), 8000)
    desk.press("Choose another")
    desk.page.locator("#file-input").set_input_files("long.wav")
    expect(desk.page.locator("#file-progress")).not_to_have_attribute("aria-valuenow", "0")
    desk.press("Cancel")
    expect(desk.control("button", "Choose a file")).to_be_visible()
    wait_for(lambda: not copies(desk), 10, "the copies to go")
