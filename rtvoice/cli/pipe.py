"""rtvoice replay, from standard input or raw samples, or to standard output"""

import errno
import itertools
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from rtvoice.aligned import correct_blocks
from rtvoice.cli.messages import compile_notice, warn
from rtvoice.corrector import Corrector
from rtvoice.dsp import Samples
from rtvoice.errors import UserError
from rtvoice.files.atomic import refuse_to_overwrite
from rtvoice.files.correction import Correction, Wishes
from rtvoice.files.delivery import Delivery
from rtvoice.files.encoders import Encoding, sample_type_like
from rtvoice.files.extras import Extras
from rtvoice.files.formats import format_for
from rtvoice.files.left_alone import corrected_around
from rtvoice.files.pcm import Pcm, pieces_of, read_wav
from rtvoice.system import terminal

STANDARD = Path("-")
NO_LOUDNESS = (
    "--loudness needs the whole recording, which a pipe does not have. "
    "Use auto_level instead: add --auto-level, or set auto_level = true."
)


def _is_raw(options: Namespace) -> bool:
    return bool(options.rate or options.format or options.channels)


def is_wanted(options: Namespace) -> bool:
    return STANDARD in (options.source, options.target) or _is_raw(options)


def _check(options: Namespace) -> None:
    if options.source.is_dir() and options.source != STANDARD:
        raise UserError(
            "A folder cannot be raw samples, or go to standard output. Give one file, or a folder to write."
        )
    if options.loudness is not None and STANDARD in (options.source, options.target):
        raise UserError(NO_LOUDNESS)
    if _is_raw(options) and not options.rate:
        raise UserError("Raw samples need --rate too, such as --rate 48000.")
    if options.source == STANDARD and terminal.is_terminal(sys.stdin):
        raise UserError("Standard input is the keyboard. Put a program and | before rtvoice, or give a file's name.")
    if options.target == STANDARD and terminal.is_terminal(sys.stdout):
        raise UserError("Standard output is the screen. Put | and a program after rtvoice, or give a file's name.")


def _read(options: Namespace, files: ExitStack) -> tuple[Pcm, Iterator[Samples]]:
    stream = sys.stdin.buffer if options.source == STANDARD else files.enter_context(options.source.open("rb"))
    if not _is_raw(options):
        return read_wav(stream)
    pcm = Pcm(options.rate, options.channels or 1, options.format or "s16le")
    return pcm, pcm.decode(pieces_of(stream))


def _corrected(pcm: Pcm, blocks: Iterator[Samples], wishes: Wishes) -> tuple[int, Iterator[Samples]]:
    """With its count of channels."""
    if channel := wishes.channel:
        if channel > pcm.channels:
            raise UserError(f"The input has no channel {channel}, only {pcm.channels}. Choose a lower --channel.")
        blocks = (block[:, channel - 1 : channel] for block in blocks)
    correct = partial(correct_blocks, rate=pcm.rate, settings=wishes.settings)
    if not wishes.leave:
        return 1, correct(blocks)
    is_stereo, (heard, originals) = pcm.channels == 2 and not channel, itertools.tee(blocks)
    finite = (np.nan_to_num(block, posinf=0, neginf=0) for block in originals)
    mixed = (block if is_stereo else block.mean(axis=1, keepdims=True) for block in finite)
    return 1 + is_stereo, corrected_around(wishes.leave, heard, mixed, pcm.rate, correct)


def _send(pcm: Pcm, blocks: Iterable[Samples], as_wav: bool) -> None:
    out = sys.stdout.buffer
    out.write(pcm.wav_header() * as_wav)
    for block in filter(len, blocks):
        try:
            out.write(pcm.encode(block))
            out.flush()
        except OSError as error:  # Windows calls a closed pipe an invalid argument
            raise BrokenPipeError if error.errno == errno.EINVAL else error from None


def _wav_like(rate: int, channels: int, subtype: str) -> Pcm:
    formats = {"PCM_16": "s16le", "PCM_24": "s24le", "FLOAT": "f32le"}
    return Pcm(rate, channels, formats[sample_type_like(subtype, "WAV")])


def _run(options: Namespace, wishes: Wishes, files: ExitStack) -> None:
    if options.source != STANDARD and not _is_raw(options):
        correction = Correction(options.source, wishes, lambda share: None)
        warn(*correction.check())
        _send(_wav_like(correction.rate, correction.channels, correction.recording.subtype), correction.blocks(), True)
        return
    pcm, blocks = _read(options, files)
    channels, corrected = _corrected(pcm, blocks, wishes)
    if options.target == STANDARD:
        raw = Pcm(pcm.rate, channels, pcm.format)
        _send(raw if _is_raw(options) else _wav_like(pcm.rate, channels, pcm.subtype), corrected, not _is_raw(options))
        return
    refuse_to_overwrite(options.source, options.target)
    encoding = Encoding(options.target, format_for(options.target), pcm.rate, channels, pcm.subtype)
    warn(*Delivery(encoding, Extras(), wishes.lufs).write(corrected))
    print(f"Wrote {options.target}")


def run(options: Namespace, wishes: Wishes) -> None:
    _check(options)
    with compile_notice(), ExitStack() as files:
        Corrector(wishes.settings)
        _run(options, wishes, files)
