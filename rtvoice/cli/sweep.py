"""rtvoice sweep"""

from argparse import Namespace

from rtvoice.analysis.reports.sweep import render_sweep
from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.cli.messages import compile_notice, warn
from rtvoice.cli.used_settings import origin_of
from rtvoice.errors import UserError
from rtvoice.files.atomic import refuse_to_overwrite, write_text
from rtvoice.files.folders import AUDIO_SUFFIXES
from rtvoice.files.opening import read_opening
from rtvoice.files.recording import Recording, naming
from rtvoice.files.settings_file import load_settings


def run(options: Namespace) -> None:
    refuse_to_overwrite(options.file, options.page)
    if options.page.suffix.lower() in AUDIO_SUFFIXES:
        raise UserError(f"{options.page} is no name for a page. End it in .html.")
    given = {f"paper.{key}": value for key in ("m", "d", "sigma") if (value := getattr(options, key))}
    settings = load_settings(options.config, given | {"method": "paper", "strength": 1})
    recording = Recording(options.file, options.channel, options.start)
    warn(*naming(options.file, recording.warnings))
    voice = Voice(read_opening(recording), recording.rate)
    try:
        with compile_notice():
            page = render_sweep(options.file.name, voice, settings, sorted(set(options.radii) - {0}))
    except UndefinedError as reason:
        raise UserError(f"Cannot sweep {options.file}: {reason}. Record a vowel or a sentence.") from None
    warn(*write_text(options.page, page))
    print(
        f"Wrote {options.page}, with m={settings.paper.m} and d={settings.paper.d}, starting from {origin_of(options)}"
    )
