"""rtvoice filter"""

import sys
from argparse import Namespace

import numpy as np

from rtvoice.aligned import BLOCK
from rtvoice.cli.messages import progress, warn
from rtvoice.dsp import Samples
from rtvoice.dsp.paper.offline import filter_series, growing_radii
from rtvoice.errors import UserError
from rtvoice.files.atomic import refuse_to_overwrite, write_text
from rtvoice.files.encoders import write_audio
from rtvoice.files.formats import FORMATS
from rtvoice.files.series import Series, read_series, series_from_stream
from rtvoice.system import terminal

LARGEST = 1e150  # squares must stay finite
_ROUNDING = 1e-14
_LINES_AT_ONCE = 100_000


def _read(options: Namespace) -> Series:
    if options.file and str(options.file) != "-":
        if options.target:
            refuse_to_overwrite(options.file, options.target)
        return read_series(options.file)
    if terminal.is_terminal(sys.stdin):
        warn("Reading numbers from the keyboard, one a line. End with Ctrl-D.")
    return series_from_stream(sys.stdin.buffer)


def _radii(options: Namespace, series: Samples) -> list[float]:
    if options.v is not None:
        radius = options.v * float(series.std())
    else:
        radius = float(np.ptp(series)) / 1000 if options.r is None else options.r
    if options.R is None:
        return [radius]
    if radius > options.R:
        raise UserError(f"-R {options.R:g} is below the starting radius of {radius:g}. Raise -R, or lower -r.")
    if not radius and options.R and np.ptp(series):
        raise UserError(f"A radius of 0 cannot grow to -R {options.R:g}, so give -r or -v a value above 0.")
    return growing_radii(radius, options.R)


def _sound_rate(options: Namespace, given: Series) -> int | None:
    """None if numbers are to be written."""
    if not options.target or options.target.suffix.lower() not in FORMATS:
        return None
    if not (rate := given.rate or options.rate):
        raise UserError(
            f"Plain numbers have no rate, which {options.target} needs. Give --rate, or end its name in .dat."
        )
    if not given.rate and abs(given.values).max() > 1:
        raise UserError("Sound lies within -1 to 1, and these numbers do not. Scale them, or end the name in .dat.")
    return rate


def run(options: Namespace) -> None:
    given = _read(options)
    series, window, rate = given.values, options.m * options.d, _sound_rate(options, given)
    warn(*given.warnings)
    if window > len(series):
        raise UserError(f"m times d is {window}, but the limit is the {len(series)} numbers given. Lower -m or -d.")
    if abs(series).max() > LARGEST:
        raise UserError(f"Numbers beyond {LARGEST:g} are too large. Scale them down.")
    with progress("Filtering", 1) as advance:
        filtered = filter_series(
            series,
            options.m,
            options.d,
            _radii(options, series),
            reach=options.T,
            wanted=1 if options.R is None else options.k,
            iterations=options.i,
            trend=options.trend,
            advance=advance,
        )
    if abs(filtered - series).max() <= _ROUNDING * abs(series).max():
        remedies = ["a larger radius", *["a lower -k"] * (options.R is not None), *["a larger -T"] * bool(options.T)]
        warn(f"Nothing was changed, because no window has enough neighbours that differ. Try {' or '.join(remedies)}.")
    if rate:
        warn(*write_audio(options.target, np.array_split(filtered, len(filtered) // BLOCK + 1), rate, given.subtype))
        return
    pieces = np.array_split(filtered, len(filtered) // _LINES_AT_ONCE + 1)
    text = "".join("".join(f"{value!r}\n" for value in piece.tolist()) for piece in pieces)
    if options.target and str(options.target) not in ("-", "/dev/stdout"):
        warn(*write_text(options.target, text))
    else:
        sys.stdout.write(text)
