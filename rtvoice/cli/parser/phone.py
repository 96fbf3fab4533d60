"""The commands for telephone calls."""

import argparse

from rtvoice.cli.parser.shared import AddCommand


def add_phone_commands(command: AddCommand) -> None:
    phone = command("phone", "phone:show", "use this computer as a hands-free set for a mobile phone")
    phone.set_defaults(json=False)
    actions = phone.add_subparsers(dest="action", metavar="ACTION")

    def action(name: str, handler: str, summary: str) -> argparse.ArgumentParser:
        added = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.set_defaults(handler=f"phone:{handler}")
        return added

    for name, summary in (("on", "give phones the corrected voice"), ("off", "put everything back as it was")):
        action(name, "turn", summary).add_argument(
            "--restart", action="store_true", help="restart the computer's sound if need be, without asking"
        )
    action("pair", "pair", "make this computer visible for two minutes, and pair a phone")
    action("list", "show", "list the paired phones").add_argument("--json", action="store_true", help="for programs")
    action("forget", "forget", "unpair a phone").add_argument(
        "name", nargs="?", help="its name or address; leave out if there is only one"
    )
