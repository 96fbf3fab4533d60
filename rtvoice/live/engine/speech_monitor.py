"""What the microphone has been giving: nothing, a faint voice, or speech while muted."""

from collections import deque

from rtvoice.detectors.level import QUIET_DB, speaking_level_db
from rtvoice.detectors.speech import holds_voice
from rtvoice.dsp import RATE, Samples
from rtvoice.live.protocol import SpeechReadings

EVERY_S = 1.0
NOTHING = 1e-4  # three steps of 16 bits, from the lowest sample to the highest
SILENT_S = 4  # on top of the three that are judged at once
# These three count seconds of speech.
LEAST_SPEECH, LATELY, USUALLY = 4, 10, 120
OWN_VOICE_DB = 10.0  # anything further below the usual level is someone else


class SpeechMonitor:
    def __init__(self) -> None:
        self._levels_db: deque[float] = deque(maxlen=USUALLY)
        self._silent_s = 0
        self._is_speaking = False

    def pause(self) -> None:
        self._silent_s, self._is_speaking = 0, False

    def hear(self, recent: Samples, is_muted: bool) -> None:
        """Give it the last three seconds, every EVERY_S."""
        self._silent_s = self._silent_s + 1 if recent.max() - recent.min() < NOTHING else 0
        self._is_speaking = False
        if not self._silent_s and holds_voice(recent, RATE):
            level_db = speaking_level_db(recent, RATE)
            self._is_speaking = level_db > max(self._levels_db, default=QUIET_DB + OWN_VOICE_DB) - OWN_VOICE_DB
            if not is_muted:
                self._levels_db.append(level_db)

    def report(self) -> SpeechReadings:
        lately = list(self._levels_db)[-LATELY:]
        return {
            "is_silent": self._silent_s >= SILENT_S,
            "is_speaking": self._is_speaking,
            "voice_db": round(max(lately), 1) if len(lately) >= LEAST_SPEECH else None,
        }
