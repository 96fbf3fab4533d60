"""The commands that work on files."""

import argparse
import math
import re
from pathlib import Path

from rtvoice.cli.parser.shared import AddCommand, add_config, add_microphone, add_settings, whole_number

RAW_FORMATS = (
    "u8",
    "alaw",
    "mulaw",
    *(f"{kind}{order}" for kind in ("s16", "s24", "s32", "f32", "f64") for order in ("le", "be")),
)


def _radius(text: str) -> float:
    try:
        if math.isfinite(value := float(text)) and value >= 0:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"use a number of 0 or more, such as 0.3, not {text}")


def _seconds(text: str) -> float:
    if not (time := re.fullmatch(r"(?:(?:(\d{1,3}):)?(\d{1,4}):)?(\d{1,6}(?:[.,]\d*)?|[.,]\d+)s?", text.strip())):
        raise argparse.ArgumentTypeError(f"use seconds such as 2.5, or minutes and seconds such as 1:30, not {text}")
    return 3600 * int(time[1] or 0) + 60 * int(time[2] or 0) + float(time[3].replace(",", "."))


def _ranges(text: str) -> list[tuple[float, float]]:
    ranges = []
    for part in text.split(",") if text.count("-") > 1 else [text]:
        start, dash, end = part.strip().partition("-")
        ranges.append((_seconds(start or "0"), _seconds(end) if end else math.inf))
        if not dash or ranges[-1][0] >= ranges[-1][1]:
            raise argparse.ArgumentTypeError(f"use a start and a later end, such as 1:30-1:45, not {part}")
    return ranges


def _lufs(text: str) -> float:
    if not (re.fullmatch(r"-\d+(\.\d*)?", text) and -50 <= float(text) <= -5):
        raise argparse.ArgumentTypeError(f"use a number of LUFS from -50 to -5, such as -16, not {text}")
    return float(text)


def _hertz(text: str) -> float:
    if not (re.fullmatch(r"\d+(\.\d*)?", text) and 20 <= float(text) <= 4000):
        raise argparse.ArgumentTypeError(f"use a number of hertz from 20 to 4000, not {text}")
    return float(text)


def _add_channel(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--channel", type=whole_number(1024), metavar="N", help="use only this channel, from 1 (default: mix them)"
    )


def _add_replay_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", type=Path, metavar="IN", help="a recording, a video or a folder, or - for standard input")
    add("target", type=Path, metavar="OUT", help="its ending gives the format; - is standard output")
    add("--keep-format", action="store_true", help="into a folder: give each file its own format, and not WAV")
    add("--loudness", type=_lufs, metavar="LUFS", help="such as -16, with true peaks at -1 dB or lower")
    add(
        "--leave",
        type=_ranges,
        action="extend",
        default=[],
        metavar="FROM-TO",
        help="leave this time range alone, such as 0:00-0:12 for music; may be repeated",
    )
    add("--rate", type=whole_number(1_000_000), metavar="HZ", help="the input is raw samples at this rate")
    add("--format", choices=RAW_FORMATS, metavar="F", help=f"of raw samples: {', '.join(RAW_FORMATS)} (default: s16le)")
    add("--channels", type=whole_number(1024), metavar="N", help="of raw samples (default: 1)")
    _add_channel(parser)
    add_settings(parser)


def _add_analyze_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", type=Path, nargs="+", metavar="FILE", help="recordings, or folders of them")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print a list with one object for each recording")
    form.add_argument("--csv", action="store_true", help="print one row for each recording")
    add(
        "--report",
        type=Path,
        metavar="OUT.html",
        help="write a page: one recording before and after correction, or several side by side as visits",
    )
    _add_channel(parser)
    add("--start", type=_seconds, default=0, metavar="TIME", help="measure from here, such as 2.5 or 1:30")
    add("--end", type=_seconds, metavar="TIME", help="measure up to here")
    add("--kind", choices=("vowel", "speech"), help="which healthy ranges apply (default: judged from the sound)")
    add("--pitch-floor", type=_hertz, metavar="HZ", help="lowest pitch (default: 60, or lower if the voice is)")
    add("--pitch-ceiling", type=_hertz, metavar="HZ", help="highest pitch (default: 500, or higher if the voice is)")
    add_settings(parser)


def _add_sweep_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE")
    add("page", type=Path, metavar="OUT.html")
    add("--radii", type=_radius, nargs="+", default=[0.1, 0.3, 0.6, 1, 1.5, 2.5], metavar="R", help="in sigmas")
    add("-m", type=whole_number(200), help="embedding dimension (default: paper.m)")
    add("-d", type=whole_number(50), help="delay (default: paper.d)")
    add("--sigma", choices=("local", "talker"), help="(default: paper.sigma)")
    add("--start", type=_seconds, default=0, metavar="TIME", help="begin here, such as 2.5 or 1:30")
    _add_channel(parser)
    add_config(parser)


def _add_filter_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file", type=Path, nargs="?", metavar="FILE", help="a recording, or one number a line (default: standard input)"
    )
    add(
        "-o",
        dest="target",
        type=Path,
        metavar="OUT",
        help="write here, as sound if it is named so (default, or -: standard output)",
    )
    add("--rate", type=whole_number(1_000_000), metavar="HZ", help="of plain numbers, to write them as sound")
    add("-m", type=whole_number(1000), default=5, help="embedding dimension (default: 5)")
    add("-d", type=whole_number(1000), default=1, help="delay (default: 1)")
    add("-T", type=whole_number(10_000_000), help="neighbours lie fewer samples away than this (default: no limit)")
    radius = parser.add_mutually_exclusive_group()
    radius.add_argument("-r", type=_radius, metavar="r", help="radius (default: the data's range / 1000)")
    radius.add_argument("-v", type=_radius, help="radius in standard deviations")
    add("-R", type=_radius, help="let the radius grow up to this, until a window has K neighbours")
    add("-k", type=whole_number(100_000), default=2, help="with -R: neighbours wanted, itself included (default: 2)")
    add("-i", type=whole_number(100), default=1, help="iterations (default: 1)")
    add("--trend", action="store_true", help="take the neighbours' mean correction out of each correction")


def add_file_commands(command: AddCommand) -> None:
    _add_replay_flags(command("replay", "replay:run", "correct a recording, a video, a folder of them, or a pipe"))
    _add_analyze_flags(command("analyze", "analyze:run", "measure recordings, compare visits, or show a correction"))

    compare = command("compare", "compare:run", "measure recordings before and after correction, a row for each")
    compare.add_argument("files", type=Path, nargs="+", metavar="FILE", help="recordings, or folders of them")
    compare.add_argument("--csv", action="store_true", help="for a spreadsheet")
    _add_channel(compare)
    add_settings(compare)

    _add_sweep_flags(command("sweep", "sweep:run", "draw what each radius of the paper's filter does to a voice"))

    tune = command("tune", "tune:run", "fit the settings to one voice, and save them")
    tune.add_argument("file", type=Path, nargs="?", metavar="FILE", help="a recording (default: record ten seconds)")
    tune.add_argument("--method", metavar="M", help="restore or paper (default: the one in your settings)")
    tune.add_argument("--dry-run", action="store_true", help="show the result, but save nothing")
    _add_channel(tune)
    add_microphone(tune)
    add_config(tune)

    _add_filter_flags(
        command("filter", "filter:run", "run the paper's own program on a recording or a column of numbers")
    )
