"""rtvoice install and rtvoice uninstall"""

import logging
import shutil
from argparse import Namespace
from contextlib import ExitStack, suppress
from pathlib import Path

import platformdirs

from rtvoice import system
from rtvoice.build import build_id
from rtvoice.cli.control import farewell
from rtvoice.cli.messages import dots, warn
from rtvoice.cli.phone import UNTIL_RESTART, may_restart
from rtvoice.desktop import background
from rtvoice.desktop.all_apps import is_used_in_all_apps, use_in_all_apps
from rtvoice.dsp.compiler import COMPILING, on_first_compile
from rtvoice.errors import UserError
from rtvoice.files.atomic import write_text
from rtvoice.live.control import request
from rtvoice.live.engine.loading import compile_kernels
from rtvoice.live.saved_state import SavedState
from rtvoice.live.supervisor.control_server import only_instance
from rtvoice.panel.instance import close_panels
from rtvoice.phone import switch
from rtvoice.phone.rule import is_switched_on, write_rule
from rtvoice.system.interfaces import Installation

log = logging.getLogger(__name__)


def _installation() -> Installation:
    if not system.installation:
        raise UserError("A menu entry can be made only on Linux and Windows. Open the panel with `rtvoice panel`.")
    return system.installation


def install(options: Namespace) -> None:
    installation = _installation()
    if options.headless and not system.services:
        raise UserError("--headless needs Linux. Leave it out.")
    with ExitStack() as feedback, on_first_compile(lambda: feedback.enter_context(dots(COMPILING))):
        compile_kernels()
    for advice in installation.add_command(write_text):
        print(advice)
    if options.headless and system.services:
        system.services.start_at_boot(write_text)
        write_rule()
        print("Installed. Plug in the headset, and restart this computer. Then run: rtvoice phone pair")
        return
    warn(*installation.add_to_menu(write_text))
    if is_switched_on():  # its entry must name this installation
        switch.keep_on()
    with suppress(UserError):  # none runs, or none that could be asked
        if request({"command": "status", "settings": True}).get("build") != build_id():
            print("The earlier rtvoice is still running. When you are not in a call, turn it off and on in the panel.")
    print(f"Installed. Open rtvoice from the {installation.MENU}. To undo this, run: rtvoice uninstall")


def _end_what_runs() -> None:
    if close_panels():
        print("Closed the panel.")
    try:
        if last := background.stop_call():
            print(farewell(last))
    except UserError:
        log.warning("The running rtvoice cannot be stopped", exc_info=True)
        if frozen := background.listening_process():
            background.kill_call(frozen)
            print("Ended an rtvoice that did not answer.")
    with suppress(UserError), only_instance():  # by then its microphone has been removed
        pass


def _give_back_the_default() -> None:
    if is_used_in_all_apps():
        try:
            use_in_all_apps(False)
        except UserError:
            log.warning("The default microphone cannot be given back", exc_info=True)
            SavedState.load().update(behind_default="", stand_in="")
        else:
            print("Apps use your own microphone again.")


def _remove_kernels() -> list[Path]:
    folders = sorted(platformdirs.user_cache_path("rtvoice").glob("kernels-*"))
    for folder in folders:
        shutil.rmtree(folder)
    return folders


def uninstall(_: Namespace) -> None:
    installation = _installation()
    removed = system.services.remove_all() if system.services else []
    _end_what_runs()
    _give_back_the_default()
    if is_switched_on():
        switch.switch_off(may_restart(False))
        print(UNTIL_RESTART if switch.needs_restart(False) else "Phones can connect as they could before.")
    remains = installation.what_remains()
    removed += _remove_kernels() + installation.remove_all()
    for path in removed:
        print(f"Removed {path}")
    print("Uninstalled. Your settings and saved recordings are kept." if removed else "There was nothing to remove.")
    if remains:
        print(remains)
