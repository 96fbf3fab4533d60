"""One gain for each bin: the room and other sounds go down, and the speaker's voice is sharpened and projected."""

import numpy as np

from rtvoice.dsp import Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.restore.detection.direct_sound import DIRECT, follow_direct
from rtvoice.dsp.restore.detection.noise_floor import ROOM, follow_room
from rtvoice.dsp.restore.detection.speech_presence import PRESENCE, follow_presence
from rtvoice.dsp.restore.detection.talker import SPEAKER, follow_speaker
from rtvoice.dsp.restore.shaping.formants import FORMANTS, sharpen_formants
from rtvoice.dsp.restore.shaping.projection import PROJECTION, project
from rtvoice.dsp.restore.shaping.residual_echo import RESIDUE, follow_residue
from rtvoice.dsp.restore.spectrum import BINS, Bins, power_around

ROOM_DB = 13.0  # at full denoise; any deeper, and the pauses sound switched off
OTHERS_DB = 3.0  # slight, since they may be the speaker's own, spoken softly
SHAPE_HOPS = 8.0  # the shaping follows the spectrum this closely, and half as closely in a held note
NOISY_SHARPNESS = 0.7  # what is left of the sharpening in a loud room, whose own peaks it would raise

SHAPING = layout(
    room=ROOM,
    presence=PRESENCE,
    direct=DIRECT,
    speaker=SPEAKER,
    formants=FORMANTS,
    projection=PROJECTION,
    residue=RESIDUE,
    power=Bins,
    gains=Bins,
)


@kernel
def follow_sounds(state: Record, spectrum: Record, voiced: bool, calm: float, ringing: float) -> None:
    """Tell the room, its tail and other people from the speaker."""
    follow_room(state.room, spectrum, voiced, state.speaker.turn)
    follow_presence(state.presence, spectrum, state.room, state.speaker.level)
    power_around(spectrum, SHAPE_HOPS * (1 + calm), state.power)
    follow_direct(state.direct, spectrum, state.power, state.room, ringing)
    follow_speaker(state.speaker, spectrum, state.presence.speaking, voiced)


@kernel
def shape(state: Record, spectrum: Record, aims: Record, ringing: float) -> None:
    """Set `state.gains`. A ringing room has peaks of its own, which would be taken for formants."""
    presence, direct, speaker, one = state.presence, state.direct, state.speaker, np.float32(1)
    room_gain = np.float32(10 ** (-ROOM_DB * aims.denoise * aims.strength / 20))
    follow_residue(state.residue, state.power, aims.strength)
    for k in range(BINS):
        state.power[k] *= (room_gain + (one - room_gain) * presence.share[k]) ** 2
    sharpness = aims.strength * (1 - ringing) * (NOISY_SHARPNESS + (1 - NOISY_SHARPNESS) * presence.faintness)
    sharpen_formants(state.formants, spectrum, state.power, sharpness, direct.share)
    for k in range(BINS):
        state.power[k] *= state.formants.gains[k] ** 2
    lift = aims.strength * aims.projection
    project(state.projection, state.power, lift, presence.speaking, speaker.turn, direct.fresh)

    room_gain *= np.float32(min(state.projection.scale, 1.0))  # or it would gain on the voice's lowest harmonics
    others_gain = np.float32(10 ** (-OTHERS_DB * speaker.others * aims.denoise * aims.strength / 20))
    for k in range(BINS):
        voice_gain = others_gain * state.formants.gains[k] * state.projection.gains[k]
        state.gains[k] = (room_gain + presence.share[k] * (voice_gain - room_gain)) * state.residue.gains[k]
