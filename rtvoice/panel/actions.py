"""What the page can ask for."""

import time
from pathlib import Path
from typing import Any

from rtvoice.desktop.all_apps import use_in_all_apps
from rtvoice.desktop.preferences import remember
from rtvoice.desktop.wording import plain
from rtvoice.errors import UserError
from rtvoice.files.atomic import write_text
from rtvoice.files.profiles import is_profile
from rtvoice.files.settings_file import settings_path
from rtvoice.panel.model import SLIDERS, Panel
from rtvoice.panel.profile_choice import choose_profile, open_profile
from rtvoice.panel.recorder import LONGEST_S
from rtvoice.panel.threads import in_thread
from rtvoice.system import autostart

LEVEL_CHECK_S, SETUP_STEPS = 5, 4
NOT_UNDERSTOOD = "The request was not understood. Reload the page."
_CHANGEABLE = {"method", "input", "output", "auto_level", *SLIDERS}


def _start_settings_afresh(panel: Panel) -> None:
    """The old file is kept beside the new one."""
    path = settings_path(panel.config)
    if path.exists():
        path.rename(path.with_name(f"{path.name}.{time.strftime('%Y-%m-%d-%H%M%S')}.old"))
    write_text(path, "version = 1\n", is_edit=True)


def _start_at_login(on: bool, config: Path | None) -> None:
    if not autostart:
        raise UserError("rtvoice cannot start at login on this system.")
    if on:
        autostart.turn_on(None if is_profile(config) else config, write_text)
    else:
        autostart.turn_off()


async def perform(panel: Panel, name: str, details: Any) -> Any:
    call, recorder = panel.call, panel.recorder
    match name, details:
        case "power", {"on": bool(on)}:
            await (call.turn_on() if on else call.turn_off())
        case "amplifier", {"on": bool(on)}:
            await call.switch_amplifier(on)
        case "mute", {"on": bool(on)}:
            await in_thread(call.mute, on)
        case "correct", {"on": bool(on)}:
            await in_thread(call.switch, "bypass", not on)
        case "monitor", {"on": bool(on)}:
            await in_thread(call.switch, "monitor", on)
        case "set", {"changes": dict(changes)} if changes.keys() <= _CHANGEABLE and None not in changes.values():
            if (mode := details.get("mode", call.mode)) not in ("call", "live"):
                raise UserError(NOT_UNDERSTOOD)
            await call.change(mode, changes)
        case "autostart", {"on": bool(on)}:
            await in_thread(_start_at_login, on, panel.config)
        case "all_apps", {"on": bool(on)}:
            await in_thread(use_in_all_apps, on)
        case "phone_on", {"on": bool(on)}:
            await panel.phone.turn(on)
        case "phone-pair", {}:
            await call.turn_on()  # or the phone would be let go as soon as it was paired
            panel.phone.start_pairing()
        case "phone-stop-pairing", {}:
            panel.phone.stop_pairing()
        case "phone-confirm", {"code": str(code), "same": bool(is_same)}:
            panel.phone.confirm(code, is_same)
        case "phone-connect" | "phone-forget", {"address": str(address)}:
            await panel.phone.act_on_phone(address, forgets=name == "phone-forget")
        case "phone-answer" | "phone-hang-up", {"id": str(handle)}:
            await panel.phone.act_on_call(handle, answers=name == "phone-answer")
        case "file-leave-music", {}:
            panel.file.correct(panel.file_settings, leaves_music=True)
        case "file-save", {}:
            return await panel.file.save()
        case "file-forget", {}:
            panel.file.forget()
        case "profile", {"name": str(profile)}:
            panel.use(await in_thread(choose_profile, panel.config, profile))
        case "open-profile", {"name": str(file_name), "text": str(text)}:
            panel.use(opened := await in_thread(open_profile, panel.config, file_name, text))
            return f"Your calls now use the profile {opened.stem if opened else ''}."
        case "welcomed", {}:
            await panel.settle_new_user()
            await in_thread(remember, welcomed=True, setup_step=0)
        case "setup-step", {"step": int(step)} if step in range(SETUP_STEPS):
            await panel.settle_new_user()
            await in_thread(remember, setup_step=int(step))
        case "reset", {} if panel.settings_are_broken:
            await in_thread(_start_settings_afresh, panel)
        case "check", {}:
            await panel.doctor.run(panel.microphone)
        case "report", {}:
            return await panel.doctor.save_report()
        case "check-level", {}:
            problem = await recorder.record(panel.microphone, LEVEL_CHECK_S, keep=False)
            return problem and plain(problem)
        case "record", {} if isinstance(seconds := details.get("seconds", LONGEST_S), int | float):
            await recorder.record(panel.microphone, seconds, keep=True)
        case "stop-recording", {}:
            recorder.stop()
        case "forget", {}:
            recorder.forget()
        case "save", {}:
            return await recorder.save(panel.call_settings_on)
        case "noisy", {"on": bool(on)}:
            recorder.is_noisy = on
        case "begin-test", {}:
            recorder.begin_search(panel.settings)
        case "answer", {"number": int(number), "answer": "a" | "b" | "same" as answer}:
            recorder.search.answer(number, answer)
        case "end-test", {}:
            recorder.search.end()
        case _:
            raise UserError(NOT_UNDERSTOOD)
    return None
