"""The commands for telephone calls."""

from rtvoice.cli.parser.shared import AddCommand, actions_of


def add_phone_commands(command: AddCommand) -> None:
    phone = command("phone", "phone:show", "use this computer as a hands-free set for a mobile phone")
    phone.set_defaults(json=False)
    action = actions_of(phone)
    for name, summary in (("on", "give phones the corrected voice"), ("off", "put everything back as it was")):
        action(name, "phone:turn", summary).add_argument(
            "--restart", action="store_true", help="restart the computer's sound if need be, without asking"
        )
    action("pair", "phone:pair", "make this computer visible for two minutes, and pair a phone")
    action("list", "phone:show", "list the paired phones").add_argument(
        "--json", action="store_true", help="for programs"
    )
    action("forget", "phone:forget", "unpair a phone").add_argument(
        "name", nargs="?", help="its name or address; leave out if there is only one"
    )
