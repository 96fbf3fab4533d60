"""One recording on its way through the corrector: what is to be said of it, and its corrected sound."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from rtvoice.aligned import correct_blocks
from rtvoice.detectors.music import find_music
from rtvoice.detectors.scan import check_sound
from rtvoice.dsp import Samples
from rtvoice.errors import UserError
from rtvoice.files.blocks import Advance, watched
from rtvoice.files.delivery import Delivery
from rtvoice.files.encoders import Encoding
from rtvoice.files.extras import Extras, extras_of
from rtvoice.files.formats import format_for
from rtvoice.files.left_alone import Range, corrected_around, outside
from rtvoice.files.recording import Recording, naming
from rtvoice.files.remux import check_picture
from rtvoice.files.timeline import find_steps, in_step
from rtvoice.settings import Settings

_CHECKING, _LISTENING, _CORRECTING = 0.15, 0.05, 0.8  # shares of the work
_MOST_LISTED = 6


@dataclass(frozen=True)
class Wishes:
    settings: Settings
    channel: int | None = None
    leave: list[Range] = field(default_factory=list)
    lufs: float | None = None


def _clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))


def _about_music(spans: list[Range]) -> str:
    listed = ", ".join(f"{_clock(start)}-{_clock(end)}" for start, end in spans[:_MOST_LISTED])
    return (
        f"The recording seems to hold music, at about {listed}{' and later' * (len(spans) > _MOST_LISTED)}. "
        "Correction turns music down, and makes it mono. Give each range to --leave."
    )


class Correction:
    def __init__(self, source: Path, wishes: Wishes, advance: Advance) -> None:
        joins_microphones = wishes.settings.method == "restore" and wishes.settings.strength > 0
        self._wishes, self._advance = wishes, advance
        self._extras = extras_of(source) if source.is_file() else Extras()
        self._steps = find_steps(source) if self._extras.video else []
        late_s = self._steps[0][1] if self._steps else 0.0
        left = [(start - late_s, end - late_s) for start, end in wishes.leave]
        self.recording = recording = Recording(
            source, wishes.channel, keep_microphones=joins_microphones, left_alone=left
        )
        self.rate, self.channels = recording.rate, 2 if wishes.leave and recording.is_stereo else 1
        self.seconds = recording.frames / self.rate + sum(missing_s for _, missing_s in self._steps)
        self.is_video = bool(self._extras.video)
        self.music: list[Range] = []
        """Where `check` has found some that is not left alone."""
        if (start := max((start for start, _ in wishes.leave), default=-math.inf)) >= self.seconds:
            raise UserError(f"{source} ends at {_clock(self.seconds)}, before {_clock(start)}. Check --leave.")

    def _timed(self, blocks: Iterable[Samples], share: float = 0.0) -> Iterator[Samples]:
        return in_step(watched(blocks, self._advance, share / self.recording.frames), self._steps, self.rate)

    def untreated(self) -> Iterator[Samples]:
        return self._timed(self.recording.blocks())

    def check(self) -> list[str]:
        """The warnings."""
        recording, leave = self.recording, self._wishes.leave
        findings = check_sound(outside(leave, self._timed(recording.blocks(), _CHECKING), self.rate), self.rate)
        warnings = recording.warnings + findings.warnings
        if findings.outlier:
            warnings.append(f"The recording has {findings.outlier}, the range that is corrected. Listen to the result.")
        found = find_music(self._timed(recording.blocks(), _LISTENING), self.rate)
        self.music = [(start, end) for start, end in found if not any(a < end and start < b for a, b in leave)]
        return naming(recording.path, warnings + [_about_music(self.music)] * bool(self.music))

    def blocks(self) -> Iterator[Samples]:
        correct = partial(correct_blocks, rate=self.rate, settings=self._wishes.settings)
        heard = self._timed(self.recording.microphones(), _CORRECTING)
        if not self._wishes.leave:
            return correct(heard)
        return corrected_around(self._wishes.leave, heard, self._timed(self.recording.originals()), self.rate, correct)

    def delivery_to(self, target: Path) -> tuple[Delivery, list[str]]:
        """With what the user must be told. It raises before the work if that file cannot be made."""
        form, video = format_for(target, self.recording.codings[0].codec), self._extras.video
        encoding = Encoding(target, form, self.rate, self.channels, self.recording.subtype, self.recording.frames)
        notices = check_picture(video, target, form) if video and form.has_picture else []
        return Delivery(encoding, self._extras, self._wishes.lufs), notices
