"""A recording or a video that was dropped on the page. A browser hands over a copy, so the original is safe."""

import asyncio
import itertools
import logging
import os
import re
import secrets
import shutil
import tempfile
import threading
from collections.abc import AsyncIterable
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import platformdirs

from rtvoice.errors import UserError
from rtvoice.files.atomic import write_file
from rtvoice.panel.instance import panel_name
from rtvoice.panel.threads import in_thread
from rtvoice.settings import Settings

if TYPE_CHECKING:
    from rtvoice.files.blocks import Advance
    from rtvoice.files.left_alone import Range
    from rtvoice.panel.excerpt import Excerpt

SPARE_BYTES, LONGEST_NAME = 200_000_000, 180
NO_FILE = "There is no corrected file. Choose one first."
NO_ROOM = "There is not enough free space on this computer for that file. Free some, and try again."
_ABOUT_FLAGS = r" (Give each range to --leave|Choose the voice with --channel)\."

log = logging.getLogger(__name__)


@dataclass
class _Result:
    path: Path
    excerpt: "Excerpt"
    notes: list[str]
    music: "list[Range]"
    is_video: bool
    id: str = field(default_factory=lambda: secrets.token_hex(4))


def _safe_name(name: str) -> str:
    """One that any disk takes, and that names no other folder."""
    path = Path(re.sub(r'[\x00-\x1f<>:"/\\|?*\ud800-\udfff]', "_", name).strip(" .") or "recording")
    return path.stem.encode()[:LONGEST_NAME].decode(errors="ignore") + path.suffix[:10]


class DroppedFile:
    def __init__(self, config: Path | None) -> None:
        # Not in the temporary folder, which may be in memory. A panel clears what a killed one has left.
        self._home = platformdirs.user_cache_path("rtvoice") / "dropped" / panel_name(config)
        shutil.rmtree(self._home, ignore_errors=True)
        self._source: Path | None = None
        self._result: _Result | None = None
        self._stopping, self._progress, self._fault = threading.Event(), 0.0, ""
        self._working: asyncio.Task[None] | None = None

    @property
    def is_working(self) -> bool:
        return bool(self._working and not self._working.done())

    def state(self) -> dict[str, Any]:
        result = self._result
        about = result and {"id": result.id, "notes": result.notes, "has_music": bool(result.music)}
        progress = min(round(100 * self._progress), 99) if self.is_working else None
        shown = self._source and {"name": self._source.name, "progress": progress, "result": about}
        return {"file": shown, "file_fault": self._fault}

    def forget(self) -> None:
        self._stopping.set()
        if self._source:
            shutil.rmtree(self._source.parent.parent, ignore_errors=True)
        self._source = self._result = self._working = None
        self._fault = ""

    async def receive(self, name: str, size: int, pieces: AsyncIterable[bytes], settings: Settings) -> None:
        self.forget()
        self._home.mkdir(0o700, parents=True, exist_ok=True)
        if shutil.disk_usage(self._home).free < 3 * size + SPARE_BYTES:
            raise UserError(NO_ROOM)
        folder = Path(tempfile.mkdtemp(dir=self._home))
        try:
            (source := folder / "given" / _safe_name(name)).parent.mkdir()
            with source.open("wb") as file:
                async for piece in pieces:
                    file.write(piece)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        self.forget()
        self._source = source
        self.correct(settings, leaves_music=False)

    def correct(self, settings: Settings, leaves_music: bool) -> None:
        if not self._source or self.is_working:
            raise UserError(NO_FILE)
        leave = self._result.music if self._result and leaves_music else []
        self._result, self._stopping, self._progress = None, threading.Event(), 0.0
        self._working = asyncio.create_task(self._work(self._source, settings, leave, self._stopping))

    async def _work(self, source: Path, settings: Settings, leave: "list[Range]", stopping: threading.Event) -> None:
        def advance(share: float) -> None:
            if stopping.is_set():
                raise CancelledError
            self._progress += share

        try:
            result = await in_thread(_corrected, source, settings, leave, advance)
        except (UserError, OSError) as error:
            log.warning("A dropped file was not corrected", exc_info=True)
            if not stopping.is_set():
                self.forget()
                self._fault = _plain(str(error), source)
        else:
            self._result = self._result if stopping.is_set() else result

    def _finished(self) -> _Result:
        if not self._result:
            raise UserError(NO_FILE)
        return self._result

    async def sound(self, version: str) -> bytes:
        return await in_thread(self._finished().excerpt.as_wav, version)

    async def save(self) -> str:
        """Under a name that is free."""
        result = self._finished()
        folder = platformdirs.user_videos_path() if result.is_video else platformdirs.user_music_path()
        endings = itertools.chain([""], (f" {number}" for number in itertools.count(2)))
        names = (folder / f"{result.path.stem} corrected{ending}{result.path.suffix}" for ending in endings)
        target = next(path for path in names if not (path.exists() or path.is_symlink()))
        await in_thread(write_file, target, lambda partial: shutil.copyfile(result.path, partial))
        return f"Saved in {folder}, as {target.name}"


def _plain(message: str, source: Path) -> str:
    """Without the copy's folder, or flags."""
    for folder in (source.parent, source.parent.parent):
        message = message.replace(f"{folder}{os.sep}", "")
    return re.sub(_ABOUT_FLAGS, "", message)


def _corrected(source: Path, settings: Settings, leave: "list[Range]", advance: "Advance") -> _Result:
    """numpy and numba are imported on first use, so that the page opens quickly."""
    from rtvoice.files.correction import Correction, Wishes
    from rtvoice.files.formats import FORMATS
    from rtvoice.files.recording import Recording
    from rtvoice.panel.excerpt import Excerpt

    correction = Correction(source, Wishes(settings, leave=leave), advance)
    form = FORMATS.get(source.suffix.lower())
    keeps_name = form and (form.has_picture or not correction.is_video)
    name = source.name if keeps_name else f"{source.stem}.{'mkv' if correction.is_video else 'wav'}"
    delivery, notes = correction.delivery_to(target := source.parent.parent / name)
    notes += correction.check() + delivery.write(correction.blocks(), advance)
    excerpt = Excerpt(correction, Recording(target), correction.music + leave)
    return _Result(target, excerpt, [_plain(note, source) for note in notes], correction.music, correction.is_video)
