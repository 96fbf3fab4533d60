"""What changes in the status goes into the log. The engine's own state is logged as it is reported."""

import logging
import time

from rtvoice.live.protocol import DetailedStatus, WarningKind

DROPOUTS_S = 30.0  # they come in bursts

log = logging.getLogger(__name__)


def _device(name: str | None, description: str | None) -> str:
    return f"{description} ({name})" if name else "none"


def _facts(status: DetailedStatus) -> dict[str, object]:
    return {
        "Microphone": _device(status["input"], status["input_description"]),
        "Output": _device(status["output"], status["output_description"]),
        "Monitor": _device(status["monitor"], status["monitor_description"]),
        "Settings": status["settings"],
        "Mute": "on" if status["mute"] else "off",
        "Bypass": "on" if status["bypass"] else "off",
        "Apps on rtvoice": ", ".join(status["apps"]) or "none",
        "Phones": ", ".join(status.get("phones", ())) or "none",
        "Apps on a real microphone": ", ".join(status["raw_apps"]) or "none",
    }


class StatusLog:
    def __init__(self) -> None:
        self._facts: dict[str, object] = {}
        self._warnings: dict[str, WarningKind] = {}
        self._dropouts, self._dropouts_due_at = 0, 0.0

    def follow(self, status: DetailedStatus) -> None:
        facts, warnings = _facts(status), {warning["message"]: warning["kind"] for warning in status["warnings"]}
        for name, value in facts.items():
            if value != self._facts.get(name):
                log.info("%s: %s", name, value)
        for kind in set(self._warnings.values()) - set(warnings.values()):
            log.info("Warning %s is over", kind)
        for message in warnings.keys() - self._warnings.keys():
            log.info("Warning %s: %s", warnings[message], message)
        self._facts, self._warnings = facts, warnings
        if status["dropouts"] != self._dropouts and time.monotonic() >= self._dropouts_due_at:
            self._dropouts, self._dropouts_due_at = status["dropouts"], time.monotonic() + DROPOUTS_S
            log.info("Dropouts: %d so far, at a load of %s", self._dropouts, status["load"])
