"""A session's status and warnings, gathered from its engine, the sound server and what the user has asked for."""

import os
from typing import TYPE_CHECKING

from rtvoice.live.protocol import DetailedStatus, Status
from rtvoice.live.saved_state import SAVED_STATE
from rtvoice.live.sound_system.apps import shown_name
from rtvoice.live.sound_system.notices import RINGING_ROOM, Notice, about_damage
from rtvoice.live.supervisor.voice_notices import about_feedback, about_voice, advised_gain_db
from rtvoice.settings import for_any_release

if TYPE_CHECKING:
    from rtvoice.live.supervisor.session import Session


def _notices(session: "Session") -> list[Notice]:
    found, supervisor = session.controller.notices + session.phones.notices, session.supervisor
    if session.mute.damaged:
        found.append(about_damage(session.mute.damaged))
    if session.mute.by_mixer and session.is_muted:
        found.append(Notice("mixer-mute", "rtvoice was muted in the sound settings. Unmute it there or here."))
    if session.route.call and session.route.speaker and supervisor.report.get("lacks_speaker"):
        found.append(Notice("monitor-gone", f"{session.route.speaker.label} is gone or busy. The call goes on."))
    if session.route.speaker:
        found += about_feedback(supervisor.report, session.route.speaker.label)
    if supervisor.report.get("room_rings"):
        found.append(RINGING_ROOM)
    may_be_heard = (view := session.controller.view).apps or (session.route.call and not view.knows_apps)
    if may_be_heard and not session.mute.on and not any(n.kind.startswith("microphone-") for n in found):
        found += about_voice(supervisor.report, session.controller.route.microphone.label, session.settings)
    if refusals := supervisor.refusals:
        reasons = " ".join(dict.fromkeys(refusals.values()))
        found.append(Notice("fallback", f"Using {supervisor.backend}, which adds delay. {reasons}"))
    if session.mute.on and not session.saved.is_kept:
        where = SAVED_STATE.path.parent
        found.append(Notice("not-remembered", f"A crash would end the mute, since {where} cannot be written."))
    return found


def status_of(session: "Session") -> Status:
    report, route, notices = session.supervisor.report, session.controller.route, _notices(session)
    output, monitor = route.call or route.speaker, route.speaker if route.call else None
    assert output
    messages = [notice.message for notice in notices]
    return {
        "state": report["state"],
        "asleep": session.supervisor.is_asleep,
        "detail": " ".join(filter(None, [report["detail"] * (report["detail"] not in messages), *messages])),
        "mode": session.mode,
        "pid": os.getpid(),
        "backend": session.supervisor.backend,
        "input": route.microphone.name,
        "output": output.name,
        "monitor": monitor.name if monitor else None,
        "input_description": route.microphone.label,
        "output_description": output.label,
        "monitor_description": monitor.label if monitor else None,
        "method": session.settings.method,
        "strength": session.settings.strength,
        "projection": session.settings.restore.projection,
        "denoise": session.settings.restore.denoise,
        "smoothing": session.settings.restore.smoothing,
        "gain_db": session.settings.gain_db,
        "auto_level": session.settings.auto_level,
        "bypass": session.bypass,
        "mute": session.is_muted,
        "input_level_db": report.get("input_level_db"),
        "output_level_db": report.get("output_level_db"),
        "delay_ms": report.get("delay_ms"),
        "load": report.get("load"),
        "turned_down_db": report.get("turned_down_db"),
        "headroom_db": report.get("headroom_db"),
        "dropouts": session.supervisor.dropouts,
        "restarts": session.supervisor.restarts,
        "apps": session.controller.view.apps,
        "raw_apps": session.controller.view.raw_apps,
        "knows_apps": session.controller.view.knows_apps,
        "call_microphone": session.controller.view.call_microphone if route.call else None,
        "phone": session.phones.is_on,
        "phones": sorted(shown_name(phone.name) for phone in session.phones.connected),
        "warnings": [{"kind": notice.kind, "message": notice.message} for notice in notices],
    }


def detailed_status_of(session: "Session") -> DetailedStatus:
    report, view = session.supervisor.report, session.controller.view
    return {
        **status_of(session),
        "build": session.build,
        "inputs": view.inputs,
        "lacks_microphone": view.lacks_microphone,
        "is_speaking": bool(report.get("is_speaking")),
        "advised_gain_db": advised_gain_db(report, session.settings),
        "settings": for_any_release(session.settings),
    }
