"""What can be set, and within which limits."""

import difflib
import reprlib
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator, model_validator
from pydantic_core import ErrorDetails

from rtvoice.errors import UserError

LONGEST_WINDOW = 600  # samples; keeps the paper's filter within 30 ms of delay
# An earlier release, which may still be running, refuses these.
NEWER_KEYS = ("auto_level", "restore.smoothing", "paper.sigma")
_MOST_ERRORS, _LONGEST_SHOWN = 10, 60


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _no_booleans(cls, value: Any, field: ValidationInfo) -> Any:
        is_switch = cls.model_fields[str(field.field_name)].annotation is bool
        if isinstance(value, bool) and not is_switch:  # pydantic would read true as 1
            raise ValueError("true and false are not values for it")
        return value


class PaperSettings(_Section):
    m: int = Field(default=30, ge=1, le=200, description="a whole number from 1 to 200")
    d: int = Field(default=4, ge=1, le=50, description="a whole number from 1 to 50")
    history: int = Field(default=2000, ge=1, le=20_000, description="a whole number of samples from 1 to 20000")
    radius: float = Field(default=0.3, ge=0, le=10, description="a number of sigmas from 0 to 10")
    sigma: Literal["local", "talker"] = Field(default="local", description='"local" or "talker"')

    @model_validator(mode="after")
    def _window_fits(self) -> Self:
        if self.m * self.d > LONGEST_WINDOW:
            raise ValueError(f"m times d is {self.m * self.d}; lower one until it is {LONGEST_WINDOW} or less")
        return self


class RestoreSettings(_Section):
    projection: float = Field(default=0.3, ge=0, le=1, description="a number from 0 to 1")
    denoise: float = Field(default=1.0, ge=0, le=1, description="a number from 0 to 1")
    smoothing: float = Field(default=1.0, ge=0, le=1, description="a number from 0 to 1")
    pitch_floor: float = Field(default=60, ge=60, le=500, description="a number of hertz from 60 to 500")
    pitch_ceiling: float = Field(default=500, ge=60, le=500, description="a number of hertz from 60 to 500")

    @model_validator(mode="after")
    def _range_is_wide_enough(self) -> Self:
        if self.pitch_ceiling < 1.5 * self.pitch_floor:
            raise ValueError("pitch_ceiling must be at least 1.5 times pitch_floor")
        return self


class Settings(_Section):
    """Every setting, immutable. A bad one raises a ValueError that names it."""

    version: Literal[1] = Field(default=1, description="1; a later number needs a later rtvoice")
    method: Literal["restore", "paper"] = Field(default="restore", description='"restore" or "paper"')
    strength: float = Field(default=1.0, ge=0, le=1, description="a number from 0 to 1")
    gain_db: float = Field(default=0.0, ge=-40, le=30, description="a number of decibels from -40 to 30")
    auto_level: bool = Field(default=False, description="true or false")
    input: str | None = Field(default=None, description="a name from `rtvoice devices`, in quotes")
    output: str | None = Field(default=None, description="a name from `rtvoice devices`, in quotes")
    restore: RestoreSettings = Field(default=RestoreSettings(), description="a [restore] section")
    paper: PaperSettings = Field(default=PaperSettings(), description="a [paper] section")


def _descriptions(model: type[BaseModel] = Settings, prefix: str = "") -> dict[str, str]:
    found = {}
    for name, field in model.model_fields.items():
        found[prefix + name] = field.description or ""
        if isinstance(field.default, BaseModel):
            found |= _descriptions(type(field.default), f"{name}.")
    return found


def _explain(error: ErrorDetails) -> str:
    key, known = ".".join(map(str, error["loc"]))[:_LONGEST_SHOWN], _descriptions()
    if error["type"] == "extra_forbidden":
        misplaced = [name for name in known if name.split(".")[-1] == error["loc"][-1]]
        if misplaced and "." not in misplaced[0]:
            return f"{key} is not a setting. Did you mean {misplaced[0]}? In a file it goes above the first [section]."
        if close := misplaced or difflib.get_close_matches(key, known, n=1):
            return f"{key} is not a setting. Did you mean {close[0]}?"
        return f"{key} is not a setting. The settings are: {', '.join(known)}."
    if error["type"] == "value_error" and isinstance(error["input"], dict):
        return f"{key}: {error['ctx']['error']}."
    return f"{key} cannot be {reprlib.repr(error['input'])[:_LONGEST_SHOWN]}. Use {known.get(key, 'another value')}."


def validated(values: Mapping[str, Any]) -> Settings:
    """Settings from nested values, or an error in plain words."""
    try:
        return Settings.model_validate(values)
    except ValidationError as refusal:
        raise UserError("\n".join(_explain(error) for error in refusal.errors()[:_MOST_ERRORS])) from None


def changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """A copy with new values for dotted keys such as "paper.radius"."""
    values = settings.model_dump()
    for key, value in changes.items():
        section, _, name = key.partition(".")
        if name and isinstance(values.get(section), dict):
            values[section][name] = value
        else:
            values[key] = value
    return validated(values)


def for_any_release(settings: Settings) -> dict[str, Any]:
    """Nested values, without the newer keys that are at their defaults."""
    values = settings.model_dump()
    for key in NEWER_KEYS:
        if value_of(settings, key) == value_of(Settings(), key):
            section, _, name = key.rpartition(".")
            del (values[section] if section else values)[name]
    return values


def parameters_of(settings: Settings) -> dict[str, Any]:
    """All that shapes the sound, by dotted keys."""
    own = {f"{settings.method}.{key}": value for key, value in getattr(settings, settings.method)}
    return settings.model_dump(include={"method", "strength", "gain_db", "auto_level"}) | own


def value_of(settings: Settings, key: str) -> Any:
    section, _, name = key.partition(".")
    return getattr(getattr(settings, section), name) if name else getattr(settings, key)
