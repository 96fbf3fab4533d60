"""Install rtvoice for Debian 13 on aarch64 under qemu-user, and compare its sound with this computer's.

    python -m tools.check_arm FOLDER

It needs the package qemu-user. FOLDER keeps the emulated system. Compiling there takes a quarter of an hour or more.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from rtvoice import correct
from rtvoice.synthesis import aiuole_at_home
from tools.debian_packages import find_mirror, unpack_packages

PROCESSOR = "cortex-a72"  # a Raspberry Pi 4's
SOURCE = Path(__file__).parent.parent
_CORRECT = "import sys, numpy, rtvoice; numpy.save(sys.argv[2], rtvoice.correct(numpy.load(sys.argv[1])))"


def _run(command: list[str | Path], **environment: str) -> None:
    subprocess.run(command, check=True, env=os.environ | environment)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder.resolve()
    root, site = folder / "root", folder / "site"
    if not (root / "lib").exists():
        root.mkdir(parents=True, exist_ok=True)
        unpack_packages(
            find_mirror() or sys.exit("apt has no Debian mirror here."), ["python3-pip", "libstdc++6"], root, "arm64"
        )
        (root / "lib").symlink_to("usr/lib")
    python: list[str | Path] = ["qemu-aarch64", "-cpu", PROCESSOR, "-L", root, root / "usr/bin/python3", "-P"]
    _run([sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, SOURCE])
    wheel = f"{next(folder.glob('rtvoice-*.whl'))}"
    options = ["--quiet", "--only-binary=:all:", "--no-compile", "--upgrade", f"--target={site}"]
    _run([*python, "-m", "pip", "install", *options, wheel])
    np.save(given := folder / "given.npy", voice := aiuole_at_home())
    _run([*python, "-c", _CORRECT, given, folder / "made.npy"], PYTHONPATH=str(site), NUMBA_CACHE_DIR=str(folder))
    here, there = correct(voice), np.load(folder / "made.npy")
    print(f"The sound of restore differs by {20 * np.log10((there - here).std() / here.std()):.0f} dB.")


if __name__ == "__main__":
    main()
