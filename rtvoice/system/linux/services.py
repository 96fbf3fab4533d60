"""The user's systemd services: WirePlumber, and rtvoice's own on a computer that has no screen."""

import subprocess
from pathlib import Path

import platformdirs

from rtvoice.errors import UserError
from rtvoice.program import python_command
from rtvoice.system.interfaces import WriteText

PATIENCE_S = 30.0
UNIT = "rtvoice-headless.service"
_UNIT_TEXT = """# Written by `rtvoice install --headless`, and removed by `rtvoice uninstall`.
[Unit]
Description=rtvoice as a hands-free set
Wants=pipewire-pulse.service wireplumber.service
After=pipewire-pulse.service wireplumber.service
StartLimitIntervalSec=0

[Service]
ExecStart={start}
# However it ended, and also while it cannot start, calls stay on the phone.
ExecStopPost={after}
Restart=on-failure
RestartSec=3
KillMode=mixed
TimeoutStopSec=15

[Install]
WantedBy=default.target
"""
# WirePlumber otherwise leaves Bluetooth to whoever sits at the screen.
_WITHOUT_A_SEAT = "wireplumber.profiles = { main = { monitor.bluez.seat-monitoring = disabled } }\n"


def _systemctl(*arguments: str) -> None:
    command = ["systemctl", "--user", *arguments]
    try:
        subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE_S, check=True)
    except (OSError, subprocess.SubprocessError) as error:
        raise UserError(f"`{' '.join(command)}` failed. Restart the computer instead.") from error


def restart_wireplumber() -> None:
    _systemctl("restart", "wireplumber.service")


def _files() -> tuple[Path, Path, Path]:
    folder = platformdirs.user_config_path()
    units, seat = folder / "systemd/user", folder / "wireplumber/wireplumber.conf.d/90-rtvoice-headless.conf"
    return units / UNIT, units / "default.target.wants" / UNIT, seat


def _command_line(command: list[str]) -> str:
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "%": "%%", "\n": "\\n"})
    return " ".join(f'"{word.translate(escapes)}"' for word in command)


def start_at_boot(write_text: WriteText) -> None:
    """The link is made here, since over SSH the user's systemd may not be running yet."""
    unit, link, seat = _files()
    start, after = python_command("rtvoice", "call", "--phone", "--headless"), python_command("rtvoice.phone.keeper")
    write_text(unit, _UNIT_TEXT.format(start=_command_line(start), after=_command_line(after)), is_edit=True)
    write_text(seat, _WITHOUT_A_SEAT, is_edit=True)
    link.parent.mkdir(exist_ok=True)
    link.unlink(missing_ok=True)
    link.symlink_to(unit)


def remove_all() -> list[Path]:
    found = [path for path in _files() if path.exists()]
    for path in found:
        path.unlink()
    return found
