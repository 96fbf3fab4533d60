"""rtvoice tune"""

import sys
from argparse import Namespace
from contextlib import suppress

from rtvoice.analysis.health import NO_DIAGNOSIS
from rtvoice.analysis.levels import level_problem
from rtvoice.analysis.tuning import Tuning, tune
from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.cli.feedback import compile_notice, warn
from rtvoice.cli.parser.shared import setting_flags
from rtvoice.cli.tables import print_readings
from rtvoice.dsp import Samples
from rtvoice.errors import UserError
from rtvoice.files.recording import Recording
from rtvoice.files.settings_file import load_settings, save_settings, settings_path
from rtvoice.live.capture import capture, find_microphone
from rtvoice.settings import Settings, changed

RECORD_S = 10
LONGEST_S = 60
SENTENCE = "Early one morning we rowed along the river, and the old mill was already turning in the warm rain."
UNCHANGED = "Your settings are unchanged."


def _record(settings: Settings) -> tuple[Samples, int]:
    microphone = find_microphone(settings.input)
    print(f"Read this aloud in your everyday voice, again and again, for {RECORD_S} seconds. It is not stored.")
    print(f"\n    {SENTENCE}\n")
    if sys.stdin and sys.stdin.isatty():
        with suppress(EOFError):
            input("Press Enter to begin. ")
    print(f"Listening to {microphone.name} ...", flush=True)
    return capture(microphone, RECORD_S)


def _listen(options: Namespace, settings: Settings) -> Voice:
    if options.file:
        recording = Recording(options.file)
        samples, rate = recording.read(), recording.rate
        for warning in recording.warnings:
            warn(warning)
    else:
        samples, rate = _record(settings)
    if problem := level_problem(samples, rate):
        warn(f"Warning. {problem}")
    try:
        return Voice(samples, rate).excerpt(LONGEST_S)
    except UndefinedError as reason:
        raise UserError(f"Cannot tune: {reason}. Record a whole sentence. {UNCHANGED}") from None


def _verdict(tuning: Tuning) -> str:
    before, after = tuning.clarity_db
    if before >= tuning.healthy_from_db:
        return "This voice already measures within the healthy range, and needs little correction."
    if not tuning.is_worth_keeping:
        return f"rtvoice cannot help this voice much: too little of it repeats regularly. {UNCHANGED}"
    if after >= tuning.healthy_from_db:
        return "With these settings the voice's clarity reaches the healthy range."
    return "With these settings the voice measures clearer, but does not reach the healthy range."


def run(options: Namespace) -> None:
    flags = setting_flags(options)
    is_new_file = not settings_path(options.config).exists()
    settings = changed(Settings(), flags) if is_new_file else load_settings(options.config, flags)
    voice = _listen(options, settings)
    try:
        with compile_notice():
            tuning = tune(voice, settings.method)
    except UndefinedError as reason:
        print(f"rtvoice cannot help this voice: {reason}, as in a whisper. It will pass as it is. {UNCHANGED}")
        return
    print("Pitch range: {:.0f} to {:.0f} Hz".format(*tuning.pitch_range_hz))
    print_readings({"before": tuning.before, "after": tuning.after})
    print(f"{_verdict(tuning)}\n{NO_DIAGNOSIS}")
    if tuning.is_worth_keeping:
        print(f"Settings: {' '.join(f'{key}={value}' for key, value in tuning.changes.items())}")
        if not options.dry_run:
            print(f"Saved in {save_settings(options.config, tuning.changes)}. They apply from rtvoice's next start.")
