"""Machine code on disk.

A folder `kernels-DIGEST` holds what was compiled from one module, and is named after the text of that module and of
all that it imports. Nothing depends on where rtvoice is installed, so a folder can be copied to another computer.
"""

import functools
import hashlib
import logging
import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).parents[2]
SHIPPED = PACKAGE / "precompiled"
"""Where an installer may put ready-made folders. They are only read."""

_IMPORT = re.compile(rb"^from (rtvoice[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = 32

log = logging.getLogger(__name__)


def cache_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("rtvoice"))


def _short_hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]


def _read_module(path: Path) -> tuple[bytes, list[Path]]:
    """Its text, and the modules of rtvoice that it imports at the top level."""
    text = path.read_bytes().replace(b"\r\n", b"\n")
    root = next((folder.parent for folder in path.parents if folder.name == PACKAGE.name), PACKAGE.parent)
    stems = []
    for module, names in _IMPORT.findall(text):
        stem = root.joinpath(*module.decode().split("."))
        stems += [stem, *(stem / name.decode() for name in re.findall(rb"\b[a-z]\w*", names) if stem.is_dir())]
    return text, [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.is_file()]


def _digest(source: Path, read: Callable[[Path], tuple[bytes, list[Path]]]) -> str:
    paths, texts = [source], []
    for path in paths:
        text, imports = read(path)
        texts.append(text)
        paths += [other for other in dict.fromkeys(imports) if other not in paths]
    return _short_hash(b"\0".join(texts))


_as_imported = functools.cache(_read_module)


@functools.cache
def source_digest(source: Path) -> str:
    """numba's own cache misses a change to a kernel or a constant in another file."""
    return _digest(source, _as_imported)


def _is_in_use(folder: Path) -> bool:
    """Whether any module that has claimed the folder is still there, with the same text."""
    for claim in folder.glob("claim-*"):
        with suppress(FileNotFoundError, NotADirectoryError, IsADirectoryError, ValueError):  # gone, or damaged
            if folder.name == f"kernels-{_digest(Path(os.fsdecode(claim.read_bytes())), _read_module)}":
                return True
    return False


def _remove_unused(root: Path, but: Path) -> None:
    for folder in root.glob("kernels-" + "[0-9a-f]" * 12):
        try:
            if folder != but and not _is_in_use(folder):
                shutil.rmtree(folder)
                log.info("Removed %s, which no installed version uses", folder)
        except OSError:
            log.warning("Could not tidy %s", folder, exc_info=True)


def _write(path: Path, data: bytes) -> None:
    """Without fsync: what a power cut damages fails its checksum."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


class KernelCache:
    """Each entry names the processor features that it needs, and serves any processor that has them."""

    def __init__(self, source: Path, digest: str) -> None:
        self._source, self._name = source, f"kernels-{digest}"

    @property
    def folder(self) -> Path:
        return cache_folder() / self._name

    def claim(self) -> None:
        """Mark the folder as in use. The first time, remove those that no longer are. Raises OSError."""
        source = os.fsencode(self._source.absolute())
        claim = self.folder / f"claim-{_short_hash(source)}"
        if not (claim.exists() and claim.read_bytes() == source):
            self.folder.mkdir(parents=True, exist_ok=True)
            _write(claim, source)
            _remove_unused(cache_folder(), but=self.folder)

    def _entries(self, key: str) -> Iterator[tuple[set[str], bytes]]:
        for folder in (self.folder, SHIPPED / self._name):
            for path in sorted(folder.glob(f"{_short_hash(key.encode())}-*.kernel")):
                content = path.read_bytes()
                checksum, body = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(body).digest():
                    features, _, code = body.partition(b"\n")
                    yield set(features.decode().split()), code
                else:
                    log.warning("%s is damaged, and is not used", path)

    def load(self, key: str, features: set[str]) -> bytes | None:
        """The entry that makes the most of these features."""
        usable: list[tuple[int, bytes]] = []
        try:
            usable.extend((len(needed), code) for needed, code in self._entries(key) if needed <= features)
            if self.folder.exists():
                self.claim()
        except OSError as error:  # a folder that is read-only cannot be claimed, but nor can it be removed
            log.info("The cache of kernels is not fully usable: %s", error)
        return max(usable)[1] if usable else None

    def save(self, key: str, features: set[str], code: bytes) -> None:
        needed = " ".join(sorted(features)).encode()
        body, name = needed + b"\n" + code, f"{_short_hash(key.encode())}-{_short_hash(needed)}.kernel"
        try:
            self.claim()
            _write(self.folder / name, hashlib.sha256(body).digest() + body)
        except OSError:
            log.warning("A kernel could not be stored, so it will be compiled again next time", exc_info=True)
