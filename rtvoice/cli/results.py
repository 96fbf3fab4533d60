"""The results of `analyze` as a table, CSV or JSON. What is finished is printed even if the run is interrupted."""

import csv
import json
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rtvoice.analysis.health import EARS_DECIDE, NO_DIAGNOSIS
from rtvoice.analysis.measures import CLINICAL, FEATURES, Readings
from rtvoice.cli.tables import print_readings
from rtvoice.files.spreadsheets import as_text

# New keys go at the end, so that every CSV column keeps its place.
KEYS = ("file", "kind", *CLINICAL, *FEATURES, "seconds", "rate", "error", "undefined", "cpps_whole_db", "warnings")


@dataclass
class Result:
    path: Path
    readings: Readings
    seconds: float | None = None
    rate: int | None = None
    error: str | None = None
    warnings: list[str] = field(default_factory=list)

    def public(self) -> dict[str, Any]:
        facts = {"file": str(self.path), "kind": self.readings.kind, "undefined": self.readings.undefined}
        found = vars(self) | facts | self.readings.values
        return {key: found[key] for key in KEYS}


def print_csv(results: Iterable[Result]) -> None:
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(KEYS)
    sys.stdout.flush()
    for result in results:
        reasons = "; ".join(f"{name}: {reason}" for name, reason in result.readings.undefined.items())
        row = result.public() | {"undefined": reasons, "warnings": " ".join(result.warnings)}
        table.writerow(map(as_text, row.values()))
        sys.stdout.flush()


def print_json(results: Iterable[Result]) -> None:
    rows: list[dict[str, Any]] = []
    try:
        rows.extend(result.public() for result in results)
    finally:
        print(json.dumps(rows, indent=2, allow_nan=False), flush=True)


def print_tables(results: Iterable[Result], part: str) -> None:
    """`part` says which part of each recording was measured, if not all."""
    any_readable = False
    for result in results:
        if not result.error:
            any_readable, kind = True, result.readings.kind
            print(f"{result.path} ({result.seconds:.1f} s{part}{f', {kind}' if kind else ''})")
            for warning in result.warnings:
                print(f"  Warning: {warning}")
            print_readings({"value": result.readings})
            print(flush=True)
    if any_readable:
        print(f"{NO_DIAGNOSIS}\n{EARS_DECIDE}")
