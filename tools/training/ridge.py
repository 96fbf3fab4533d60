"""Severity as a ridge regression on a speech model's mean states, fitted to clinicians' ratings."""

import csv
import hashlib
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile
import soxr
import torch
from torch import Tensor

from rtvoice.dsp import Array

MODEL_RATE = 16_000
MILD_UNDER = 20.0
CACHE = Path(tempfile.gettempdir(), "rtvoice-mean-states")


def remembered(name: str, mean_states: Callable[[Tensor], Tensor], samples: Array) -> Array:
    kept = CACHE / name / f"{hashlib.sha1(samples.tobytes()).hexdigest()}.npy"
    if not kept.exists():
        kept.parent.mkdir(parents=True, exist_ok=True)
        np.save(kept, mean_states(torch.tensor(samples)).numpy())
    return np.load(kept)


def _load(path: Path) -> Array:
    samples, rate = soundfile.read(path)
    return soxr.resample(samples - samples.mean(), rate, MODEL_RATE).astype(np.float32)


class Ridge:
    def __init__(self, rated: Path, name: str, mean_states: Callable[[Tensor], Tensor], penalty: float) -> None:
        with (rated / "manifest.csv").open(encoding="utf-8", newline="") as manifest:
            rows = sorted(csv.DictReader(manifest), key=lambda row: float(row["severity"]))
        # Most speakers are mild, and a third of those say as much as all.
        rows = [row for number, row in enumerate(rows) if float(row["severity"]) >= MILD_UNDER or number % 3 == 0]
        features = np.array([remembered(name, mean_states, _load(rated / row["file"])) for row in rows], float)
        ratings = np.array([float(row["severity"]) for row in rows])
        centre, self._offset, spread = features.mean(0), float(ratings.mean()), features.std(0)
        scaled = (features - centre) / spread
        likeness = scaled @ scaled.T + penalty * scaled.shape[1] * np.eye(len(rows))
        weights = scaled.T @ np.linalg.solve(likeness, ratings - self._offset) / spread
        self._centre, self._weights = torch.tensor(centre), torch.tensor(weights)

    def severity(self, mean_states: Tensor) -> Tensor:
        return ((mean_states - self._centre) @ self._weights + self._offset).float()
