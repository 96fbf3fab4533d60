"""Virtual audio cables, which stand in for the rtvoice microphone where there is no sound server."""

import re
from collections.abc import Iterable

# An end can be renamed, but its driver's name stays, in brackets. Voicemeeter is no cable: it plays to the speakers.
_CABLE = re.compile(
    r"blackhole|vb-cable|vb-audio (virtual |hi-fi )?cable|hi-fi cable|virtual audio cable"
    r"|^cable(-[a-d])? (in|out)(put)?\b",
    re.IGNORECASE,
)


def is_cable(name: str) -> bool:
    return bool(_CABLE.search(name))


def _driver(name: str) -> str:
    return name[name.rfind("(") :].lower() if "(" in name else ""


def best_inlet(outputs: Iterable[str]) -> str | None:
    """The end to play into: VB-Cable's first, and of its two the one in stereo."""

    def rank(name: str) -> tuple[bool, bool, bool, str]:
        return "vb-audio virtual cable" not in name.lower(), "hi-fi" in name.lower(), "16ch" in name.lower(), name

    return min(filter(is_cable, outputs), key=rank, default=None)


def outlet_of(inlet: str, inputs: Iterable[str]) -> str | None:
    """The end that a call app must take as its microphone."""
    same = [name for name in inputs if is_cable(name) and _driver(name) == _driver(inlet) and inlet not in name[1:]]
    return min(same, key=lambda name: (name[:5].lower() != inlet[:5].lower(), name), default=None)
