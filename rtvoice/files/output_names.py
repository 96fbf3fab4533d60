"""A name of its own for the output of each recording in a folder."""

import itertools
import logging
import os
import tempfile
import unicodedata
from collections import Counter
from pathlib import Path

from rtvoice.files.formats import FORMATS, LOSSLESS

_log = logging.getLogger(__name__)


def output_name(path: Path, keep_format: bool) -> Path:
    return path if path.suffix.lower() in (FORMATS if keep_format else LOSSLESS) else path.with_suffix(".wav")


def _ignores_case(folder: Path) -> bool:
    """As USB sticks do, and most disks on Windows and macOS. The folder need not exist yet."""
    existing = next(path for path in (folder, *folder.parents) if os.path.isdir(path))
    try:
        with tempfile.NamedTemporaryFile(dir=existing, prefix=".rtvoice-") as probe:
            return (existing / Path(probe.name).name.upper()).exists()
    except OSError:
        _log.warning("Cannot tell whether case counts in the output folder", exc_info=True)
        return True


def _usual_names(recordings: list[Path], keep_format: bool) -> dict[Path, Path]:
    """Those that keep their own names come first, so that they are the last to lose them."""
    usual = {path: output_name(path, keep_format) for path in recordings}
    wanted = Counter(str(name).lower() for name in usual.values())
    names = {path: path for path, name in usual.items() if name == path}
    for path, name in usual.items():
        names.setdefault(path, path.with_name(f"{path.name}.wav") if wanted[str(name).lower()] > 1 else name)
    return names


def output_paths(
    recordings: list[Path], source: Path, target: Path, keep_format: bool
) -> tuple[dict[Path, Path], list[str]]:
    """Where in `target` each recording of `source` goes, and a sentence for each that needs a number."""
    ignores_case = _ignores_case(target.absolute())

    def place(path: Path) -> str:
        real = os.path.realpath(path)
        return unicodedata.normalize("NFC", real).casefold() if ignores_case else real

    usual = {path: target / name.relative_to(source) for path, name in _usual_names(recordings, keep_format).items()}
    taken = set(map(place, {folder for output in usual.values() for folder in output.parents}))
    reserved, outputs, notices = taken | set(map(place, usual.values())), {}, []
    for path, output in usual.items():
        if place(output) in taken:
            numbered = (output.with_stem(f"{output.stem}-{number}") for number in itertools.count(2))
            outputs[path] = next(other for other in numbered if place(other) not in reserved)
            notices.append(f"{path} goes to {outputs[path]}, because the name {output.name} is taken.")
        taken.add(place(outputs.setdefault(path, output)))
        reserved.add(place(outputs[path]))
    return outputs, notices
