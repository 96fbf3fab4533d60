"""A listener's page, which works offline, and the page of results."""

import base64
import hashlib
import random
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rtvoice.analysis.reports.templates import fill
from rtvoice.study.design import Key


def render(template: str, **values: Any) -> str:
    return fill(template, values, __package__)


def listener_page(key: Key, listener: str, clips: Mapping[tuple[int, int], bytes]) -> str:
    """`clips` are by recording and condition. The page knows them only by their places in a shuffled list."""
    order = random.Random(f"{key.seed} {listener} clips").sample(sorted(clips), len(clips))
    trials = [
        {"clips": [order.index((trial.recording, c)) for c in trial.conditions], "practice": trial.role == "practice"}
        for trial in key.listeners[listener]
    ]
    sounds = [base64.b64encode(clips[clip]).decode() for clip in order]
    script = Path(__file__).with_name("listener.js").read_text(encoding="utf-8")
    return render(
        "listener.html",
        test={"study": key.study, "listener": listener, "trials": trials, "sounds": sounds},
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
