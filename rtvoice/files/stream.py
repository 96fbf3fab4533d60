"""What every decoder gives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from rtvoice.detectors.coding import Coding
from rtvoice.dsp import Samples

_BLOCK_FRAMES, _BLOCK_SAMPLES = 2**15, 2**19
DAMAGED = "The recording is damaged, and some of its sound is missing. All that can be read is used."
CUT_SHORT = "The recording is cut short: its end is missing. What is there is used."


def block_frames(channels: int) -> int:
    """Fewer with many channels, so that the memory for a block has a limit."""
    return min(_BLOCK_FRAMES, _BLOCK_SAMPLES // channels)


@dataclass
class Stream:
    rate: int
    channels: int
    subtype: str
    coding: Coding
    """Its bit rate is known once the blocks have been read to their end."""
    blocks: Callable[[], Iterator[tuple[int, Samples]]]
    """Starts from the beginning at each call. Yields a rate and frames by channels, for both can change on the way."""
    warnings: list[str] = field(default_factory=list)
    """Complete once the blocks have been read to their end."""
