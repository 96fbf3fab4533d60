"""Turn typing down.

A key and the burst of a "t" begin alike. But a key dies away within the look-ahead, and comes again and again with no
word after it. Once that has been heard, clicks of the same timbre are softened.
"""

import numpy as np

from rtvoice.dsp import RATE, Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import approach, ramp
from rtvoice.dsp.restore.key_timbre import KEY_TIMBRE, compare_click, hold_click, learn_keys
from rtvoice.dsp.restore.periodicity import HOP
from rtvoice.dsp.restore.spectrum import BINS, FRAME_POWER, HERTZ

BEHIND, PLAYED, AHEAD = 5, 2, 5  # hops; those behind span a cycle of the lowest voice
TREBLE_HZ = 1000.0  # a key stands out above this, even from a vowel
ATTACK, DECAY = 4.0, 3.0  # its peak over the sound before it, and after it
CLICK_HOPS = 12.0
DEEPEST_DB = 18.0
STEEP = 1.5  # the faster a click dies, the more of what follows it is taken for its own ringing
TAIL_DB, TAIL_HOPS = 6.0, 60.0  # between sentences, the room's answer to a key goes down too
NEW_SOUND = 2.0  # unless the sound rises again by this much

LOUD = 0.01  # of the speaker's level; the lips make fainter clicks
WORD_HOPS = 50  # a burst is followed by its vowel within this time
KEYS = (1.2, 2.5)  # recent clicks that were no speech: from no sign of typing to a sure one
MOST_KEYS = 6.0
MEMORY_HOPS = 1500.0
GLIDE_HOPS = 10.0
VOWEL_HOPS = 12.0
IN_VOWEL = 0.5  # such a click counts only as more of the same typing: a creaky voice makes them too

_TREBLE_SHARE = np.interp(HERTZ, (0.4 * TREBLE_HZ, TREBLE_HZ), (0, 1)).astype(np.float32)

KEYBOARD = layout(
    bass=("f8", 2),
    energies=("f8", BEHIND + PLAYED + AHEAD),
    timbre=KEY_TIMBRE,
    before="f8",
    likeness="f8",  # of the last click to a key
    click_hops="f8",
    tail="f8",
    voiced_hops="f8",
    unexplained="f8",  # clicks that a word may yet follow
    waited_hops="i8",
    keys="f8",
    typing="f8",
)


@kernel
def _hear_treble(state: Record, newest: Samples) -> None:
    bass, more_bass, energy, rate = state.bass[0], state.bass[1], 1e-80, 1 - np.exp(-2 * np.pi * TREBLE_HZ / RATE)
    for i in range(HOP):
        bass += rate * (newest[i] - bass) + 1e-30
        more_bass += rate * (newest[i] - bass - more_bass) + 1e-30
        energy += (newest[i] - bass - more_bass) ** 2
    state.bass[0], state.bass[1] = bass, more_bass
    for i in range(BEHIND + PLAYED + AHEAD - 1):
        state.energies[i] = state.energies[i + 1]
    state.energies[-1] = energy


@kernel
def _most(energies: Array, start: int, count: int) -> float:
    most = 0.0
    for i in range(start, start + count):
        most = max(most, energies[i])
    return most


@kernel
def _count_keys(state: Record, is_click: bool, turn: float, voicing: float) -> None:
    if is_click and state.voiced_hops > VOWEL_HOPS:
        state.keys += IN_VOWEL * state.typing * state.likeness
    state.voiced_hops = state.voiced_hops + 1 if voicing > 0.5 else 0.0
    if is_click:
        hold_click(state.timbre, not state.unexplained)
    state.unexplained = 0.0 if turn > 0.5 else state.unexplained + is_click
    state.waited_hops = state.waited_hops + 1 if state.unexplained else 0
    if state.waited_hops > WORD_HOPS:
        learn_keys(state.timbre, state.unexplained)
        state.keys, state.unexplained = state.keys + state.unexplained, 0.0
    state.keys = min(state.keys * (1 - 1 / MEMORY_HOPS), MOST_KEYS) + 1e-30
    state.typing = approach(state.typing, ramp(state.keys, KEYS[0], KEYS[1]), 1 / GLIDE_HOPS)


@kernel
def soften_keys(
    state: Record, newest: Samples, spectrum: Record, speaker: Record, voicing: float, amount: float, gains: Array
) -> None:
    """Take in the newest hop, and lower the `gains` of those being played. In a sentence the bass is left alone."""
    _hear_treble(state, newest)
    energies = state.energies
    before, peak = _most(energies, 0, BEHIND), _most(energies, BEHIND, PLAYED)
    later = _most(energies, BEHIND + PLAYED + AHEAD - 2, 2)
    is_click = peak > ATTACK * before and peak > DECAY * later
    is_new = is_click and not state.click_hops
    if is_new:
        state.before, state.likeness = before, compare_click(state.timbre, spectrum)
    _count_keys(state, is_new and peak * FRAME_POWER > LOUD * speaker.level, speaker.turn, voicing)
    state.click_hops = CLICK_HOPS if is_click else max(state.click_hops - 1, 0.0)
    state.tail = (
        1.0 if is_click else approach(state.tail, 0.0, 0.5 if later > NEW_SOUND * max(before, peak) else 1 / TAIL_HOPS)
    )
    if state.typing and (state.click_hops or state.tail):
        kept = 10 ** (-TAIL_DB * min(2 * state.tail, 1.0) * (1 - speaker.turn) / 10)
        if state.click_hops:
            kept = min(max(state.before / peak + (later / peak) ** STEEP, 10 ** (-DEEPEST_DB / 10)), kept)
        cut, bass = np.float32(1 - kept ** (amount * state.typing * state.likeness / 2)), np.float32(1 - speaker.turn)
        for k in range(BINS):
            gains[k] *= np.float32(1) - cut * max(_TREBLE_SHARE[k], bass)
