"""Settings in a TOML file."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import platformdirs

from rtvoice.errors import UserError
from rtvoice.files.atomic import write_text
from rtvoice.files.text import read_text
from rtvoice.settings import Settings, changed, validated, value_of


def settings_path(chosen: Path | None) -> Path:
    return chosen or platformdirs.user_config_path("rtvoice", appauthor=False) / "settings.toml"


def _parse(text: str, path: Path) -> Settings:
    try:
        return validated(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise UserError(
            f'{path}: {error}. Write one setting a line, like strength = 0.8 or method = "paper", '
            "with a decimal point and straight quotes."
        ) from None
    except UserError as error:
        raise UserError(f"{path}: {error}") from None


def load_settings(chosen: Path | None, flags: Mapping[str, Any] | None = None) -> Settings:
    """The chosen file, else the user's own if there is one, with `flags` on top."""
    path = settings_path(chosen)
    return changed(_parse(read_text(path), path) if chosen or path.exists() else Settings(), flags or {})


def save_settings(chosen: Path | None, changes: Mapping[str, Any]) -> Path:
    """Write new values for dotted keys, keeping the file's comments and its other keys."""
    import tomlkit  # slow to import, and only saving needs it

    path = settings_path(chosen)
    text = read_text(path) if path.exists() else ""
    settings = changed(_parse(text, path), changes)
    document = tomlkit.parse(text)
    for key in ("version", *changes):
        section, _, name = key.rpartition(".")
        table = document.setdefault(section, tomlkit.table()) if section else document
        table[name] = value_of(settings, key)
    updated = tomlkit.dumps(document)
    _parse(updated, path)
    write_text(path, updated, is_edit=True)
    return path
