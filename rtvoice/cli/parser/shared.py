"""Flags that several commands have."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

AddCommand: TypeAlias = Callable[[str, str, str], argparse.ArgumentParser]
"""Takes a name, a handler as "module:function" and a summary."""

SETTING_FLAGS = (
    "method",
    "strength",
    "gain_db",
    "input",
    "output",
    "auto_level",
    "restore.projection",
    "restore.denoise",
    "restore.smoothing",
)


def setting_flags(options: argparse.Namespace) -> dict[str, Any]:
    """The settings that were given on the command line."""
    return {name: value for name in SETTING_FLAGS if (value := getattr(options, name, None)) is not None}


def whole_number(limit: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and len(text) < 20 and 1 <= int(text) <= limit):
            raise argparse.ArgumentTypeError(f"use a whole number from 1 to the limit of {limit}, not {text}")
        return int(text)

    return parse


def add_config(parser: argparse.ArgumentParser, default: Any = argparse.SUPPRESS) -> None:
    parser.add_argument(
        "--config", type=Path, default=default, metavar="FILE", help="settings file, instead of your own"
    )
    parser.add_argument("--profile", default=default, metavar="NAME", help="one voice's settings, by their name")


def actions_of(parser: argparse.ArgumentParser, is_required: bool = False) -> AddCommand:
    """For a command that has commands of its own."""
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=is_required)

    def action(name: str, handler: str, summary: str) -> argparse.ArgumentParser:
        added = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.set_defaults(handler=handler)
        return added

    return action


def add_settings(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--method", metavar="M", help="restore (the default) or paper")
    parser.add_argument("--strength", metavar="S", help="from 0 (no change) to 1 (the default)")
    parser.add_argument("--smoothing", dest="restore.smoothing", metavar="S", help="from 0 to 1: how much less hoarse")
    parser.add_argument("--projection", dest="restore.projection", metavar="P", help="from 0 to 1: how far words carry")
    parser.add_argument("--denoise", dest="restore.denoise", metavar="D", help="from 0 to 1: how much less room noise")
    parser.add_argument("--auto-level", action=argparse.BooleanOptionalAction, help="keep the voice at an even level")
    parser.add_argument("--gain-db", metavar="DB", help="make the result louder or quieter")


def add_microphone(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--input", metavar="NAME", help="microphone, from `rtvoice devices`")
