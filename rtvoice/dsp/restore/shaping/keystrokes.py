"""Turn typing down.

A key and the burst of a "t" begin alike. But a key dies away within the look-ahead, and comes again and again with no
word after it. Once that has been heard, clicks of the same timbre are softened.
"""

import numpy as np

from rtvoice.dsp import RATE, Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import approach, ramp
from rtvoice.dsp.restore.pitch.periodicity import HOP
from rtvoice.dsp.restore.shaping.keystroke_timbre import KEYSTROKE_TIMBRE, compare_click, hold_click, learn_keys
from rtvoice.dsp.restore.spectrum import BINS, FORESIGHT, FRAME_POWER, KEPT, Bins, blur, blur_taps

BEHIND, PLAYED, AHEAD = 5, 2, 5  # hops; those behind span a cycle of the lowest voice
TREBLE_HZ = 2500.0  # a key stands out above this, even from a vowel
ATTACK, DECAY = 3.0, 2.5  # its peak over the sound before it, and after it
CLICK_HOPS, FADE_HOPS = 6.0, 4.0  # any longer, and the voice is left with a hole
BEFORE_FRAMES = 3
SPARED = 2.0  # times the power before the click
PATCH = blur_taps(345)
DEEPEST_DB = 18.0
TAIL_DB, TAIL_HOPS = 6.0, 60.0  # between sentences, the room's answer to a key goes down too
NEW_SOUND = 2.0  # unless the sound rises again by this much

LOUD = 0.01  # of the talker's level; the lips make fainter clicks
WORD_HOPS = 50  # a burst is followed by its vowel within this time
WORD = 0.05  # of the burst's power; what is fainter is only its ringing
KEYS = (1.2, 2.5)  # recent clicks that were no speech: from no sign of typing to a sure one
MOST_KEYS = 6.0
MEMORY_HOPS = 1500.0
GLIDE_HOPS = 10.0
VOWEL_HOPS = 12.0
IN_VOWEL = 0.5  # such a click counts only as more of the same typing: a creaky voice makes them too

KEYSTROKES = layout(
    bass=("f8", 2),
    energies=("f8", BEHIND + PLAYED + AHEAD),
    timbre=KEYSTROKE_TIMBRE,
    likeness="f8",  # of the last click to a key
    click_hops="f8",
    tail="f8",
    before=Bins,
    now=Bins,
    voiced_hops="f8",
    unexplained="f8",  # clicks that a word may yet follow
    loudest="f8",  # of those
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
def _count_keys(state: Record, click: float, talker: Record, voicing: float) -> None:
    """`click` is the power of one that begins now, or 0."""
    is_loud = click > LOUD * talker.level
    if is_loud:
        hold_click(state.timbre, not state.unexplained)
        state.loudest = max(state.loudest if state.unexplained else 0.0, click)
        if state.voiced_hops > VOWEL_HOPS:
            state.keys += IN_VOWEL * state.typing * state.likeness
    state.voiced_hops = state.voiced_hops + 1 if voicing > 0.5 else 0.0
    is_word = talker.turn > 0.5 and talker.lasting > WORD * state.loudest
    state.unexplained = 0.0 if is_word else state.unexplained + is_loud
    state.waited_hops = state.waited_hops + 1 if state.unexplained else 0
    if state.waited_hops > WORD_HOPS:
        learn_keys(state.timbre, state.unexplained)
        state.keys += min(state.unexplained, 1 + state.keys)  # one smack of the lips may click several times
        state.unexplained = 0.0
    state.keys = min(state.keys * (1 - 1 / MEMORY_HOPS), MOST_KEYS) + 1e-30
    state.typing = approach(state.typing, ramp(state.keys, KEYS[0], KEYS[1]), 1 / GLIDE_HOPS)


@kernel
def _note_click(state: Record, spectrum: Record) -> None:
    state.likeness = compare_click(state.timbre, spectrum)
    state.before[:] = 0.0
    for age in range(AHEAD, AHEAD + BEFORE_FRAMES):
        for k in range(BINS):
            state.before[k] += spectrum.powers[(spectrum.hops - age) % KEPT, k] * np.float32(SPARED / BEFORE_FRAMES)
    blur(spectrum, state.before, PATCH, state.before)


@kernel
def follow_keystrokes(state: Record, newest: Samples, spectrum: Record, talker: Record, voicing: float) -> None:
    """Take in the newest hop."""
    _hear_treble(state, newest)
    energies = state.energies
    before, peak = _most(energies, 0, BEHIND), _most(energies, BEHIND, PLAYED)
    later = _most(energies, BEHIND + PLAYED + AHEAD - 2, 2)
    is_click = peak > ATTACK * before and peak > DECAY * later
    is_new = is_click and not state.click_hops
    if is_new:
        _note_click(state, spectrum)
    _count_keys(state, is_new * peak * FRAME_POWER, talker, voicing)
    state.click_hops = CLICK_HOPS if is_click else max(state.click_hops - 1, 0.0)
    is_interrupted = later > NEW_SOUND * max(before, peak)
    state.tail = 1.0 if is_click else approach(state.tail, 0.0, 0.5 if is_interrupted else 1 / TAIL_HOPS)


@kernel
def suppress_keystrokes(state: Record, spectrum: Record, turn: float, amount: float, gains: Array) -> None:
    """Lower the `gains` of the bins that a key has raised. Those in which the voice is the stronger are spared."""
    sure = amount * state.typing * state.likeness
    if not sure or not (state.click_hops or state.tail):
        return
    blur(spectrum, spectrum.powers[(spectrum.hops - FORESIGHT) % KEPT], PATCH, state.now)
    one, least = np.float32(1), np.float32(10 ** (-DEEPEST_DB / 20))
    most = np.float32(10 ** (-TAIL_DB * sure * min(2 * state.tail, 1.0) * (1 - turn) / 20))
    depth = np.float32(sure * min(state.click_hops / FADE_HOPS, 1.0))
    for k in range(BINS):
        kept = np.sqrt(min(state.before[k] / state.now[k], one))
        gains[k] *= min(max(kept * np.sqrt(kept), least) ** depth, most)
