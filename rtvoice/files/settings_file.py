"""Settings in a TOML file."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import platformdirs

from rtvoice.errors import UserError
from rtvoice.files.atomic import write_text
from rtvoice.files.locking import editing
from rtvoice.files.profiles import OF_THE_COMPUTER, is_profile
from rtvoice.files.text import read_text
from rtvoice.settings import Settings, changed, validated, value_of

_MOST_MB = 1
_LONGEST_LINE = 1000  # tomllib fails on a number of 4300 digits, and is slow on a key with thousands of dots


def settings_path(chosen: Path | None) -> Path:
    return chosen or platformdirs.user_config_path("rtvoice", appauthor=False) / "settings.toml"


def _read(path: Path) -> str:
    return read_text(path, _MOST_MB, "check that it is a settings file")


def parse_settings(text: str, path: Path | str) -> Settings:
    for number, line in enumerate(text.split("\n"), 1):
        if len(line.partition("#")[0].strip()) > _LONGEST_LINE:
            raise UserError(
                f"{path}: line {number} is longer than the limit of {_LONGEST_LINE} characters, so shorten it."
            )
    try:
        return validated(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise UserError(
            f'{path}: {error}. Write one setting a line, like strength = 0.8 or method = "paper", '
            "with a decimal point and straight quotes."
        ) from error
    except RecursionError:
        raise UserError(
            f"{path}: no setting takes brackets within brackets, so write each as one plain value."
        ) from None
    except UserError as error:
        raise UserError(f"{path}: {error}") from error


def load_settings(chosen: Path | None, flags: Mapping[str, Any] | None = None) -> Settings:
    """The chosen file, else the user's own if there is one, with `flags` on top."""
    path = settings_path(chosen)
    own = load_settings(None).model_dump(include=set(OF_THE_COMPUTER)) if is_profile(chosen) else {}
    return changed(
        parse_settings(_read(path), path) if chosen or path.exists() else Settings(), {**own, **(flags or {})}
    )


def _edited(path: Path, changes: Mapping[str, Any]) -> str:
    import tomlkit  # slow to import, and only saving needs it

    text = _read(path) if path.exists() else ""
    settings = changed(parse_settings(text, path), changes)
    document = tomlkit.parse(text)
    for key in ("version", *changes):
        section, _, name = key.rpartition(".")
        table = document.setdefault(section, tomlkit.table()) if section else document
        table[name] = value_of(settings, key)
    updated = tomlkit.dumps(document)
    parse_settings(updated, path)
    return updated


def save_settings(chosen: Path | None, changes: Mapping[str, Any]) -> Path:
    """Write new values for dotted keys, keeping the file's comments and its other keys."""
    if is_profile(chosen) and (own := {key: changes[key] for key in OF_THE_COMPUTER if key in changes}):
        changed(Settings(), changes)  # so that nothing is saved if any is wrong
        save_settings(None, own)
        changes = {key: value for key, value in changes.items() if key not in own}
    with editing(path := settings_path(chosen)):
        write_text(path, _edited(path, changes), is_edit=True)
    return path
