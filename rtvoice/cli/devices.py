"""rtvoice devices"""

from argparse import Namespace

from rtvoice.live.sound_system.devices import list_devices
from rtvoice.live.sound_system.server import printable


def run(_: Namespace) -> None:
    devices = list_devices()
    for title, found in (("Microphones (--input)", devices.inputs), ("Speakers (--output)", devices.outputs)):
        print(f"{title}:")
        real = [device for device in found if device.is_real]
        for device in real:
            print(printable(f"  {device.name}  {device.description}{'  (default)' if device.default else ''}".rstrip()))
        if not real:
            print("  None found. Plug one in, or run `rtvoice doctor`.")
