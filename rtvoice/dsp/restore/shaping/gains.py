"""One gain for each bin: noise and other voices go down, and the talker's voice is sharpened and projected."""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.restore.detection import own_voice
from rtvoice.dsp.restore.detection.breath import BREATH, follow_breath
from rtvoice.dsp.restore.detection.dips import FRAME_HOPS, follow_dips
from rtvoice.dsp.restore.detection.direct_sound import DIRECT, follow_direct
from rtvoice.dsp.restore.detection.noise_floor import NOISE_FLOOR, follow_noise_floor
from rtvoice.dsp.restore.detection.speech_presence import SPEECH_PRESENCE, follow_speech_presence
from rtvoice.dsp.restore.detection.talker import TALKER, follow_talker, forget_talker, rescale_talker
from rtvoice.dsp.restore.shaping.formants import FORMANTS, sharpen_formants
from rtvoice.dsp.restore.shaping.projection import PROJECTION, project
from rtvoice.dsp.restore.shaping.residual_echo import suppress_residual_echo
from rtvoice.dsp.restore.spectrum import BINS, FORESIGHT, KEPT, Bins, power_around

NOISE_REDUCTION_DB = 13.0  # at full denoise; any deeper, and the pauses sound switched off
OTHERS_DB = 3.0  # slight, since they may be the talker's own, spoken softly
SHAPE_HOPS = 8.0  # the shaping follows the spectrum this closely, and half as closely in a held note
NOISY_SHARPNESS = 0.7  # what is left of the sharpening in loud noise, whose own peaks it would raise

SHAPING = layout(
    noise_floor=NOISE_FLOOR,
    presence=SPEECH_PRESENCE,
    direct=DIRECT,
    talker=TALKER,
    own_voice=own_voice.OWN_VOICE,
    breath=BREATH,
    word="f8",  # how surely the sound is part of the talker's words
    formants=FORMANTS,
    projection=PROJECTION,
    echo_gains=Bins,
    power=Bins,
    gains=Bins,
)


@kernel
def follow_sounds(
    state: Record, spectrum: Record, voiced: bool, stationarity: float, reverberance: float, is_far_end: bool
) -> None:
    """Tell noise, reverberation and other people from the talker."""
    follow_noise_floor(state.noise_floor, spectrum, voiced, state.talker.turn)
    follow_speech_presence(state.presence, spectrum, state.noise_floor, state.talker.level)
    power_around(spectrum, SHAPE_HOPS * (1 + stationarity), state.power)
    follow_direct(state.direct, spectrum, state.power, state.noise_floor, reverberance)
    spoken_hops = FRAME_HOPS * state.own_voice.own.frames
    follow_talker(state.talker, spectrum, state.presence, voiced, spoken_hops, is_far_end)


@kernel
def follow_user(state: Record, spectrum: Record, voiced: bool, period: float, strength: float) -> None:
    """When the user's voice jumps to another level, the talker's level goes with it.

    Only a sound well above the noise counts, or dishes and babble would. A first whisper must be far above it.
    """
    if spectrum.hops % FRAME_HOPS:
        return
    talker, presence, dips = state.talker, state.presence, state.own_voice.dips
    is_whisper = (presence.faintness == 1 or state.own_voice.power > 0) and state.breath.hissing == 0
    share = 1.0 if voiced else own_voice.WHISPER_WEIGHT * talker.near * is_whisper
    is_voice = share > 0 and presence.speaking > 0.5 and presence.faintness > 0
    power = spectrum.powers[(spectrum.hops - FORESIGHT) % KEPT]
    follow_dips(dips, power, state.noise_floor.noise, is_voice)
    if is_voice:
        place = own_voice.IN_TURN if talker.turn > 0.5 else own_voice.BETWEEN_TURNS
        place = own_voice.IN_OUTBURST if talker.is_outburst else place
        if own_voice.follow_own_voice(state.own_voice, power, share, period, strength, place):
            state.projection.level *= min(rescale_talker(talker, state.own_voice.power), 1.0)
        dips.found = dips.chances = 0.0


@kernel
def forget_user(state: Record) -> None:
    forget_talker(state.talker)
    own_voice.forget_own_voice(state.own_voice)
    state.projection.level = 0.0


@kernel
def shape(
    state: Record, spectrum: Record, aims: Record, voiced: bool, reverberance: float, residual_echo: Array
) -> None:
    """Set `state.gains`. A reverberant room has peaks of its own, which would be taken for formants."""
    presence, direct, talker, breath, one = state.presence, state.direct, state.talker, state.breath, np.float32(1)
    noise_gain = np.float32(10 ** (-NOISE_REDUCTION_DB * aims.denoise * aims.strength / 20))
    suppress_residual_echo(residual_echo, state.power, aims.strength, state.echo_gains)
    for k in range(BINS):
        state.power[k] *= (noise_gain + (one - noise_gain) * presence.share[k]) ** 2
    sharpness = aims.strength * (1 - reverberance) * (NOISY_SHARPNESS + (1 - NOISY_SHARPNESS) * presence.faintness)
    sharpen_formants(state.formants, spectrum, state.power, sharpness, direct.share)
    for k in range(BINS):
        state.power[k] *= state.formants.gains[k] ** 2
    lift = aims.strength * aims.projection
    follow_breath(breath, state.power, voiced, talker.near, presence.speaking)
    speaking, state.word = (0.0, 0.0) if talker.is_outburst else (presence.speaking, min(talker.turn, breath.in_word))
    project(state.projection, state.power, lift, speaking, state.word, direct.fresh, breath, talker.is_outburst)

    noise_gain *= np.float32(min(state.projection.scale, 1.0))  # or it would gain on the voice's lowest harmonics
    others_gain = np.float32(10 ** (-OTHERS_DB * talker.others * aims.denoise * aims.strength / 20))
    for k in range(BINS):
        voice_gain = others_gain * state.formants.gains[k] * state.projection.gains[k]
        state.gains[k] = (noise_gain + presence.share[k] * (voice_gain - noise_gain)) * state.echo_gains[k]
