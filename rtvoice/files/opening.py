"""The beginning of a recording, for the commands that need only an excerpt of its voice."""

from rtvoice.detectors.scan import in_pieces
from rtvoice.dsp import Samples
from rtvoice.files.recording import Recording

LONGEST_READ_S = 180  # room for a late start


def read_opening(recording: Recording) -> Samples:
    return next(in_pieces(recording.blocks(), LONGEST_READ_S * recording.rate))
