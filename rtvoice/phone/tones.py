"""Short tones that tell someone with no screen what has happened."""

import asyncio
import logging
import math
import struct
import subprocess
import wave
from pathlib import Path

from rtvoice.system import paths

RATE, NOTE_S, PEAK = 16_000, 0.14, 0.06
# In Hz. They lie low, where older ears hear best.
TUNES = {"connected": (440, 554, 659), "lost": (659, 554, 440), "muted": (330, 0, 330), "unmuted": (659,)}
PATIENCE_S = 5.0

log = logging.getLogger(__name__)


def _write(tune: str) -> Path:
    count, path = round(NOTE_S * RATE), paths.private_folder() / f"{tune}.wav"
    samples = [
        round(32_767 * PEAK * math.sin(math.pi * i / count) * math.sin(2 * math.pi * hertz * i / RATE))
        for hertz in (0, *TUNES[tune], 0)
        for i in range(count)
    ]
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes(struct.pack(f"<{len(samples)}h", *samples))
    return path


def _play(tune: str, output: str | None) -> None:
    command = ["pw-play", *([f"--target={output}"] if output else []), str(_write(tune))]
    subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE_S, check=True)


async def play(tune: str, output: str | None) -> None:
    try:
        await asyncio.to_thread(_play, tune, output)
    except (OSError, subprocess.SubprocessError):
        log.warning("A tone cannot be played", exc_info=True)
