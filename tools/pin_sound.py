"""Renew the stored sounds that tests/test_pinned_sound.py holds the output to. Run it only when a change is meant.

python -m tools.pin_sound
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile
import soxr

from rtvoice import Corrector, Settings, correct
from rtvoice.dsp import RATE, Samples
from rtvoice.settings import PaperSettings
from rtvoice.synthesis import aiuole_at_home, hoarse_aiuole
from tools.channels import across_a_room, room_noise, room_response
from tools.loop import Loop, close_loop

FOLDER = Path(__file__).parent.parent / "tests" / "pinned"
TOLERANCE_DB = -60.0


def _typing_then_words() -> Samples:
    random, sound = np.random.default_rng(0), np.pad(aiuole_at_home()[: 3 * RATE], (2 * RATE, 0))
    key = 0.2 * random.standard_normal(200) * np.exp(-np.arange(200) / 30)
    for start in range(RATE // 2, len(sound) - len(key), RATE // 4):
        sound[start : start + len(key)] += key
    return sound + random.normal(0, 3e-4, len(sound))


def _in_a_room(microphones: int) -> Samples:
    return room_noise(across_a_room(aiuole_at_home(), room_response(microphones=microphones)), 30)


def _amplified() -> Samples:
    response = room_response(ring_s=0.3)[:, 0]
    return close_loop(aiuole_at_home(), (response, response), Loop(9), Corrector().process)


SOUNDS: dict[str, Callable[[], Samples]] = {
    "restore": lambda: correct(aiuole_at_home()),
    "restore-projected-and-limited": lambda: correct(
        hoarse_aiuole(), RATE, Settings.model_validate({"gain_db": 12, "restore": {"projection": 1, "denoise": 0.5}})
    ),
    "restore-typing": lambda: correct(_typing_then_words()),
    "restore-in-a-room": lambda: correct(_in_a_room(1)),
    "restore-two-microphones": lambda: correct(_in_a_room(2)),
    "restore-48-khz": lambda: correct(
        room_noise(soxr.resample(hoarse_aiuole(), RATE, 48_000), 30), 48_000, Settings(gain_db=3)
    ),
    "paper": lambda: correct(hoarse_aiuole(), RATE, Settings(method="paper")),
    "paper-talker": lambda: correct(
        hoarse_aiuole(), RATE, Settings(method="paper", paper=PaperSettings(sigma="talker"))
    ),
    "amplifier": _amplified,
}


def path_of(name: str) -> Path:
    return FOLDER / f"{name}.flac"


def change_db(name: str, sound: Samples) -> float:
    """How far the sound differs from the stored one, against that one's level."""
    stored = soundfile.read(path_of(name))[0]
    if stored.shape != sound.shape:
        return np.inf
    return float(10 * np.log10(np.mean((sound - stored) ** 2) / np.mean(stored**2)))


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    for name, make in SOUNDS.items():
        sound = make()
        change = change_db(name, sound) if path_of(name).exists() else np.inf
        if change > TOLERANCE_DB:
            soundfile.write(path_of(name), sound, 48_000 if "48-khz" in name else RATE, "PCM_16")
        print(f"{name}: {change:.0f} dB, {'renewed' if change > TOLERANCE_DB else 'kept'}")


if __name__ == "__main__":
    main()
