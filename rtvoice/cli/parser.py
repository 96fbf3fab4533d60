"""Every command and flag."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

SETTING_FLAGS = ("method", "strength", "gain_db", "input", "output")


def setting_flags(options: argparse.Namespace) -> dict[str, Any]:
    """The settings that were given on the command line."""
    return {name: value for name in SETTING_FLAGS if (value := getattr(options, name, None)) is not None}


def _whole_number(limit: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and len(text) < 20 and 1 <= int(text) <= limit):
            raise argparse.ArgumentTypeError(f"use a whole number from 1 to the limit of {limit}, not {text}")
        return int(text)

    return parse


def _radius(text: str) -> float:
    try:
        if math.isfinite(value := float(text)) and value >= 0:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"use a number of 0 or more, such as 0.3, not {text}")


def _add_config(parser: argparse.ArgumentParser, default: Any = argparse.SUPPRESS) -> None:
    parser.add_argument(
        "--config", type=Path, default=default, metavar="FILE", help="settings file, instead of your own"
    )


def _add_settings(parser: argparse.ArgumentParser) -> None:
    _add_config(parser)
    parser.add_argument("--method", metavar="M", help="restore (the default) or paper")
    parser.add_argument("--strength", metavar="S", help="from 0 (no change) to 1 (the default)")
    parser.add_argument("--gain-db", metavar="DB", help="make the result louder or quieter")


def _add_microphone(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--input", metavar="NAME", help="microphone, from `rtvoice devices`")


def _add_filter_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, nargs="?", metavar="FILE", help="one number a line (default: standard input)")
    add("-o", dest="target", type=Path, metavar="OUT", help="write here (default: standard output)")
    add("-m", type=_whole_number(1000), default=5, help="embedding dimension (default: 5)")
    add("-d", type=_whole_number(1000), default=1, help="delay (default: 1)")
    add("-T", type=_whole_number(10_000_000), help="neighbours lie fewer samples away than this (default: no limit)")
    radius = parser.add_mutually_exclusive_group()
    radius.add_argument("-r", type=_radius, metavar="r", help="radius (default: the data's range / 1000)")
    radius.add_argument("-v", type=_radius, help="radius in standard deviations")
    add("-R", type=_radius, help="let the radius grow up to this, until a window has K neighbours")
    add("-k", type=_whole_number(100_000), default=2, help="with -R: neighbours wanted, itself included (default: 2)")
    add("-i", type=_whole_number(100), default=1, help="iterations (default: 1)")
    add("--trend", action="store_true", help="take the neighbours' mean correction out of each correction")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rtvoice", description="Make a hoarse voice clearer, as it speaks.", allow_abbrev=False
    )
    _add_config(parser, default=None)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, handler: str, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.set_defaults(handler=handler)
        return added

    _add_settings(command("demo", "demo:run", "correct a synthetic hoarse word; needs no microphone"))

    call = command("call", "stream:run", 'offer the corrected voice to call apps, as the microphone "rtvoice"')
    live = command("live", "stream:run", "play the corrected voice through headphones or a speaker")
    for streaming in (call, live):
        _add_microphone(streaming)
        _add_settings(streaming)
    live.add_argument("--output", metavar="NAME", help="speaker, from `rtvoice devices`")
    call.add_argument("--monitor", nargs="?", const="", metavar="NAME", help="also hear yourself, in headphones")
    command("devices", "devices:run", "list microphones and speakers")
    doctor = command("doctor", "doctor:run", "check this computer, and say how to mend what is wrong")
    _add_microphone(doctor)
    _add_config(doctor)

    command("status", "remote:status", "show what a running rtvoice is doing").add_argument(
        "--json", action="store_true", help="for programs"
    )
    change = command("set", "remote:change", "change settings while it runs")
    change.add_argument("changes", nargs="+", metavar="KEY=VALUE")
    change.add_argument("--save", action="store_true", help="keep them for next time")
    _add_config(change)
    for name, summary in (("bypass", "let the voice through uncorrected"), ("mute", "send silence")):
        command(name, "remote:switch", summary).add_argument(
            "position", nargs="?", choices=("on", "off"), help="leave out to toggle"
        )
    command("stop", "remote:stop", "end a running rtvoice")

    replay = command("replay", "replay:run", "correct a recording, or a folder of them")
    replay.add_argument("source", type=Path, metavar="IN")
    replay.add_argument("target", type=Path, metavar="OUT")
    _add_settings(replay)

    analyze = command("analyze", "analyze:run", "measure recordings, or show what correction does to one")
    analyze.add_argument("files", type=Path, nargs="+", metavar="FILE", help="recordings, or folders of them")
    form = analyze.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print a list with one object for each recording")
    form.add_argument("--csv", action="store_true", help="print one row for each recording")
    analyze.add_argument("--report", type=Path, metavar="OUT.html", help="correct FILE, and write a page about it")
    _add_settings(analyze)

    tune = command("tune", "tune:run", "fit the settings to one voice, and save them")
    tune.add_argument("file", type=Path, nargs="?", metavar="FILE", help="a recording (default: record ten seconds)")
    tune.add_argument("--method", metavar="M", help="restore or paper (default: the one in your settings)")
    tune.add_argument("--dry-run", action="store_true", help="show the result, but save nothing")
    _add_microphone(tune)
    _add_config(tune)

    _add_filter_flags(command("filter", "filter:run", "run the paper's own program on a column of numbers"))
    return parser
