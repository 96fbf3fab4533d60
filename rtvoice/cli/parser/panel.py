"""The commands for using rtvoice without a terminal."""

from rtvoice.cli.parser.shared import AddCommand, add_config


def add_panel_commands(command: AddCommand) -> None:
    panel = command("panel", "panel:run", "open the control panel in your browser")
    panel.add_argument("--no-browser", action="store_true", help="only print its address")
    add_config(panel)
    command("install", "install:install", "put rtvoice in the applications menu and on the PATH").add_argument(
        "--headless", action="store_true", help="instead of the menu: start at boot, as a hands-free set for a phone"
    )
    command("uninstall", "install:uninstall", "take it out again, keeping your settings")
