"""The small JSON files in which rtvoice remembers things. A damaged one is kept, and its damage is reported."""

import json
import logging
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Generic, TypeVar

from rtvoice.files.atomic import write_text
from rtvoice.files.locking import editing

State = TypeVar("State")

LARGEST_BYTES = 1_000_000

log = logging.getLogger(__name__)


class StateFile(Generic[State]):
    def __init__(self, where: Callable[[], Path], parse: Callable[[dict[str, Any]], State]) -> None:
        """`parse` gives defaults for missing keys, and raises ValueError for a wrong value."""
        self._where, self._parse = where, parse

    @property
    def path(self) -> Path:
        return self._where()

    @property
    def _kept(self) -> Path:
        return self.path.with_name(f"{self.path.name}.damaged")

    def _stored(self) -> dict[str, Any] | None:
        """None if it is damaged."""
        try:
            with self.path.open("rb") as file:
                stored = json.loads(file.read(LARGEST_BYTES))
            if not isinstance(stored, dict):
                raise ValueError("it holds no object")
            self._parse(stored)
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except (OSError, ValueError, RecursionError):
            log.warning("%s cannot be read", self.path, exc_info=True)
            return None
        return stored

    def _stored_or_set_aside(self) -> dict[str, Any]:
        """While it is locked."""
        if (stored := self._stored()) is None:
            self.acknowledge_damage()  # an earlier one keeps a name of its own
            try:
                self.path.rename(self._kept)
            except OSError:
                log.warning("%s cannot be set aside", self.path, exc_info=True)
        return stored or {}

    def read(self) -> State:
        if (stored := self._stored()) is None:
            with editing(self.path):
                stored = self._stored_or_set_aside()
        return self._parse(stored)

    def edit(self, changes: Callable[[State], Mapping[str, Any]]) -> None:
        """Give some keys new values, which may depend on the present ones. Raises UserError if it cannot write."""
        with editing(self.path):
            stored = self._stored_or_set_aside()
            text = json.dumps(stored | dict(changes(self._parse(stored))), separators=(",", ":"))
            write_text(self.path, text, is_edit=True)

    def damage(self) -> Path | None:
        """Where a damaged copy is kept, from when any process found it until it is acknowledged."""
        self.read()
        return self.path if self._stored() is None else self._kept if self._kept.exists() else None

    def acknowledge_damage(self) -> None:
        """The copy stays, with the time added to its name."""
        try:
            self._kept.rename(f"{self._kept}-{time.strftime('%Y-%m-%d-%H%M%S')}")
        except FileNotFoundError:
            pass
        except OSError:
            log.warning("%s cannot be renamed", self._kept, exc_info=True)
