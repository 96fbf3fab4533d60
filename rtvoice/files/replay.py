"""Recordings through the Corrector: one file, or a folder on every core."""

import logging
import os
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path

from rtvoice.aligned import correct_blocks
from rtvoice.detectors.scan import check_sound
from rtvoice.dsp import Samples
from rtvoice.errors import UserError
from rtvoice.files.atomic import refuse_to_overwrite
from rtvoice.files.encoders import container_for, write_audio
from rtvoice.files.folders import find_recordings
from rtvoice.files.output_names import output_name, output_paths
from rtvoice.files.recording import Recording, naming
from rtvoice.settings import Settings

_log = logging.getLogger(__name__)

_CHECKING = 0.2  # its share of the work


@dataclass
class Job:
    source: Path
    target: Path
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for every name of one file, also where case does not count."""
    return ((found := path.stat()).st_dev, found.st_ino) if os.path.exists(path) else None


def _plan_folder(source: Path, target: Path) -> tuple[list[Job], list[str]]:
    if target.exists() and not target.is_dir():
        raise UserError(f"{source} is a folder, but {target} is a file. Give a folder for the output.")
    refuse_to_overwrite(source, target)
    contents = find_recordings(source, target)
    inputs = set(filter(None, map(_identity, contents.recordings)))
    outputs, notices = output_paths(contents.recordings, source, target)
    jobs = [Job(path, outputs[path]) for path in contents.recordings]
    for job in jobs:
        if _identity(job.target) in inputs:
            job.error = f"{job.target} is one of the inputs. Choose another output folder."
    return jobs, contents.skipped + notices


def plan(source: Path, target: Path) -> tuple[list[Job], list[str]]:
    """The jobs, and a sentence for each thing that is skipped or gets an unusual name."""
    if str(target) == "-":
        raise UserError("Sound cannot go to standard output. Give the name of a file or folder to write.")
    if source.is_dir():
        return _plan_folder(source, target)
    return [Job(source, target / output_name(source).name if target.is_dir() else target)], []


def _warnings(recording: Recording, blocks: Iterator[Samples]) -> list[str]:
    findings = check_sound(blocks, recording.rate)
    warnings = recording.warnings + findings.warnings
    if findings.outlier:
        warnings.append(f"The recording has {findings.outlier}, the range that is corrected. Listen to the result.")
    return naming(recording.path, warnings)


def replay(
    jobs: list[Job], settings: Settings, advance: Callable[[float], None], channel: int | None = None
) -> Generator[Job, None, None]:
    """Yield each job as it ends, well or badly. `advance` is told of progress, in files."""
    stopping = threading.Event()
    joins_microphones = settings.method == "restore" and settings.strength > 0

    def watched(blocks: Iterator[Samples], share_per_frame: float) -> Iterator[Samples]:
        for block in blocks:
            if stopping.is_set():
                raise CancelledError
            advance(share_per_frame * len(block))
            yield block

    def run(job: Job) -> Job:
        try:
            if not job.error:
                refuse_to_overwrite(job.source, job.target)
                container_for(job.target)  # refuses a bad name before the work
                recording = Recording(job.source, channel, keep_microphones=joins_microphones)
                job.warnings = _warnings(recording, watched(recording.blocks(), _CHECKING / recording.frames))
                heard = watched(recording.microphones(), (1 - _CHECKING) / recording.frames)
                corrected = correct_blocks(heard, recording.rate, settings)
                job.warnings += write_audio(job.target, corrected, recording.rate, recording.subtype, recording.frames)
        except (UserError, OSError) as error:
            _log.warning("A recording was not corrected", exc_info=True)
            job.error = str(error)
        return job

    # Threads are enough: the kernels, the resampler and the codecs all release the GIL.
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        for finished in as_completed([pool.submit(run, job) for job in jobs]):
            yield finished.result()
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)
