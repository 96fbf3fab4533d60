"""rtvoice replay"""

from argparse import Namespace
from contextlib import closing

from rtvoice.cli import pipe
from rtvoice.cli.messages import progress, warn
from rtvoice.cli.used_settings import announced_settings
from rtvoice.corrector import Corrector
from rtvoice.files.correction import Wishes
from rtvoice.files.replay import plan, replay


def run(options: Namespace) -> int:
    settings = announced_settings(options, is_piped=options.target == pipe.STANDARD)
    wishes = Wishes(settings, options.channel, options.leave, options.loudness)
    if pipe.is_wanted(options):
        pipe.run(options, wishes)
        return 0
    jobs, notices = plan(options.source, options.target, options.keep_format)
    warn(*notices)
    with progress("Correcting", len(jobs)) as advance:
        Corrector(settings)  # compile where Ctrl-C reaches it
        with closing(replay(jobs, wishes, advance)) as finished:
            for job in finished:
                warn(*filter(None, [*job.warnings, job.error]))
    good = sum(not job.error for job in jobs)
    if options.source.is_dir():
        print(f"Corrected {good} of {len(jobs)} recordings into {options.target}")
    elif good:
        print(f"Wrote {jobs[0].target}")
    return 0 if good == len(jobs) else 1
