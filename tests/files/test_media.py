"""Videos, podcasts and voice messages."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

from rtvoice import correct
from rtvoice.detectors.music import find_music
from tests.files.media import PICTURE, ffmpeg, jingle, lag_ms, level_of, needs_ffmpeg, played, probe, write_voice
from tests.helpers import decibels, shared

pytestmark = needs_ffmpeg
CODECS = {
    "mp4": "-c:v libx264 -c:a aac -c:s mov_text",
    "mov": "-c:v libx264 -c:a pcm_s16le -c:s mov_text",
    "mkv": "-c:v libx264 -c:a aac -c:s ass",
    "webm": "-c:v libvpx-vp9 -c:a libopus -c:s webvtt",
}
CHAPTERS = ";FFMETADATA1\ntitle=Talk\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=20\ntitle=Één\n"


def packets(name, kind):
    lines = ffmpeg(f"-i {name} -map 0:{kind} -c copy -f framemd5 -").stdout.decode().splitlines()
    return [line.split(",")[5] for line in lines if not line.startswith("#")]


@pytest.mark.parametrize("ending", CODECS)
def test_a_video_keeps_all_but_its_sound_which_stays_in_step(cli, ending):
    write_voice()
    Path("s.srt").write_text("1\n00:00:01,000 --> 00:00:02,000\nHello\n")
    Path("chapters").write_text(CHAPTERS, encoding="utf-8")
    inputs = f"{PICTURE} -itsoffset 0.478 -i voice.wav -i s.srt -i chapters -map 0 -map 1 -map 2 -map_metadata 3"
    source, out = f"in.{ending}", f"out.{ending}"
    ffmpeg(f"{inputs} -metadata:s:a language=ita {CODECS[ending]} {source}")
    assert cli("replay", source, out)[::2] == (0, "")
    assert packets(out, "v") == packets(source, "v")
    assert ffmpeg(f"-copyts -i {out} -f srt -").stdout == ffmpeg(f"-copyts -i {source} -f srt -").stdout
    found = probe(out)
    assert found["format"]["tags"]["title"] == "Talk" and found["chapters"][0]["tags"]["title"] == "Één"
    assert found["streams"][1]["tags"]["language"] == "ita"
    assert float(found["streams"][0]["start_time"]) == pytest.approx(float(found["format"]["start_time"]), abs=0.025)
    before = played(source)
    assert decibels(played(out)[: len(before) - 2000] - before[:-2000], before) > -15
    for name in (out, "out.wav"):
        cli("replay", source, name, "--strength", "0")
        assert abs(lag_ms(played(name), before)) < 8


@pytest.mark.parametrize(("picture_s", "sound"), [(0.5, "anull"), (0, "asetpts='PTS+gte(T,1.5)*0.3/TB'")])
def test_sound_that_starts_early_or_has_a_gap(cli, picture_s, sound):
    soundfile.write("voice.wav", np.random.default_rng(0).normal(0, 0.05, 4 * 48_000), 48_000)
    ffmpeg(f'-itsoffset {picture_s} {PICTURE} -i voice.wav -af "{sound}" -vsync passthrough -c:a flac in.mkv')
    assert cli("replay", "in.mkv", "out.mp4", "--strength", "0")[0] == 0
    before, after = played("in.mkv"), played("out.mp4")
    assert all(abs(lag_ms(after[part], before[part])) < 3 for part in (slice(48_000), slice(120_000, 180_000)))
    assert float(probe("out.mp4")["streams"][0]["start_time"]) == pytest.approx(picture_s, abs=0.003)


def test_an_upright_phone_video_stays_upright_and_opens_on_that_phone(cli):
    write_voice()
    ffmpeg(f"{PICTURE} -i voice.wav -c:v libx265 -x265-params log-level=none -tag:v hvc1 plain.mp4")
    ffmpeg("-i plain.mp4 -c copy -metadata:s:v rotate=90 in.mov")
    assert cli("replay", "in.mov", "out.mov")[0] == 0
    before, after = (probe(name)["streams"][0] for name in ("in.mov", "out.mov"))
    assert after["side_data_list"] == before["side_data_list"] and after["codec_tag_string"] == "hvc1"


def test_what_a_format_cannot_hold_is_named(cli):
    write_voice()
    Path("s.srt").write_text("1\n00:00:01,000 --> 00:00:02,000\nHello\n")
    attached = "-attach s.srt -metadata:s:t mimetype=font/ttf"
    ffmpeg(f"{PICTURE} -i voice.wav -i s.srt -map 0 -map 1 -map 1 -map 2 {attached} {CODECS['mkv']} in.mkv")
    status, _, errors = cli("replay", "in.mkv", "out.webm")
    assert status == 1 and "End the name in .mkv" in errors and not Path("out.webm").exists()
    status, _, errors = cli("replay", "in.mkv", "out.mp4")
    assert status == 0 and "cannot hold the subtitles" in errors
    assert cli("replay", "in.mkv", "out.mkv")[0] == 0
    kinds = [[stream["codec_type"] for stream in probe(name)["streams"]] for name in ("in.mkv", "out.mkv")]
    assert kinds[0] == kinds[1] and packets("out.mkv", "a:1") == packets("in.mkv", "a:1")


@pytest.mark.parametrize("ending", ["wav", "flac", "aiff", "ogg", "opus", "mp3", "m4a", "mp4", "mkv"])
def test_title_artist_and_cover_are_kept_there_and_back(cli, ending):
    voice = write_voice()
    ffmpeg(f"{PICTURE} -frames:v 1 cover.jpg")
    tags = "-metadata title=Città -metadata artist=Åsa -metadata replaygain_track_gain=-9"
    ffmpeg(f"-i voice.wav -i cover.jpg -map 0 -map 1 -c:v copy -disposition:v attached_pic {tags} in.flac")
    for names in (("in.flac", f"out.{ending}"), (f"out.{ending}", "back.flac")):
        assert cli("replay", *names, "--strength", "0")[::2] == (0, "")
        found = probe(names[1])
        kept = {**found["format"].get("tags", {}), **found["streams"][0].get("tags", {})}
        kept = {key.lower(): value for key, value in kept.items()}
        assert (kept["title"], kept["artist"]) == ("Città", "Åsa") and "replaygain_track_gain" not in kept
        assert ffmpeg(f"-i {names[1]} -map 0:v -c copy -f mjpeg -").stdout == Path("cover.jpg").read_bytes()
    back = soundfile.read("back.flac")[0]
    assert lag_ms(back, voice) == 0 and abs(len(back) - len(voice)) <= (1024 if ending == "mkv" else 0)


def test_a_voice_message_stays_opus_and_a_folder_can_keep_its_formats(cli):
    write_voice(rate=16_000)
    Path("in").mkdir()
    for options in ("-c:a libopus in/a.ogg", "-c:a libvorbis in/b.ogg", "in/c.m4a", "in/d.wma"):
        ffmpeg(f"-i voice.wav {options}")
    assert cli("replay", "in", "plain")[0] == cli("replay", "in", "kept", "--keep-format")[0] == 0
    assert sorted(path.name for path in Path("plain").iterdir()) == ["a.wav", "b.wav", "c.wav", "d.wav"]
    codecs = {path.name: probe(path)["streams"][0]["codec_name"] for path in Path("kept").iterdir()}
    assert codecs == {"a.ogg": "opus", "b.ogg": "vorbis", "c.m4a": "aac", "d.wav": "pcm_s16le"}


@pytest.mark.parametrize("ending", ["wav", "mp3", "m4a", "opus", "ogg"])
@pytest.mark.parametrize(("rate", "lufs"), [(44_100, -16), (16_000, -13)])
def test_loudness_and_true_peak(cli, ending, rate, lufs):
    voice = write_voice(rate=rate, peak=0.02)
    voice[rate : rate + 30] += 0.1  # a knock on the table
    soundfile.write("voice.wav", voice, rate)
    status, _, errors = cli("replay", "voice.wav", out := f"out.{ending}", "--loudness", lufs)
    reached, peak = level_of(out)
    assert status == 0 and "LUFS" not in errors and abs(reached - lufs) <= 1 and peak <= -1


def test_a_loudness_that_cannot_be_had_is_named(cli):
    soundfile.write("silence.wav", np.zeros(48_000), 48_000)
    assert "too faint" in cli("replay", "silence.wav", "a.mp3", "--loudness", "-16")[2]
    soundfile.write("clicks.wav", 0.5 * (np.arange(3 * 48_000) % 9600 == 0), 48_000)
    assert "Ask for a lower" in cli("replay", "clicks.wav", "b.wav", "--loudness", "-9", "--strength", "0")[2]
    assert level_of("b.wav")[1] <= -1


def test_an_mp3_of_a_loud_voice_stays_within_full_scale(cli):
    write_voice(peak=0.99)
    assert cli("replay", "voice.wav", "out.mp3", "--gain-db", "12")[0] == 0
    assert 0.7 < abs(played("out.mp3")).max() <= 1


def test_music_is_found_and_can_be_left_alone(cli):
    voice = np.resize(write_voice(), 6 * 48_000)[:, None] * [1, 1]
    soundfile.write("in.wav", np.r_[voice, jingle(6), voice], 48_000)
    assert "seems to hold music, at about 0:06-0:12" in cli("replay", "in.wav", "mono.wav")[2]
    assert cli("replay", "in.wav", "out.wav", "--leave", "6-0:12", "--leave", "17.5-")[::2] == (0, "")
    before, after = (soundfile.read(name)[0] for name in ("in.wav", "out.wav"))
    mono = correct(before[:, 0], 48_000)
    for left in (slice(6 * 48_000, 12 * 48_000), slice(840_000, None)):
        assert abs(after[left] - before[left]).max() <= 2**-15
    assert after.shape == before.shape and abs(after[:280_000] - mono[:280_000, None]).max() < 1e-3
    assert decibels(after[13 * 48_000 : 840_000] - before[13 * 48_000 : 840_000], before) > -15
    assert "ends at 0:18" in cli("replay", "in.wav", "out.wav", "--leave", "1:00-2:00")[2]
    assert cli("replay", "in.wav", "out.wav", "--leave", "9-3")[0] == 2


@pytest.mark.slow
def test_no_ordinary_recording_is_taken_for_music():
    paths = [path for folder in ("voices", "rated", "words", "homes/noises") for path in shared(folder).rglob("*.flac")]
    assert len(paths) > 600 and not [path.name for path in paths if find_music([(s := soundfile.read(path))[0]], s[1])]
