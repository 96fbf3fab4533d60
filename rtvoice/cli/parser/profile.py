"""The commands for named profiles."""

from pathlib import Path

from rtvoice.cli.parser.shared import AddCommand, actions_of


def add_profile_commands(command: AddCommand) -> None:
    action = actions_of(command("profile", "profile:show", "list or move the profiles, each with one voice's settings"))
    action("list", "profile:show", "list them")
    export = action("export", "profile:export", "save one as a file")
    export.add_argument("name", metavar="NAME")
    export.add_argument("file", type=Path, metavar="FILE")
    add = action("import", "profile:add", "add one from a file, or from any settings file")
    add.add_argument("file", type=Path, metavar="FILE")
    add.add_argument("name", nargs="?", metavar="NAME", help="(default: the file's)")
    action("remove", "profile:remove", "delete one").add_argument("name", metavar="NAME")
