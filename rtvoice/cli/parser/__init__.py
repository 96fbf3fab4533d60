"""Every command and flag."""

import argparse

from rtvoice.cli.parser.files import add_file_commands
from rtvoice.cli.parser.live import add_live_commands
from rtvoice.cli.parser.panel import add_panel_commands
from rtvoice.cli.parser.shared import add_config, add_settings


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rtvoice", description="Make a hoarse voice clearer, as it speaks.", allow_abbrev=False
    )
    add_config(parser, default=None)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, handler: str, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.set_defaults(handler=handler)
        return added

    add_panel_commands(command)
    add_settings(command("demo", "demo:run", "correct a synthetic hoarse word; needs no microphone"))
    add_live_commands(command)
    add_file_commands(command)
    return parser
