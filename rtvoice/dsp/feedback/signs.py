"""The signs that the microphone hears the loudspeaker. A voice's own pitch and room mimic each of them a little."""

from rtvoice.dsp import Record
from rtvoice.dsp.compiler import kernel
from rtvoice.dsp.curves import ramp
from rtvoice.dsp.feedback.talker_level import ACQUAINTED_S, NONE_DB, limit_of

# Of the correlation between the predicted echo and what was heard.
HINTS, FITS_LATE, FITS, FITS_FOR_LONG = 0.07, 0.1, 0.14, 0.045
BEGINS_LATE, LATE_PARTITION = 2.5, 8
PERSISTS_LOUDLY = 0.09  # of the filter's movement
HELD, SWELLS = 0.35, 4.0  # of the sound's steadiness, and the growth of its strongest tone
NOTE_S, NOTE_OVER_DB = 0.1, 2.0


@kernel
def _is_talkers_note(loop: Record) -> bool:
    """It began as a voice does, and stays within the talker's level. Such a note predicts itself, and is no loop."""
    level, ceiling = loop.talker_level, loop.ceiling
    is_held = level.even_s > NOTE_S and loop.residual.steady > HELD / 2 and ceiling.peak > NONE_DB
    is_usual = level.spoken_s >= ACQUAINTED_S and level.level < limit_of(level) + NOTE_OVER_DB
    return is_held and is_usual and ceiling.pressed_s <= 0


@kernel
def is_hinted(loop: Record) -> bool:
    return loop.fit > HINTS and (loop.residual.steady < HELD or loop.constraint.contrast > BEGINS_LATE)


@kernel
def is_heard(loop: Record, persists: float) -> bool:
    """`persists` is how steadily the filter must move, to count."""
    moves, steady, contrast = loop.misalignment, loop.residual.steady, loop.constraint.contrast
    is_loud = loop.talker_level.level > limit_of(loop.talker_level)
    moves_on = moves.score > persists and (moves.score - moves.scores[0] > persists or is_loud)
    moves_late = moves.place >= LATE_PARTITION and moves.score > PERSISTS_LOUDLY and loop.fit > HINTS and steady < HELD
    swells = loop.residual.swell > SWELLS and steady > 2 * HELD
    needed = FITS + ramp(contrast, BEGINS_LATE, 2 * BEGINS_LATE) * (FITS_LATE - FITS)
    fits = contrast > BEGINS_LATE and (loop.fit > needed or (loop.lasting_fit > FITS_FOR_LONG and steady < HELD))
    return (moves_on or moves_late or swells or fits) and not _is_talkers_note(loop)
