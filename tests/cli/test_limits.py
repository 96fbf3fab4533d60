"""Input beyond a limit is refused in one sentence, before it can use up the memory."""

import io
import os
import re
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rtvoice.dsp import RATE
from rtvoice.errors import UserError
from rtvoice.files.columns import parse_column
from rtvoice.files.recording import Recording
from rtvoice.files.settings_file import load_settings
from rtvoice.settings import Settings, changed
from tests.helpers import hoarse

BRACKETS, DIGITS = "[" * 2000 + "]" * 2000, "9" * 5000


def assert_refused(result, words):
    status, _, errors = result
    assert status == 1 and re.fullmatch(f"rtvoice: .*{words}.*\n", errors) and len(errors) < 400


def peak_mb(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def test_too_many_channels_are_refused_and_the_rest_of_the_folder_is_done(cli):
    os.mkdir("in")
    for channels in (64, 65, 1024):
        soundfile.write(f"in/{channels}.wav", np.full((20, channels), 0.1), RATE)
    status, out, errors = cli("replay", "in", "out")
    assert status == 1 and "1 of 3" in out and os.listdir("out") == ["64.wav"]
    assert errors.count("more than the 64 that can be mixed") == 2
    for command in ("analyze", "tune"):
        assert_refused(cli(command, "in/1024.wav"), "has 1024 channels.*--channel")


def test_a_compressed_file_with_too_many_channels_is_refused_even_with_one_chosen(cli):
    soundfile.write("in.ogg", np.outer(hoarse()[:2000], np.ones(65)), RATE)
    assert_refused(cli("replay", "in.ogg", "out.wav", "--channel", 2), "has 65 channels.*export")


def test_one_channel_of_very_many_is_read_in_little_memory():
    sound = np.zeros((10_000, 1024), "i2")
    sound[:, -1] = 2**15 * hoarse()[:10_000]
    soundfile.write("in.wav", sound, RATE)
    assert peak_mb(lambda: Recording(Path("in.wav"), 1024)) < 30
    assert np.array_equal(2**15 * Recording(Path("in.wav"), 1024).read(), sound[:, -1])


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("filter huge", "200 MB, so split it"),
        ("filter", "200 MB, so split it"),
        ("demo --config huge", "1 MB, so check"),
        ("set strength=1 --save --config huge", "1 MB, so check"),
    ],
)
def test_a_file_of_4_gb(cli, monkeypatch, command, words):
    with open("huge", "wb+") as huge:
        huge.truncate(4 * 10**9)  # it takes no room on the disk
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(huge))
        assert_refused(cli(*command.split()), words)


def test_a_column_takes_little_more_memory_than_its_numbers_and_has_a_limit():
    text = "0,5\n1,25\n" * 10_000
    assert peak_mb(lambda: parse_column(text, "f")) < 3 * 8 * 20_000 / 1e6
    with pytest.raises(UserError, match="10,000,000 lines, so split it"):
        parse_column("1\n" * 10_000_001, "f")
    with pytest.raises(UserError, match="line 1"):
        parse_column("1" * 10**6 + "x", "f")
    assert parse_column(f"{'0' * 5000}1,5\n2,5\n7,5\n8,5\n", "f")[0] == 1.5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"strength = {BRACKETS}", "line 1 is longer than the limit of 1000"),
        (f"\nstrength = {DIGITS}", "line 2 is longer"),
        (f"strength = 0x{DIGITS}", "line 1 is longer"),
        (f"strength{'.a' * 3000} = 1", "line 1 is longer"),
        ("strength = " + "[\n" * 2000, "brackets within brackets"),
        (f"strength = {'[' * 100}{']' * 100}", "Use a number from 0 to 1"),
        (f"strength = {DIGITS[:900]}", "Use a number from 0 to 1"),
    ],
    ids=lambda text: text[:20],
)
def test_deep_nesting_and_huge_numbers_in_a_file(cli, text, words):
    Path("s.toml").write_text(text)
    assert_refused(cli("demo", "--config", "s.toml"), words)
    assert_refused(cli("set", "gain_db=1", "--save", "--config", "s.toml"), words)
    assert Path("s.toml").read_text() == text


def test_a_comment_may_be_longer():
    Path("s.toml").write_text(f"strength = 0.5  # {DIGITS}")
    assert load_settings(Path("s.toml")).strength == 0.5


@pytest.mark.parametrize("value", [BRACKETS, DIGITS], ids=["brackets", "digits"])
def test_deep_nesting_and_huge_numbers_in_a_command(cli, value):
    assert_refused(cli("demo", "--strength", value), "Use a number from 0 to 1")
    assert_refused(cli("set", f"paper.m={value}", "--save"), "Use a whole number")
    assert_refused(cli("set", f"{value}=1", "--save"), "is not a setting")
    assert_refused(cli("set", f"input={value}", "--save"), "longer than the limit")


def test_deep_nesting_from_the_panel_or_the_control_socket():
    nested = []
    for _ in range(2000):
        nested = [nested]
    with pytest.raises(UserError, match="Use a number from 0 to 1"):
        changed(Settings(), {"strength": nested})
