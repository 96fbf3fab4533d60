"""rtvoice devices"""

from argparse import Namespace

from rtvoice.live.devices import list_devices


def run(_: Namespace) -> None:
    devices = list_devices()
    for title, found in (("Microphones (--input)", devices.inputs), ("Speakers (--output)", devices.outputs)):
        print(f"{title}:")
        real = [device for device in found if not device.monitor_of and not device.virtual]
        for device in real:
            print(f"  {device.name}  {device.description}{'  (default)' if device.default else ''}".rstrip())
        if not real:
            print("  None found. Plug one in, or run `rtvoice doctor`.")
