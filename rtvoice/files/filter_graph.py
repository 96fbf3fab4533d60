"""Blocks of floats through FFmpeg's filters."""

import itertools
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import av
import av.filter
import numpy as np

from rtvoice.dsp import Samples

LAYOUTS = {1: "mono", 2: "stereo"}


def as_frames(blocks: Iterable[Samples], rate: int, channels: int) -> Iterator[Any]:
    position = 0
    for block in filter(len, blocks):
        packed = np.ascontiguousarray(block, np.float64).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(packed, "dbl", LAYOUTS[channels])
        frame.sample_rate, frame.time_base, frame.pts = rate, Fraction(1, rate), position
        position += len(block)
        yield frame


def filtered(
    frames: Iterable[Any], kind: tuple[str, str, int], filters: Iterable[tuple[str, str]], frame_size: int = 0
) -> Iterator[Any]:
    """`kind` is the frames' sample format, layout and rate.

    av.AudioResampler would leave threads until the next garbage collection, which hangs in a forked process.
    """
    graph = av.filter.Graph()
    graph.threads = 1
    source = graph.add("abuffer", sample_fmt=kind[0], channel_layout=kind[1], sample_rate=str(kind[2]))
    graph.link_nodes(source, *itertools.starmap(graph.add, filters), graph.add("abuffersink")).configure()
    if frame_size:
        graph.set_audio_frame_size(frame_size)
    for frame in itertools.chain(frames, [None]):
        graph.push(frame)
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                yield graph.pull()


def as_block(frame: Any) -> Samples:
    """Of a packed frame."""
    return np.asarray(frame.to_ndarray(), np.float64).reshape(frame.samples, -1)
