"""Recordings through the Corrector: one file, or a folder on every core."""

import logging
import os
import threading
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path

from rtvoice.errors import UserError
from rtvoice.files.atomic import refuse_to_overwrite
from rtvoice.files.correction import Correction, Wishes
from rtvoice.files.folders import find_recordings
from rtvoice.files.formats import format_for
from rtvoice.files.output_names import output_name, output_paths

_log = logging.getLogger(__name__)


@dataclass
class Job:
    source: Path
    target: Path
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for every name of one file, also where case does not count."""
    return ((found := path.stat()).st_dev, found.st_ino) if os.path.exists(path) else None


def _plan_folder(source: Path, target: Path, keep_format: bool) -> tuple[list[Job], list[str]]:
    if target.exists() and not target.is_dir():
        raise UserError(f"{source} is a folder, but {target} is a file. Give a folder for the output.")
    refuse_to_overwrite(source, target)
    contents = find_recordings(source, target)
    inputs = set(filter(None, map(_identity, contents.recordings)))
    outputs, notices = output_paths(contents.recordings, source, target, keep_format)
    jobs = [Job(path, outputs[path]) for path in contents.recordings]
    for job in jobs:
        if _identity(job.target) in inputs:
            job.error = f"{job.target} is one of the inputs. Choose another output folder."
    return jobs, contents.skipped + notices


def plan(source: Path, target: Path, keep_format: bool) -> tuple[list[Job], list[str]]:
    """The jobs, and a sentence for each thing that is skipped or gets an unusual name."""
    if source.is_dir():
        return _plan_folder(source, target, keep_format)
    return [Job(source, target / output_name(source, keep_format).name if target.is_dir() else target)], []


def replay(jobs: list[Job], wishes: Wishes, advance: Callable[[float], None]) -> Generator[Job, None, None]:
    """Yield each job as it ends, well or badly. `advance` is told of progress, in files."""
    stopping = threading.Event()

    def advance_or_stop(share: float) -> None:
        if stopping.is_set():
            raise CancelledError
        advance(share)

    def run(job: Job) -> Job:
        try:
            if not job.error:
                refuse_to_overwrite(job.source, job.target)
                format_for(job.target)  # refuses a bad name before the work
                correction = Correction(job.source, wishes, advance_or_stop)
                delivery, job.warnings = correction.delivery_to(job.target)
                job.warnings += correction.check()
                job.warnings += delivery.write(correction.blocks(), advance_or_stop)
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
