"""A corrected recording as a finished file: at its level, and with all that the source held beside its sound."""

import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import av

from rtvoice.dsp import Samples
from rtvoice.errors import UserError
from rtvoice.files.atomic import write_file
from rtvoice.files.blocks import Advance, spooled, watched
from rtvoice.files.decoders import Decoded
from rtvoice.files.encoders import Encoding
from rtvoice.files.extras import Extras
from rtvoice.files.levelling import encode_at_level
from rtvoice.files.marks import note_corrected
from rtvoice.files.partial import partial_file
from rtvoice.files.remux import remux


@dataclass(frozen=True)
class Delivery:
    encoding: Encoding
    extras: Extras
    lufs: float | None = None

    @property
    def _scratch(self) -> Path:
        """Beside the output, since the system's temporary folder may be in memory."""
        target = self.encoding.path
        return Path(tempfile.gettempdir()) if target.exists() and not target.is_file() else target.resolve().parent

    def _encode(self, file: Path, blocks: Iterable[Samples], advance: Advance) -> list[str]:
        encoding = self.encoding
        if self.lufs is None and encoding.form.is_lossless:
            encoding.write(file, blocks)
            return []

        def encode(levelled: Iterable[Samples]) -> tuple[Iterable[Samples], int]:
            encoding.write(file, watched(levelled, advance, 0))
            return watched((decoded := Decoded(file)).blocks(), advance, 0), decoded.rate

        with spooled(blocks, encoding.channels, self._scratch) as sound:
            miss = encode_at_level(sound, encoding.rate, encoding.channels, self.lufs, encode)
        return [f"{encoding.path} {miss}"] if miss else []

    def write(self, blocks: Iterable[Samples], advance: Advance = lambda share: None) -> list[str]:
        """Returns what the user must be told."""
        encoding, extras, notices = self.encoding, self.extras, self.encoding.notices

        def write(partial: Path) -> None:
            if not (encoding.form.has_picture or extras.tags or extras.cover or extras.chapters):
                notices.extend(self._encode(partial, blocks, advance))
                return
            with partial_file(self._scratch) as sound:
                notices.extend(self._encode(sound.path, blocks, advance))
                remux(sound.path, partial, encoding.form, extras, advance)

        try:
            kept = write_file(encoding.path, write)
        except av.FFmpegError as error:
            raise UserError(f"Cannot write {encoding.path}: {error.strerror}. Try another format.") from error
        note_corrected(encoding.path)
        return notices + kept
