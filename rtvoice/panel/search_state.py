"""Find my settings as the page sees it, which is blind until the verdict."""

import secrets
from typing import TYPE_CHECKING, Any

from rtvoice.errors import UserError
from rtvoice.settings import Settings, changed

if TYPE_CHECKING:
    from rtvoice.panel.settings_search import Answer, SettingsSearch

MOVED_ON = "The test has moved on in another window. Carry on from the pair that is shown now."


class SearchState:
    def __init__(self) -> None:
        self._search: SettingsSearch | None = None
        self._about: dict[str, Any] = {}

    def shown(self) -> dict[str, Any] | None:
        if not self._search:
            return None
        about = self._about | {"number": self._search.number}
        if not self._search.result:
            return about
        verdict, winner = self._search.result
        return about | {"verdict": verdict, "changes": winner.changes()}

    def begin(self, settings: Settings) -> None:
        from rtvoice.panel.settings_search import MOST_PAIRS, SettingsSearch  # numpy would slow the page's opening

        self._search, self._about = SettingsSearch(settings), {"id": secrets.token_hex(4), "most_pairs": MOST_PAIRS}

    def end(self) -> None:
        self._search = None

    def _running(self, number: int | None = None) -> "SettingsSearch":
        if not self._search or self._search.result or number not in (None, self._search.number):
            raise UserError(MOVED_ON)
        return self._search

    def settings_of(self, side: str, settings: Settings) -> Settings:
        return changed(settings, self._running().pair[side].changes())

    def answer(self, number: int, answer: "Answer") -> None:
        self._running(number).answer(answer)
