"""Where named profiles lie. A profile is a settings file that holds only a voice's settings."""

import unicodedata
from pathlib import Path

import platformdirs

from rtvoice.errors import UserError

OF_THE_COMPUTER = ("input", "output", "gain_db", "auto_level")
"""These stay in the user's own settings file, whichever profile is in use."""
LONGEST_NAME = 50


def _folder() -> Path:
    return platformdirs.user_config_path("rtvoice", appauthor=False) / "profiles"


def is_profile(config: Path | None) -> bool:
    return config is not None and config.parent == _folder()


def profile_names() -> list[str]:
    return sorted((path.stem for path in _folder().glob("*.toml")), key=str.casefold)


def profile_path(name: str) -> Path:
    """It need not exist. Case does not count, as on some disks."""
    name = unicodedata.normalize("NFC", name.strip())
    if not (name[:1].isalnum() and len(name) <= LONGEST_NAME and all(c.isalnum() or c in " _-.'" for c in name)):
        raise UserError(
            f"{name[:60]!r} cannot name a profile. Use up to {LONGEST_NAME} letters, digits, spaces and hyphens."
        )
    return _folder() / f"{next((known for known in profile_names() if known.casefold() == name.casefold()), name)}.toml"


def existing_profile(name: str) -> Path:
    if not (path := profile_path(name)).exists():
        known = f"Choose one of: {', '.join(names)}. Or make" if (names := profile_names()) else "Make"
        raise UserError(f"There is no profile named {path.stem}. {known} it with `rtvoice tune --profile NAME`.")
    return path
