"""Sound through standard input and output, and sound for the paper's program."""

import io
import itertools
import shutil
import subprocess
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rtvoice import Settings, correct
from rtvoice.aligned import correct_blocks
from rtvoice.errors import UserError
from rtvoice.files.left_alone import corrected_around
from rtvoice.files.pcm import Pcm, read_wav
from tests.files.media import ffmpeg, needs_ffmpeg, write_voice
from tools.sound_server import RTVOICE


def piped(data, *arguments):
    return subprocess.run([*RTVOICE, "replay", *arguments], input=data, capture_output=True, timeout=300)


@needs_ffmpeg
@pytest.mark.parametrize("codec", ["u8", "s16le", "s24le", "s32le", "f32le", "f64le", "mulaw"])
@pytest.mark.parametrize("size", [None, b"\0\0\0\0", b"\0\xf0\xff\x7f", b"\x80\x01\0\0"])
def test_a_wav_is_read_whatever_length_its_header_gives(codec, size):
    write_voice(words=1)
    ffmpeg(f"-i voice.wav -ac 2 -c:a pcm_{codec} known.wav")
    data = Path("known.wav").read_bytes()
    at = data.index(b"data") + 4
    data = data[:at] + size + data[at + 4 :] if size else data + b"LIST\x04\0\0\0INFO"
    pcm, blocks = read_wav(io.BytesIO(data))
    assert pcm.rate == 48_000 and np.array_equal(np.concatenate(list(blocks)), soundfile.read("known.wav")[0])


@pytest.mark.parametrize(
    "data", [b"", b"ID3" + bytes(99), b"RIFF\0\0\0\0WAVEfmt ", Pcm(8000, 1, "u8").wav_header()[:30]]
)
def test_anything_else_is_refused_with_the_way_out(data):
    with pytest.raises(UserError, match="before the pipe"):
        read_wav(io.BytesIO(data))


def test_it_writes_as_it_goes_and_a_closed_pipe_ends_it_quietly():
    voice, pcm = write_voice(), Pcm(48_000, 1, "f32le")
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*RTVOICE, "replay", "-", "-", "--denoise", "0.5"], bufsize=0, **pipes) as rtvoice:
        rtvoice.stdin.write(pcm.wav_header() + pcm.encode(voice[:14_400]))
        with open(rtvoice.stdout.fileno(), "rb", closefd=False) as out:
            first = soundfile.read(io.BytesIO(out.read(44 + 4 * 4800)))[0]
        rtvoice.stdout.close()
        with suppress(OSError):  # it may have noticed already
            rtvoice.stdin.write(pcm.encode(voice[:14_400]))
        rtvoice.stdin.close()
        assert rtvoice.stderr.read() == b""
    assert abs(first - correct(voice, 48_000, Settings(restore={"denoise": 0.5}))[:4800]).max() < 1e-4


@pytest.mark.parametrize("rate", [8000, 48_000])
def test_a_range_that_is_left_alone_does_not_hold_up_the_pipe(rate):
    sound, read = np.resize(write_voice(rate=rate), 9 * rate)[:, None], []
    heard, originals = itertools.tee(read.append(block) or block for block in np.split(sound, 180))
    corrector = partial(correct_blocks, rate=rate, settings=Settings(strength=0))
    out = []
    for block in corrected_around([(1.01, 7), (7.52, 7.6)], heard, originals, rate, corrector):
        out.append(block)
        assert len(read) - len(out) < 10
    assert abs(np.concatenate(out) - sound).max() < 1e-4


@pytest.mark.slow
def test_raw_samples_and_files_at_either_end():
    voice = write_voice(rate=16_000)
    expected, raw = correct(voice, 16_000), (32_768 * voice).round().astype(">i2").repeat(2).tobytes()
    flags = ("--rate", "16000", "--format", "s16be", "--channels", "2")
    assert piped(raw, "-", "out.flac", *flags).returncode == 0
    sent = piped(b"", "voice.wav", "-").stdout
    from_raw = np.frombuffer(piped(raw, "-", "-", *flags).stdout, ">i2") / 32_768
    for result in (from_raw, soundfile.read("out.flac")[0], soundfile.read(io.BytesIO(sent))[0]):
        assert (result - expected).std() < 0.02 * expected.std()


@pytest.mark.parametrize(
    ("flags", "words"),
    [(("--loudness", "-16"), "auto_level"), (("--format", "f32le"), "--rate"), (("--projection", "2"), "0 to 1")],
)
def test_refusals(cli, flags, words):
    status, out, errors = cli("replay", "-", "-", *flags)
    assert status == 1 and not out and words in errors


@pytest.mark.skipif(not shutil.which("sox"), reason="needs sox; tools/test installs it")
def test_filter_takes_and_gives_sound_and_reads_soxs_text(cli):
    soundfile.write("short.wav", write_voice(rate=16_000)[8000:12_000], 16_000)
    subprocess.run(["sox", "short.wav", "short.dat"], check=True)
    np.savetxt("short.txt", given := soundfile.read("short.wav")[0])
    flags = ("-m", "30", "-T", "2000", "-v", "0.5")
    expected = np.array(cli("filter", "short.txt", *flags)[1].split(), float)
    assert (expected - given).std() > 0.01 * given.std()
    for source in (["short.wav"], ["short.dat"], ["short.txt", "--rate", "16000"]):
        assert cli("filter", *source, "-o", "filtered.wav", *flags)[::2] == (0, "")
        filtered, rate = soundfile.read("filtered.wav")
        assert rate == 16_000 and abs(filtered - expected).max() < 1e-4
    status, _, errors = cli("filter", "short.txt", "-o", "none.wav")
    assert status == 1 and "--rate" in errors and not Path("none.wav").exists()
