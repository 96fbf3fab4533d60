"""Every command and flag."""

import argparse

from rtvoice.cli.parser.files import add_file_commands
from rtvoice.cli.parser.live import add_live_commands
from rtvoice.cli.parser.panel import add_panel_commands
from rtvoice.cli.parser.phone import add_phone_commands
from rtvoice.cli.parser.profile import add_profile_commands
from rtvoice.cli.parser.shared import add_config, add_settings
from rtvoice.cli.parser.study import add_study_commands


class _ShowVersion(argparse.Action):
    """argparse's own would have every command look the version up."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from rtvoice.build import version_line

        print(version_line())
        parser.exit()


def _common_flags() -> argparse.ArgumentParser:
    """They may stand before the command or after it."""
    flags, unset = argparse.ArgumentParser(add_help=False), argparse.SUPPRESS
    flags.add_argument("--verbose", action="store_true", default=unset, help="log more, and show the log as it grows")
    flags.add_argument("--version", action=_ShowVersion, nargs=0, default=unset, help="show the version and exit")
    return flags


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rtvoice",
        description="Make a hoarse voice clearer, as it speaks.",
        allow_abbrev=False,
        parents=[_common_flags()],
    )
    parser.set_defaults(verbose=False)
    common = _common_flags()
    add_config(parser, default=None)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, handler: str, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False, parents=[common])
        added.set_defaults(handler=handler)
        return added

    add_panel_commands(command)
    add_settings(command("demo", "demo:run", "correct a synthetic hoarse word; needs no microphone"))
    add_live_commands(command)
    add_phone_commands(command)
    add_file_commands(command)
    add_profile_commands(command)
    add_study_commands(command)
    return parser
