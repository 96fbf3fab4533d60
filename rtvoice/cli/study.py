"""rtvoice study"""

import hashlib
import logging
import secrets
from argparse import Namespace
from pathlib import Path

import numpy as np

from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.build import version_line
from rtvoice.cli.messages import progress, warn
from rtvoice.dsp import RATE
from rtvoice.errors import UserError
from rtvoice.files.atomic import write_text
from rtvoice.files.folders import find_recordings
from rtvoice.files.opening import read_opening
from rtvoice.files.recording import Recording
from rtvoice.files.settings_file import load_settings
from rtvoice.settings import Settings
from rtvoice.study import statistics
from rtvoice.study.answers import KEY_NAME, Sheet, answers_in, read_key, read_sheet
from rtvoice.study.clips import as_mp3, matched
from rtvoice.study.design import Condition, Key, draw_trials
from rtvoice.study.pages import listener_page
from rtvoice.study.results import long_table, results_page, shown

SHORTEST_S, MAILED_MB = 1, 18
PRIVACY = "Each page holds patients' voices. Send it only with their consent, and in a way that your clinic allows."

_log = logging.getLogger(__name__)


def _settings_of(name: str) -> Settings | None:
    """A method has its standard settings, and not this computer's, which may be some patient's."""
    if name in ("untreated", "restore", "paper"):
        return None if name == "untreated" else Settings.model_validate({"method": name})
    if not Path(name).is_file():
        raise UserError(f"{name} is no condition. Give untreated, restore, paper, or the name of a settings file.")
    return load_settings(Path(name))


def _clips(path: Path, conditions: list[Settings | None], seconds: int, random: np.random.Generator) -> list[bytes]:
    recording = Recording(path)
    try:
        voice = Voice(read_opening(recording), recording.rate)
        span = voice.opening(seconds)
    except UndefinedError as reason:
        raise UserError(f"{path} cannot be used: {reason}.") from None
    if len(voice.samples[span]) < SHORTEST_S * RATE:
        raise UserError(f"{path} has under {SHORTEST_S} s of sound.")
    versions = [(voice.corrected(settings) if settings else voice).samples[span] for settings in conditions]
    clips = matched(voice.samples[span], versions, random)
    if not clips.is_masked:
        warn(f"{path} has a background that no faint noise can hide. Listeners may know its conditions by it.")
    return list(map(as_mp3, clips.sounds))


def _all_clips(options: Namespace, conditions: list[Settings | None], seed: int) -> dict[str, list[bytes]]:
    if not options.recordings.is_dir():
        raise UserError(f"{options.recordings} is not a folder. Give one that holds a recording of each patient.")
    contents, found, random = find_recordings(options.recordings, options.out), {}, np.random.default_rng(abs(seed))
    warn(*contents.skipped)
    with progress("Preparing", len(contents.recordings)) as advance:
        for path in contents.recordings:
            name = str(path.relative_to(options.recordings)).encode(errors="replace").decode()
            try:
                found[name] = _clips(path, conditions, options.seconds, random)
            except UserError as error:
                _log.warning("A recording was left out of a study", exc_info=True)
                warn(f"{error} It is left out.")
            advance(1)
    if not found:
        raise UserError(f"Nothing in {options.recordings} can be used. Check the recordings.")
    return found


def make(options: Namespace) -> None:
    if (key_path := options.out / KEY_NAME).exists():
        raise UserError(f"{options.out} holds a study already, whose answers need its key. Choose a new folder.")
    if len(set(options.conditions)) < max(len(options.conditions), 2):
        raise UserError("Give two or more different conditions, such as: --conditions untreated restore")
    conditions = list(map(_settings_of, options.conditions))
    seed = secrets.randbelow(10**12) if options.seed is None else options.seed
    found = _all_clips(options, conditions, seed)
    clips = {(r, c): clip for r, versions in enumerate(found.values()) for c, clip in enumerate(versions)}
    names = [f"listener-{number:0{len(str(options.listeners))}}" for number in range(1, options.listeners + 1)]
    key = Key(
        study=hashlib.sha256(b"".join([str(seed).encode(), *clips.values()])).hexdigest()[:12],
        rtvoice=version_line(),
        seed=seed,
        recordings=list(found),
        conditions=[
            Condition(name=name, settings=settings.model_dump(exclude={"input", "output"}) if settings else None)
            for name, settings in zip(options.conditions, conditions, strict=True)
        ],
        listeners={name: draw_trials(len(found), len(conditions), seed, name) for name in names},
    )
    for name in names:
        warn(*write_text(options.out / f"{name}.html", page := listener_page(key, name, clips)))
    warn(*write_text(key_path, key.model_dump_json()))
    if len(page) > MAILED_MB * 1e6:
        warn(
            f"A page has {len(page) / 1e6:.0f} MB, which may be too much to mail. Lower --seconds, or split the study."
        )
    if len(names) < statistics.LEAST_LISTENERS or len(found) < statistics.LEAST_SPEAKERS:
        warn(
            f"A finding takes {statistics.LEAST_LISTENERS} listeners and {statistics.LEAST_SPEAKERS} speakers or more."
        )
    print(
        f"Wrote {len(names)} pages into {options.out}, each with {len(key.listeners[names[0]])} questions.\n{PRIVACY}"
    )
    print(f"Give each listener a page of their own, and keep {key_path} from them.")
    print(f"Put their answers into {options.out}, and run: rtvoice study score {options.out}")


def _sheets(places: list[Path], key: Key, key_path: Path) -> tuple[list[Sheet], bool]:
    """The fullest of each listener's, and whether all could be read."""
    paths = [path for place in places for path in (sorted(place.rglob("*.json")) if place.is_dir() else [place])]
    sheets, is_whole = dict[str, Sheet](), True
    for path in (path for path in paths if path.resolve() != key_path.resolve()):
        try:
            sheet = read_sheet(path, key)
        except UserError as error:
            _log.warning("A file of answers was left out", exc_info=True)
            warn(str(error))
            is_whole = False
            continue
        shorter, longer = sorted((sheet, sheets.get(sheet.listener, sheet)), key=lambda each: len(each.answers))
        if longer.answers[: len(shorter.answers)] != shorter.answers:
            warn(f"{path} differs from another file of {sheet.listener}. Only the fuller, or the first, is used.")
        sheets[sheet.listener] = longer
    return list(sheets.values()), is_whole


def score(options: Namespace) -> int:
    key = read_key(key_path := options.study / KEY_NAME if options.study.is_dir() else options.study)
    sheets, is_whole = _sheets(options.answers or [key_path.parent], key, key_path)
    if not sheets:
        raise UserError(f"There are no answers yet. Put the listeners' files into {key_path.parent}.")
    answers = [answer for sheet in sheets for answer in answers_in(sheet, key)]
    page, table = key_path.with_name("results.html"), key_path.with_name("results.csv")
    warn(*write_text(table, long_table(answers, key)), *write_text(page, results_page(answers, key)))
    for condition, changes in statistics.changes(statistics.tables(answers, key)).items():
        print(f"{key.conditions[condition].name}, against {key.conditions[0].name}:")
        for change in map(shown, changes):
            print(f"  {change.measure} {change.mean}{change.interval and f' ({change.interval})'}: {change.verdict}")
    print(f"Wrote {page} and {table}")
    return 0 if is_whole else 1
