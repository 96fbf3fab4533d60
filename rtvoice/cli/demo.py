"""rtvoice demo"""

from argparse import Namespace
from pathlib import Path

import numpy as np

from rtvoice.aligned import correct
from rtvoice.analysis.carrying import audibility_percent, room_db
from rtvoice.analysis.cepstrum import cepstral_peak_db
from rtvoice.cli.messages import compile_notice, warn
from rtvoice.cli.parser.shared import setting_flags
from rtvoice.dsp import RATE
from rtvoice.files.encoders import write_audio
from rtvoice.files.marks import note_corrected
from rtvoice.files.settings_file import load_settings
from rtvoice.synthesis import aiuole_at_home


def run(options: Namespace) -> None:
    settings = load_settings(options.config, setting_flags(options))
    before = aiuole_at_home()
    with compile_notice():
        after = correct(before, RATE, settings)
    print(f'A synthetic hoarse voice says "aiuole" beside a fan, and the {settings.method} method corrects it.')
    for name, samples in (("before", before), ("after", after)):
        path = Path(f"aiuole-{name}.wav")
        warn(*write_audio(path, [samples], RATE))
        print(f"Wrote {path}")
    note_corrected(path)
    word = np.convolve(before**2, np.ones(RATE // 50) / (RATE // 50), "same") > before.var() / 20
    old, new = audibility_percent(before), audibility_percent(after, before)
    print(f"Heard in a noisy room (an estimate): {old:.0f}% before, {new:.0f}% after.")
    print(f"Quiet between words: {room_db(before) or 0:.0f} dB before, {room_db(after) or 0:.0f} dB after.")
    old, new = cepstral_peak_db(before[word]), cepstral_peak_db(after[word])
    print(f"Regularity (cepstral peak prominence): {old:.1f} dB before, {new:.1f} dB after, {new - old:+.1f} dB.")
    print("Averaging raises the last by construction. Only listening can tell whether it sounds better.")
