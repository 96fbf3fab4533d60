"""Reproduce the tables of docs/developers/amplifier-design.md: rtvoice with a loudspeaker that its microphone can hear.

    python -m tools.amplifier VOICES [--tables loops,switches,jumps,notes,vowels,headphones] [--method paper]

The rooms lie in homes/rooms beside VOICES. The table `opinion` needs a Python with the judges' requirements.
"""

import importlib
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np
import soxr

from rtvoice import Corrector, Settings
from rtvoice.dsp import RATE, Samples
from rtvoice.files.recording import Recording
from tools.corpus import corpus_parser, entries, print_table
from tools.judges import HEALTHY, SPEECH
from tools.loop import BLOCK, Loop, close_loop

LEVEL, NOISE = 0.03, 1e-4
SPOKEN_S, CHANGE_S, VOWEL_S = 10, 13.0, 7
LOOPS = {
    "+3 dB": Loop(3),
    "+12 dB": Loop(12),
    "+25 dB": Loop(25),
    "+12 dB, 300 ms late": Loop(12, delay_s=0.3),
    "+12 dB, clocks 100 ppm apart": Loop(12, drift_ppm=100),
    "+12 dB, a loudspeaker that distorts": Loop(12, saturation=0.15),
    "+12 dB, all three": Loop(12, delay_s=0.3, drift_ppm=-100, saturation=0.15),
    "+12 dB, the microphone moved in 1 s": Loop(12, is_moved=True, change_at_s=CHANGE_S, change_takes_s=1),
    "+12 dB, the delay jumps by 5 ms": Loop(12, jump_s=0.005, change_at_s=CHANGE_S),
    "The knob turned from 0 to +12 dB in 0.5 s": Loop(12, knob_db=12, change_at_s=CHANGE_S, change_takes_s=0.5),
    "The knob turned from +6 to +25 dB in 0.3 s": Loop(25, knob_db=19, change_at_s=CHANGE_S, change_takes_s=0.3),
    "Headphones pulled out, at +12 dB": Loop(12, knob_db=200, change_at_s=CHANGE_S),
}
HEADPHONES = Loop(-200)
SWITCHES = {
    "Switched on during speech": (10.0, 0.0),
    "The same, with a voice at -50 dBFS": (10.0, -20.0),
    "On before that faint voice begins": (0.0, -20.0),
}


def decibels(samples: Samples) -> float:
    return float(10 * np.log10(np.mean(samples**2) + 1e-20))


def _powers(samples: Samples, seconds: float) -> Samples:
    sums, length = np.cumsum(samples**2), round(seconds * RATE)
    return (sums[length:] - sums[:-length]) / length


def _burst_db(played: Samples, said: Samples) -> float:
    return 10 * np.log10(_powers(played, 0.5).max() / _powers(said, 0.5).max())


@dataclass(frozen=True)
class Outcome:
    """In dB against the voice."""

    burst: float
    voice: float
    pause: float
    howl_s: float
    """The longest time for which every 50 ms was 3 dB above the voice's loudest."""


def load(path: Path) -> Samples:
    recording = Recording(path)
    samples = soxr.resample(recording.read(), recording.rate, RATE)
    return samples - samples.mean()


def in_a_quiet_room(*sounds: Samples) -> Samples:
    """One after another at LEVEL, a second apart, and then a pause of two."""
    whole = np.concatenate([*(np.pad(sound * LEVEL / sound.std(), (0, RATE)) for sound in sounds), np.zeros(RATE)])
    return whole + np.random.default_rng(0).normal(0, NOISE, len(whole))


def speak_twice(voice: Samples, rooms: tuple[Samples, Samples], loop: Loop, settings: Settings) -> Outcome:
    said, again = in_a_quiet_room(voice, voice), slice(len(voice) + RATE, -2 * RATE)
    played = close_loop(said, rooms, loop, Corrector(settings).process)
    is_howling = _powers(played, 0.05) > 2 * _powers(said, 0.05).max()
    return Outcome(
        burst=_burst_db(played, said),
        voice=decibels(played[again]) - decibels(said[again]),
        pause=decibels(played[-RATE:]) - decibels(said[again]),
        howl_s=np.diff(np.flatnonzero(np.diff(np.pad(is_howling, 1))))[::2].max(initial=0) / RATE,
    )


def jump_in_a_pause(voice: Samples, room: Samples, loop: Loop, settings: Settings) -> float:
    """The loudest half second that follows, in dB against the voice."""
    said = in_a_quiet_room(voice, voice)
    loop = replace(loop, change_at_s=len(said) / RATE - 1)
    silence = np.random.default_rng(1).normal(0, NOISE, 3 * RATE)
    played = close_loop(np.r_[said, silence], (room, room), loop, Corrector(settings).process)
    return _burst_db(played[-4 * RATE :], said)


def switch_on(voice: Samples, room: Samples, at_s: float, level_db: float, settings: Settings) -> tuple[float, float]:
    """In dB, when a loop of +25 dB is closed at `at_s`: the loudest half second, and the voice in the end.

    Three seconds of hiss come before the voice, which is at `level_db` against LEVEL.
    """
    said = np.pad(np.tile(voice * LEVEL * 10 ** (level_db / 20) / voice.std(), 2), (3 * RATE, RATE))
    said += np.random.default_rng(0).normal(0, 3 * NOISE, len(said))
    played = close_loop(said, (room, room), Loop(25, knob_db=200, change_at_s=at_s), Corrector(settings).process)
    end = slice(-5 * RATE, -RATE)
    return _burst_db(played, said), decibels(played[end]) - decibels(said[end])


def _note(hertz: Samples, harmonics: int = 1) -> Samples:
    phase, edge = 2 * np.pi * np.cumsum(hertz) / RATE, np.minimum(np.arange(len(hertz)) / (0.05 * RATE), 1)
    return edge * edge[::-1] * sum(np.sin(number * phase) / number for number in range(1, harmonics + 1))


def held_notes() -> dict[str, Samples]:
    time = np.arange(3 * RATE) / RATE
    vibrato, scale = 1 + 0.015 * np.sin(2 * np.pi * 5.5 * time), 2 ** (np.repeat([0, 2, 4, 5, 7, 5], RATE // 2) / 12)
    return {
        "A steady whistle": _note(1500 + 0 * time),
        "A whistle that wavers": _note(1800 * vibrato),
        "A whistle that rises": _note(1000 + 300 * time),
        "A sung scale": _note(220 * scale * vibrato, 12),
    }


def note_change(voice: Samples, note: Samples, room: Samples, loop: Loop, settings: Settings) -> float:
    """In dB, of a note that follows some speech, against the same with no loudspeaker."""
    said, during = in_a_quiet_room(voice, note), slice(len(voice) + RATE, -RATE)
    played = close_loop(said, (room, room), loop, Corrector(settings).process)
    return decibels(played[during]) - decibels(Corrector(settings).process(said)[during])


def open_with(vowel: Samples, room: Samples, loop: Loop, settings: Settings) -> tuple[float, float]:
    """In dB, for a long vowel as the first sound: the loudest half second, and the change in its second half."""
    middle = vowel[len(vowel) // 8 : -len(vowel) // 8]
    said = np.roll(in_a_quiet_room(np.resize(np.r_[middle, middle[::-1]], VOWEL_S * RATE)), RATE // 2)
    played, late = close_loop(said, (room, room), loop, Corrector(settings).process), slice(4 * RATE, -2 * RATE)
    return _burst_db(played, said), decibels(played[late]) - decibels(Corrector(settings).process(said)[late])


def _loops(pool: ProcessPoolExecutor, voices: list[Samples], rooms: list[Samples], settings: Settings) -> None:
    rows, pairs = [], list(zip(rooms, rooms[4:] + rooms[:4], strict=True))
    for name, loop in LOOPS.items():
        found = list(pool.map(partial(speak_twice, loop=loop, settings=settings), voices, pairs))
        levels = max(o.burst for o in found), max((o.voice for o in found), key=abs), max(o.pause for o in found)
        rows.append([name, *(f"{level:+.1f}" for level in levels), f"{max(o.howl_s for o in found):.2f}"])
    print_table(["Loop", "Loudest half second", "Voice", "Pause", "Longest howl, s"], rows)


def _switches(pool: ProcessPoolExecutor, voices: list[Samples], rooms: list[Samples], settings: Settings) -> None:
    rows = []
    for name, (at_s, level_db) in SWITCHES.items():
        found = pool.map(partial(switch_on, at_s=at_s, level_db=level_db, settings=settings), voices, rooms)
        bursts, ends = np.array(list(found)).T
        rows.append([name, f"{max(bursts):+.1f}", f"{min(ends):+.1f}"])
    print_table(["A loop of +25 dB", "Loudest half second", "Voice in the end"], rows)


def _jumps(pool: ProcessPoolExecutor, voices: list[Samples], rooms: list[Samples], settings: Settings) -> None:
    loops = [Loop(gain_db, jump_s=jump_s) for gain_db in (12, 25) for jump_s in (0.0004, 0.005, 0.03)]
    bursts = (pool.map(partial(jump_in_a_pause, loop=loop, settings=settings), voices, rooms) for loop in loops)
    print(f"After a jump in the delay during a pause, the loudest half second is {max(map(max, bursts)):+.1f} dB.")


def _notes(
    pool: ProcessPoolExecutor, folder: Path, voices: list[Samples], rooms: list[Samples], settings: Settings
) -> None:
    notes = {name: [note] * len(rooms) for name, note in held_notes().items()}
    notes["Patients' held vowels"] = [load(entry.path) for entry in entries(folder, "dysphonic-vowel")[::3]]
    rows = []
    for name, sounds in notes.items():
        changes = (
            min(pool.map(partial(note_change, loop=loop, settings=settings), voices, sounds, rooms))
            for loop in (HEADPHONES, Loop(6), Loop(12))
        )
        rows.append([name, *(f"{change:+.1f}" for change in changes)])
    print_table(["Sound", "Headphones", "+6 dB", "+12 dB"], rows)


def _vowels(pool: ProcessPoolExecutor, folder: Path, rooms: list[Samples], settings: Settings) -> None:
    vowels, rows = [load(entry.path) for entry in entries(folder, "dysphonic-vowel", "healthy-vowel")], []
    for name, loop in {"Headphones": HEADPHONES, "+6 dB": Loop(6), "+12 dB": Loop(12)}.items():
        found = pool.map(partial(open_with, loop=loop, settings=settings), vowels, cycle(rooms))
        bursts, changes = np.array(list(found)).T
        rows.append([name, f"{sum(bursts > 4)}", f"{max(bursts):+.1f}", f"{sum(changes < -2)}", f"{min(changes):+.1f}"])
    print_table([f"Of {len(vowels)} vowels", "Ring above +4", "Loudest", "Lose over 2 dB", "Worst"], rows)


def _into_headphones(settings: Settings, path: Path) -> tuple[bool, float]:
    """From three seconds after the voice begins: whether it is untouched, and its change in dB."""
    said, corrector = in_a_quiet_room(load(path)), Corrector(settings)
    played = close_loop(said, (np.ones(1), np.ones(1)), HEADPHONES, corrector.process)[BLOCK:]
    start = int(np.argmax(abs(said) > LEVEL)) + 3 * RATE
    guarded, plain = played[start:-RATE], Corrector(settings).process(said)[start : len(played) - RATE]
    return np.allclose(guarded, plain, atol=1e-6), decibels(guarded) - decibels(plain)


def _opinions(folder: Path, settings: Settings, voice: Samples, room: Samples) -> list[float]:
    sys.path.append(str(folder.parent / "tools"))
    judges, said = importlib.import_module("judge_voices"), in_a_quiet_room(voice, voice)
    sounds = (
        Corrector(settings).process(said),
        close_loop(said, (room, room), Loop(6), Corrector(settings).process)[BLOCK:],
    )
    again = (soxr.resample(sound[len(voice) + RATE :][: len(voice)], RATE, judges.RATE) for sound in sounds)
    return [judges.measure("mos", sound.astype(np.float32), None, "") for sound in again]


def main() -> None:
    parser = corpus_parser(__doc__)
    parser.add_argument("--tables", default="loops,switches,jumps,notes,vowels,headphones")
    parser.add_argument("--method", default="restore")
    parser.add_argument("--strength", type=float, default=1.0)
    options = parser.parse_args()
    folder, settings, tables = (
        options.voices,
        Settings(method=options.method, strength=options.strength),
        options.tables,
    )
    rooms = [load(path) for path in sorted((folder.parent / "homes/rooms").iterdir())]
    voices = [load(entry.path)[: SPOKEN_S * RATE] for entry in entries(folder, SPEECH)[2::3]][: len(rooms)]
    Corrector(settings)
    with ProcessPoolExecutor() as pool:
        if "loops" in tables:
            _loops(pool, voices, rooms, settings)
        if "switches" in tables:
            _switches(pool, voices, rooms, settings)
        if "jumps" in tables:
            _jumps(pool, voices, rooms, settings)
        if "notes" in tables:
            _notes(pool, folder, voices, rooms, settings)
        if "vowels" in tables:
            _vowels(pool, folder, rooms, settings)
        if "headphones" in tables:
            paths = [entry.path for entry in entries(folder, SPEECH, HEALTHY)]
            same, changes = zip(*pool.map(partial(_into_headphones, settings), paths), strict=True)
            print(f"Into headphones, {sum(same)} of {len(same)} readings are exactly as with no loudspeaker.")
            print(f"The level of the others changes by {min(changes):+.1f} dB at worst.")
        if "opinion" in tables:
            voices += [load(entry.path)[: SPOKEN_S * RATE] for entry in entries(folder, SPEECH)[::3]][: len(rooms)]
            plain, looped = np.mean(list(pool.map(partial(_opinions, folder, settings), voices, 2 * rooms)), axis=0)
            print(f"Opinion of the second reading: {plain:.2f} with no loop, and {looped:.2f} at +6 dB.")


if __name__ == "__main__":
    main()
