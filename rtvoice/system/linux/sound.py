"""Sound through PulseAudio or PipeWire. `live` can also do with ALSA alone."""

from rtvoice.system.unix.sound import MAY_RESAMPLE, prepare_thread, usable_devices

__all__ = [
    "CABLE_STEPS",
    "HAS_SERVER",
    "INSTALL_PORTAUDIO",
    "MAY_RESAMPLE",
    "prepare_thread",
    "real_channels",
    "usable_devices",
]

HAS_SERVER = True
CABLE_STEPS: tuple[str, ...] = ("Install PipeWire or PulseAudio.",)
INSTALL_PORTAUDIO = "On Debian or Ubuntu run: sudo apt install libportaudio2"
_ANY_CHANNELS = 32  # an ALSA plugin claims this many or more, whatever is behind it


def real_channels(claimed: int) -> int:
    return 2 if claimed >= _ANY_CHANNELS else claimed
