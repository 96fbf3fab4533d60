"""A profile as a file that a patient can take home."""

import itertools
from pathlib import Path

import tomlkit

from rtvoice.files.atomic import write_text
from rtvoice.files.profiles import LONGEST_NAME, OF_THE_COMPUTER, profile_path
from rtvoice.files.settings_file import load_settings
from rtvoice.settings import Settings


def profile_text(settings: Settings) -> str:
    return tomlkit.dumps(settings.model_dump(exclude=set(OF_THE_COMPUTER)))


def add_profile(name: str, settings: Settings) -> Path:
    """One that has that name and other settings is kept, and the new one gets a number."""
    numbered = (f"{name[: LONGEST_NAME - 5]} {number}" for number in itertools.count(2))
    paths, text = map(profile_path, itertools.chain([name], numbered)), profile_text(settings)
    path = next(path for path in paths if not path.exists() or profile_text(load_settings(path)) == text)
    write_text(path, text, is_edit=True)
    return path


def name_from(file_name: str) -> str:
    kept = "".join(c if c.isalnum() or c in "-'" else " " for c in Path(file_name).stem)
    return " ".join(kept.split()).lstrip("-' ")[:LONGEST_NAME].strip() or "Profile"
