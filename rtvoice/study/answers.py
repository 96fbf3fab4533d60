"""The listeners' files, read against the key."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from rtvoice.errors import UserError
from rtvoice.files.text import read_text
from rtvoice.study.design import Key

KEY_NAME, MOST_MB = "key.json", 20
SCALES = ("severity", "naturalness")
_Scale = Annotated[float, Field(ge=0, le=100)]


class _Rating(BaseModel):
    severity: _Scale
    naturalness: _Scale


class _Choice(BaseModel):
    preferred: Literal["a", "b", "same"]


class Sheet(BaseModel):
    study: str
    listener: str
    answers: list[_Rating | _Choice]


@dataclass(frozen=True)
class Answer:
    listener: str
    trial: int
    role: str
    recording: int
    condition: int
    measure: str
    value: float
    """A preference is 1 for the condition, -1 for the first condition, and 0 for neither."""
    side: str = ""
    """On which the condition was played."""


def read_key(path: Path) -> Key:
    try:
        return Key.model_validate_json(read_text(path, MOST_MB, "check that it is the study's key"))
    except ValidationError as error:
        raise UserError(f"{path} is not a study's key. Give the folder that `rtvoice study make` wrote.") from error


def read_sheet(path: Path, key: Key) -> Sheet:
    try:
        sheet = Sheet.model_validate_json(read_text(path, MOST_MB, "check that it is a listener's answers"))
    except ValidationError as error:
        raise UserError(f"{path} does not hold a listener's answers. Ask them to save the file again.") from error
    kinds = [_Rating if len(trial.conditions) == 1 else _Choice for trial in key.listeners.get(sheet.listener, [])]
    if sheet.study != key.study or not kinds or list(map(type, sheet.answers)) != kinds[: len(sheet.answers)]:
        raise UserError(f"{path} answers another study. Score it with that study's key.")
    return sheet


def answers_in(sheet: Sheet, key: Key) -> list[Answer]:
    found = []
    for number, (trial, given) in enumerate(zip(key.listeners[sheet.listener], sheet.answers, strict=False), 1):
        about = sheet.listener, number, trial.role, trial.recording, max(trial.conditions)
        if isinstance(given, _Rating):
            found += [Answer(*about, scale, getattr(given, scale)) for scale in SCALES]
        else:
            side = "ab"[trial.conditions.index(max(trial.conditions))]
            found.append(Answer(*about, "preference", {side: 1, "same": 0}.get(given.preferred, -1), side))
    return found
