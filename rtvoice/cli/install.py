"""rtvoice install and rtvoice uninstall"""

import sys
from argparse import Namespace

from rtvoice.cli.feedback import compile_notice, warn
from rtvoice.desktop import installation
from rtvoice.desktop.entry import has_desktop_entries
from rtvoice.errors import UserError
from rtvoice.live.engine.loading import compile_kernels


def _need_a_linux_desktop() -> None:
    if not has_desktop_entries():
        raise UserError("A menu entry can be made only on Linux. Open the panel with `rtvoice panel`.")


def install(_: Namespace) -> None:
    _need_a_linux_desktop()
    with compile_notice():
        compile_kernels()
    warn(*installation.add_to_menu())
    launcher = installation.launcher_path()
    if not installation.add_launcher():
        print(f"The command {launcher} was already there, and is left as it is.")
    if not installation.launcher_is_on_path():
        print(
            f"For the command `rtvoice`, log out and in again. If it is not found then, add {launcher.parent} to PATH."
        )
    print("Installed. Open rtvoice from the applications menu. To undo this, run: rtvoice uninstall")


def uninstall(_: Namespace) -> None:
    _need_a_linux_desktop()
    removed = installation.remove_all()
    for path in removed:
        print(f"Removed {path}")
    print("Uninstalled. Your settings and saved recordings are kept." if removed else "There was nothing to remove.")
    print(
        f"The program itself is in {sys.prefix}. Delete that if it is rtvoice's own .venv, or use pip to uninstall it."
    )
