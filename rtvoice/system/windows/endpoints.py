"""Core Audio's devices, and the sessions that use them."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import psutil

from rtvoice.errors import DesktopError
from rtvoice.system.interfaces import AudioSession, Endpoint
from rtvoice.system.windows.com import comtypes, prepare_thread

_RENDER, _CAPTURE, _MULTIMEDIA, _ACTIVE = 0, 1, 1, 1
_FRIENDLY_NAME = "{A45C254E-DF1C-4EFD-8020-67D146A850E0}", 14  # which PortAudio takes too
_FAULTS = (comtypes.COMError, OSError)
_NAMES = {"ms-teams": "Teams", "msedge": "Edge", "msedgewebview2": "An app", "obs64": "OBS"}
_OF_WINDOWS = {"audiodg", "rundll32", "svchost", "systemsettings"}  # level meters and wake words, which are no call

log = logging.getLogger(__name__)


def _enumerator() -> Any:
    from pycaw.utils import AudioUtilities

    prepare_thread()
    return AudioUtilities.GetDeviceEnumerator()


def _name_of(device: Any) -> str:
    from pycaw.api.mmdeviceapi.depend.structures import PROPERTYKEY

    value = device.OpenPropertyStore(0).GetValue(PROPERTYKEY(comtypes.GUID(_FRIENDLY_NAME[0]), _FRIENDLY_NAME[1]))
    try:
        return value.GetValue() or ""
    finally:
        value.clear()


def _activated(device: Any, interface: Any) -> Any:
    return device.Activate(interface._iid_, comtypes.CLSCTX_ALL, None).QueryInterface(interface)


@lru_cache(64)  # processes are equal only if they also began at the same time
def _session_in(process: psutil.Process) -> AudioSession:
    program = Path(process.name()).stem
    with suppress(psutil.AccessDenied):
        if program.startswith("python") and any(Path(a).name.split(".")[0] == "rtvoice" for a in process.cmdline()[:5]):
            return AudioSession(None, is_ours=True)
    name = _NAMES.get(program.lower(), program[:1].upper() + program[1:])
    return AudioSession(None if program.lower() in _OF_WINDOWS else name)


def session_of(pid: int) -> AudioSession:
    try:
        return _session_in(psutil.Process(pid)) if pid else AudioSession(None)
    except (psutil.Error, OSError):
        return AudioSession("An app")


def _sessions(device: Any) -> list[AudioSession] | None:
    """With a new manager each time, since the list of an old one may lack new sessions."""
    from pycaw.api.audiopolicy import IAudioSessionControl2, IAudioSessionManager2

    try:
        listed = _activated(device, IAudioSessionManager2).GetSessionEnumerator()
        controls = (listed.GetSession(i).QueryInterface(IAudioSessionControl2) for i in range(listed.GetCount()))
        return [session_of(control.GetProcessId()) for control in controls if control.GetState() == _ACTIVE]
    except _FAULTS as error:
        log.warning("Who records from a device cannot be read: %s", error)
        return None


def _is_silenced(device: Any) -> bool:
    from pycaw.api.endpointvolume import IAudioEndpointVolume

    with suppress(*_FAULTS):  # it has just gone, or has no volume
        return bool(_activated(device, IAudioEndpointVolume).GetMute())
    return False


def _devices(enumerator: Any, flow: int) -> list[Any]:
    listed = enumerator.EnumAudioEndpoints(flow, _ACTIVE)
    return [listed.Item(i) for i in range(listed.GetCount())]


def survey() -> list[Endpoint]:
    found = []
    try:
        enumerator = _enumerator()
        for flow in (_CAPTURE, _RENDER):
            devices, is_input = _devices(enumerator, flow), flow == _CAPTURE
            default = enumerator.GetDefaultAudioEndpoint(flow, _MULTIMEDIA).GetId() if devices else None
            for each in devices:
                sessions = _sessions(each) if is_input else None
                found.append(Endpoint(_name_of(each), is_input, each.GetId() == default, _is_silenced(each), sessions))
    except _FAULTS as error:
        raise DesktopError(f"Windows does not list its sound devices: {error}") from error
    return found


@contextmanager
def watching(on_change: Callable[[], None]) -> Iterator[None]:
    from pycaw.callbacks import MMNotificationClient

    client = MMNotificationClient()
    client.on_default_device_changed = client.on_device_state_changed = lambda *_: on_change()
    try:
        (enumerator := _enumerator()).RegisterEndpointNotificationCallback(client)
    except _FAULTS as error:
        raise DesktopError(f"Windows does not tell of its sound devices: {error}") from error
    try:
        yield
    finally:
        with suppress(*_FAULTS):
            enumerator.UnregisterEndpointNotificationCallback(client)


def refuse_ducking(output: str) -> None:
    from pycaw.api.audiopolicy import IAudioSessionControl2, IAudioSessionManager2

    try:
        for device in _devices(_enumerator(), _RENDER):
            if _name_of(device) == output:
                session = _activated(device, IAudioSessionManager2).GetAudioSessionControl(None, 0)
                session.QueryInterface(IAudioSessionControl2).SetDuckingPreferences(True)
    except _FAULTS as error:
        log.info("Windows may turn the voice down during a call: %s", error)
