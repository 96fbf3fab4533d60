import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from rtvoice.dsp.paper.offline import filter_series
from rtvoice.errors import UserError
from rtvoice.files.columns import parse_column
from rtvoice.files.text import decode

SERIES = np.sin(np.arange(300) * 0.3) + np.random.default_rng(0).normal(0, 0.1, 300)


@pytest.fixture
def column():
    np.savetxt("in.dat", SERIES)
    return "in.dat"


@pytest.mark.parametrize(
    "raw",
    [
        b"1.5\n-2\n300\n",
        b"\xef\xbb\xbf1.5\r\n-2\r\n3e2",
        b"# made today\namplitude (V)\n\n 1.5 # first\n-2\r+300.\n\n",
        b"1,5\n-2\n300,0\n",
        b'"x";\n"1,5";\n"-2";\n"300";\n',
        "wert\n1,5\n\N{MINUS SIGN}2\n300\n".encode("utf-16"),
        "µV\n1.5\n-2\n300\n".encode("cp1252"),
    ],
)
def test_columns_as_people_save_them(raw):
    assert parse_column(decode(raw, "f"), "f").tolist() == [1.5, -2, 300]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1\n2\nthree\n", "line 3"),
        ("1 2\n3 4\n", "line 1.*single column"),
        ("nan\n1\n", "line 1"),
        ("1\n#DIV/0!\n2\n", "line 2"),
        ('1\n""\n2\n', "line 2"),
        ("1\n1e999\n", "line 2"),
        ("12\n1,234\n", "line 2.*thousands"),
        ("1.5\n2,5\n", "line 2.*decimal point"),
        ("0,17\n1,22\n2,9\n3,14\n", "line 1.*two columns"),
        ("time,x\n0,17\n5,22\n", "line 2.*two columns"),
        ("# nothing\n", "no numbers"),
    ],
)
def test_doubtful_columns_name_the_line(text, words):
    with pytest.raises(UserError, match=words):
        parse_column(text, "f")


@pytest.mark.parametrize(
    ("flags", "shape", "options"),
    [
        ("", (5, 1, [np.ptp(SERIES) / 1000]), {}),
        ("-m3 -d2 -v0.4 -T50 -i2 --trend", (3, 2, [0.4 * SERIES.std()]), {"reach": 50, "iterations": 2, "trend": True}),
        ("-r0.1 -R0.2 -k6", (5, 1, [0.1, 0.1 * 2**0.5, 0.2]), {"wanted": 6}),
        ("-r0.2 -k99", (5, 1, [0.2]), {}),
    ],
)
def test_flags(cli, column, flags, shape, options):
    assert cli("filter", column, "-o", "out.dat", *flags.split())[0] == 0
    assert np.array_equal(np.loadtxt("out.dat"), filter_series(SERIES, *shape, **options))


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [("-r 0", "a larger radius"), ("-r 0.1 -R 1 -k 999", "a lower -k"), ("-r 1 -T 1", "a larger -T")],
)
def test_a_series_that_comes_back_unchanged_does_so_with_a_word(cli, column, flags, remedy):
    status, out, errors = cli("filter", column, *flags.split())
    assert status == 0 and np.array_equal(np.loadtxt(out.splitlines()), SERIES)
    assert "Nothing was changed" in errors and remedy in errors
    assert "Nothing was changed" not in cli("filter", column, "-r", 0.3)[2]


def test_standard_input_to_standard_output():
    command = [sys.executable, "-m", "rtvoice", "filter", "-m1", "-r1"]
    assert subprocess.check_output(command, input="1\n2\n9\n", text=True) == "1.5\n1.5\n9.0\n"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-m 99999999", "limit of 1000"),
        ("-d 0", "limit of 1000"),
        ("-T 99999999999999", "limit of 10000000"),
        ("-m 100 -d 100", "300 numbers"),
        ("-r nan", "0 or more"),
        ("-r 2 -R 1", "Raise -R"),
        ("-r 0 -R 1 -k 10", "cannot grow to -R 1, so give -r or -v a value above 0"),
        ("-v 0 -R 1", "cannot grow"),
        ("-o in.dat", "input itself"),
    ],
)
def test_refusals(cli, column, flags, words):
    before = Path(column).read_bytes()
    status, out, errors = cli("filter", column, *flags.split())
    assert status and not out
    assert words in errors
    assert Path(column).read_bytes() == before
