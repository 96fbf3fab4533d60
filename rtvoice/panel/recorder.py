"""Recording from the real microphone, and what is done with the recording. It stays in memory."""

import asyncio
import secrets
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rtvoice.desktop.whole_names import find_chosen_microphone
from rtvoice.desktop.wording import COMPILING, plain
from rtvoice.errors import UserError
from rtvoice.panel.search_state import SearchState
from rtvoice.panel.threads import in_thread
from rtvoice.settings import Settings

if TYPE_CHECKING:
    from rtvoice.panel.sentence import Sentence

SHORTEST_S, LONGEST_S = 2, 30


class Recorder:
    """numpy and numba are imported on first use, so that the page opens quickly."""

    def __init__(self) -> None:
        self._enough = threading.Event()
        self._correcting = asyncio.Lock()  # one at a time, to leave the call its share of the computer
        self._progress: dict[str, Any] | None = None
        self._compiling = False
        self._sentence: Sentence | None = None
        self._microphone = ""  # that the sentence came from
        self._about_sentence: dict[str, Any] | None = None
        self.search = SearchState()
        self.is_noisy = False
        """Whether the page plays as if in a noisy room. A reload must not change that in the middle of a search."""

    def state(self) -> dict[str, Any]:
        return {
            "recording": self._progress,
            "compiling": self._compiling and COMPILING,
            "sentence": self._about_sentence,
            "search": self.search.shown(),
            "noisy": self.is_noisy,
        }

    def is_recording(self) -> bool:
        return self._progress is not None

    def stop(self) -> None:
        self._enough.set()

    def forget(self) -> None:
        self._sentence = self._about_sentence = None
        self.search.end()

    @contextmanager
    def _noting_compiles(self) -> Iterator[None]:
        from rtvoice.dsp.compiler import on_first_compile

        try:
            with on_first_compile(lambda: setattr(self, "_compiling", True)):
                yield
        finally:
            self._compiling = False

    def _listen(self, microphone: str | None, seconds: float, keep: bool) -> str | None:
        from rtvoice.detectors.level import NO_VOICE, level_problem, voice_problem
        from rtvoice.live.capture import capture_pair

        peaks_db: deque[float] = deque(maxlen=3)  # more come than the page is sent, and some are of no samples

        def note(so_far: float, peak_db: float) -> bool:
            peaks_db.append(peak_db)
            self._progress = {"level": max(peaks_db) if so_far else None, "keep": keep}
            return self._enough.is_set()

        with self._noting_compiles():
            pair, rate = capture_pair(device := find_chosen_microphone(microphone), seconds, note)
        samples = pair[:, 0]
        if len(samples) < 0.9 * SHORTEST_S * rate:
            raise UserError("That was too short. Record again, and read the whole sentence before you stop.")
        is_silent, about_voice = samples.min() == samples.max(), voice_problem(samples, rate)
        problem = NO_VOICE if about_voice == NO_VOICE and not is_silent else level_problem(samples, rate) or about_voice
        if keep:
            if about_voice == NO_VOICE:
                raise UserError(f"Nothing was recorded. {problem}")
            from rtvoice.panel.sentence import Sentence

            cut = f"The recording stopped at its limit of {seconds:g} seconds." * (not self._enough.is_set())
            self._sentence, self._microphone = Sentence(pair, rate), device.label
            self.search.end()
            self._about_sentence = {"id": secrets.token_hex(4), "note": plain(f"{cut} {problem or ''}")}
        return problem

    async def record(self, microphone: str | None, seconds: float, keep: bool) -> str | None:
        """Until `stop`, or for `seconds`. Returns what is wrong with the sound, if anything."""
        if not SHORTEST_S <= seconds <= LONGEST_S:
            raise UserError(f"A recording lasts from {SHORTEST_S} to {LONGEST_S} seconds.")
        if self.is_recording():
            raise UserError("A recording is being made already. Stop that one first.")
        self._enough.clear()
        self._progress = {"level": None, "keep": keep}
        try:
            return await in_thread(self._listen, microphone, seconds, keep)
        finally:
            self._progress = None

    def _current_sentence(self) -> "Sentence":
        if not self._sentence:
            raise UserError("There is no recording. Record the sentence first.")
        return self._sentence

    def _render(self, sentence: "Sentence", version: str, settings: Settings) -> bytes:
        from rtvoice.panel.sentence import as_wav

        uncorrected = {"untreated": sentence.untreated, "noise": sentence.noise}
        with self._noting_compiles():
            return as_wav(uncorrected[version]() if version in uncorrected else sentence.corrected(settings))

    async def sound(self, version: str, settings: Settings) -> bytes:
        """`version` is untreated, corrected or noise, or a or b of the search's pair."""
        sentence = self._current_sentence()
        if version in ("a", "b"):
            settings = self.search.settings_of(version, settings)
        async with self._correcting:
            return await in_thread(self._render, sentence, version, settings)

    async def save(self, settings_on: Callable[[str], Settings]) -> list[str]:
        """`settings_on` is given the label of the recording's microphone."""
        sentence, settings = self._current_sentence(), settings_on(self._microphone)
        async with self._correcting:
            return await in_thread(sentence.save, settings)

    def begin_search(self, settings: Settings) -> None:
        self._current_sentence()
        self.search.begin(settings)
