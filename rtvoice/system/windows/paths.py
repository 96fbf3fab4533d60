"""The private folder, in the user's profile."""

import os
from pathlib import Path


def private_folder() -> Path:
    folder = Path(os.environ.get("LOCALAPPDATA") or Path.home(), "rtvoice", "run")
    folder.mkdir(parents=True, exist_ok=True)
    return folder
