"""What the engine's report says about a voice that flows, but that may not be heard."""

from rtvoice.live.protocol import Readings
from rtvoice.live.sound_system.notices import Notice
from rtvoice.settings import Settings

FAINT_DB, USUAL_VOICE_DB = -48.0, -26.0
MOST_GAIN_DB = 30  # of the setting, and of the automatic level


def _faint_voice_db(report: Readings, settings: Settings) -> float | None:
    """Its level before the gain, if it is faint even after that."""
    if (voice_db := report.get("voice_db")) is None:
        return None
    voice_db += MOST_GAIN_DB * settings.auto_level
    return voice_db if voice_db + settings.gain_db < FAINT_DB else None


def advised_gain_db(report: Readings, settings: Settings) -> int | None:
    """None unless the voice is faint, and more gain can be had."""
    if (voice_db := _faint_voice_db(report, settings)) is None or settings.gain_db >= MOST_GAIN_DB:
        return None
    return min(round(USUAL_VOICE_DB - voice_db), MOST_GAIN_DB)


def about_feedback(report: Readings, speaker: str) -> list[Notice]:
    message = (
        f"rtvoice has turned your voice down on {speaker}, so that it does not howl. It comes back as far as it"
        " safely can. For more, keep the microphone nearer to your mouth, and further from the loudspeaker."
    )
    return [Notice("feedback", message)] if report.get("has_feedback") else []


def about_voice(report: Readings, microphone: str, settings: Settings) -> list[Notice]:
    if report.get("is_silent"):
        message = (
            f"Nothing is coming from {microphone} just now. With some headsets that is normal while you are not"
            " speaking. If you are speaking, look for a mute switch on it, or open the laptop's lid."
        )
        return [Notice("microphone-silent", message)]
    if _faint_voice_db(report, settings) is not None:
        remedy = "Move closer to the microphone" + (", or turn Loudness up" if settings.gain_db < MOST_GAIN_DB else "")
        return [Notice("voice-faint", f"The voice that {microphone} picks up is very faint. {remedy}.")]
    return []
