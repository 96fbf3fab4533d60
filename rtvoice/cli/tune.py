"""rtvoice tune"""

import sys
from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

from rtvoice.analysis.health import EARS_DECIDE, NO_DIAGNOSIS
from rtvoice.analysis.tuning import Tuning, tune
from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.cli.messages import compile_notice, warn
from rtvoice.cli.parser.shared import setting_flags
from rtvoice.cli.tables import print_readings
from rtvoice.cli.used_settings import origin_of
from rtvoice.detectors.level import level_problem
from rtvoice.detectors.pitch_range import Outlier
from rtvoice.detectors.scan import check_sound
from rtvoice.dsp import Samples
from rtvoice.errors import UserError
from rtvoice.files.opening import read_opening
from rtvoice.files.profiles import is_profile
from rtvoice.files.recording import Recording, naming
from rtvoice.files.settings_file import load_settings, save_settings, settings_path
from rtvoice.live.capture import capture, find_microphone
from rtvoice.settings import Settings, changed
from rtvoice.system import terminal

RECORD_S = 10
LONGEST_S = 60
SENTENCE = "Early one morning we rowed along the river, and the old mill was already turning in the warm rain."
LISTEN = "To hear the result and compare others, open `rtvoice panel`."
UNCHANGED = "Your settings are unchanged."


def _record(settings: Settings) -> tuple[Samples, int]:
    microphone = find_microphone(settings.input)
    print(f"Read this aloud in your everyday voice, again and again, for {RECORD_S} seconds. It is not stored.")
    print(f"\n    {SENTENCE}\n")
    if terminal.is_terminal(sys.stdin):
        with suppress(EOFError):
            input("Press Enter to begin. ")
    print(f"Listening to {microphone.label} ...", flush=True)
    return capture(microphone, RECORD_S)


def _read(options: Namespace) -> tuple[Samples, int]:
    recording = Recording(options.file, options.channel)
    warn(*naming(options.file, [*recording.warnings, *filter(None, (c.warning() for c in recording.codings))]))
    return read_opening(recording), recording.rate


def _listen(options: Namespace, settings: Settings) -> tuple[Voice, Outlier | None]:
    if options.channel and not options.file:
        raise UserError("--channel picks a channel of a recording. Name a FILE, or leave it out.")
    samples, rate = _read(options) if options.file else _record(settings)
    if problem := level_problem(samples, rate):
        warn(f"Warning. {problem}")
    findings = check_sound([samples], rate)
    warn(*findings.warnings)
    if findings.outlier:
        warn(f"The recording has {findings.outlier}. rtvoice cannot even out such cycles.")
    try:
        return Voice(samples, rate).excerpt(LONGEST_S), findings.outlier
    except UndefinedError as reason:
        raise UserError(f"Cannot tune: {reason}. Record a whole sentence. {UNCHANGED}") from None


def _show(tuning: Tuning) -> None:
    if tuning.pitch_range_hz:
        print("Pitch range: {:.0f} to {:.0f} Hz".format(*tuning.pitch_range_hz))
    else:
        hope = " It can still be made to carry further." * ((tuning.carrying_gain or 0) >= 1)
        print(f"This voice has little or no pitch, so it has few cycles to even out.{hope}")
    carrying = {
        "Heard in a noisy room, %": tuning.carrying.audibility_percent,
        "Quiet between words, dB": tuning.carrying.room_db,
    }
    rows = {title: pair for title, pair in carrying.items() if pair}
    print_readings({"before": tuning.before, "after": tuning.after}, above=rows)
    print(f"{NO_DIAGNOSIS}\n{EARS_DECIDE}\n{LISTEN}")
    if tuning.changes["method"] == "paper":
        print("The paper's filter is for research. `rtvoice sweep` shows what other radii do.")
    elif "restore.projection" not in tuning.changes:
        print("This is one held sound, so projection and denoise were not fitted. For those, record a sentence.")
    print(f"Settings: {' '.join(f'{key}={value}' for key, value in tuning.changes.items())}")


def _fresh(config: Path | None, flags: dict[str, Any]) -> Settings:
    """A new profile records from this computer's microphone."""
    return changed(Settings(input=load_settings(None).input if is_profile(config) else None), flags)


def run(options: Namespace) -> None:
    flags = setting_flags(options)
    is_new_file = not settings_path(options.config).exists()
    settings = _fresh(options.config, flags) if is_new_file else load_settings(options.config, flags)
    print(f"Starting from {'the standard settings' if is_new_file else origin_of(options)}")
    voice, outlier = _listen(options, settings)
    try:
        with compile_notice():
            tuning = tune(voice, settings, outlier)
    except UndefinedError as reason:
        print(f"Tuning cannot help with this recording: {reason}. Try a spoken sentence, with restore. {UNCHANGED}")
        return
    _show(tuning)
    if (tuning.carrying_gain or 0) < 0:
        print(f"Even with these, the voice carries less than it does untreated, so choose by ear. {UNCHANGED}")
    elif not options.dry_run:
        print(f"Saved in {save_settings(options.config, tuning.changes)}. They apply from rtvoice's next start.")
