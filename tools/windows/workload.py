"""Run under the setup's own Python, this reaches every kernel that a user can, so that all are compiled beforehand."""

import numpy as np
import soundfile

from rtvoice import Corrector, Settings
from rtvoice.cli import main
from rtvoice.dsp import RATE
from rtvoice.dsp.channels import ChannelPicker
from rtvoice.live.audio.voice_path import VoicePath
from rtvoice.live.engine.loading import compile_kernels
from rtvoice.synthesis import aiuole_at_home

COMMANDS = (
    "demo",
    "replay voice.wav out.mp3 --loudness -16 --auto-level",
    "replay voice.wav out.wav --method paper",
    "analyze voice.wav --report report.html",
    "tune voice.wav --method paper --dry-run",
    "sweep voice.wav sweep.html --radii 0.3",
    "filter short.wav -o filtered.wav -m 30 -T 2000 -v 0.3",
)


def run() -> None:
    compile_kernels()
    VoicePath(Settings()).tend()
    for kind in (np.float32, np.float64):
        ChannelPicker().pick(np.zeros((128, 2), kind))
        for rate in (RATE, 48_000):
            block = np.zeros(512, kind)
            Corrector(rate=rate).process(block, played=block, far_end=block)
    soundfile.write("voice.wav", aiuole_at_home().repeat(2)[:, None] * [1, 0.5], 2 * RATE)
    soundfile.write("short.wav", aiuole_at_home()[RATE // 2 :][:2000], RATE)
    for command in COMMANDS:
        if main(command.split()):
            raise SystemExit(f"rtvoice {command} has failed.")


if __name__ == "__main__":
    run()
