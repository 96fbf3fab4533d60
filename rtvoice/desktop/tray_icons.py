"""The tray's four pictures, drawn as pixels, which every tray can show. Each differs in shape as well as in colour."""

from functools import cache
from typing import Literal, TypeAlias

import numpy as np

from rtvoice.dsp import Array

IconName: TypeAlias = Literal["live", "muted", "asleep", "trouble"]

SIZES = (22, 32, 64)
_WHITE, _BLACK = (255, 255, 255), (30, 24, 0)
_COLOURS = {"live": (20, 122, 70), "muted": (190, 30, 30), "asleep": (96, 108, 116), "trouble": (250, 190, 30)}


def _stroke(z: Array, start: complex, end: complex, radius: float) -> Array:
    """Every shape is the distance to its edge, negative inside. Points are x + yj, from -1 to 1 and y downwards."""
    along = np.clip(((z - start) / (end - start)).real, 0, 1)
    return abs(z - start - along * (end - start)) - radius


def _microphone(z: Array) -> Array:
    cradle = np.maximum(abs(abs(z + 0.04j) - 0.46) - 0.07, -0.04 - z.imag)
    return np.minimum.reduce([_stroke(z, -0.45j, -0.05j, 0.25), cradle, _stroke(z, 0.45j, 0.68j, 0.07)])


def _glyph(icon: IconName, z: Array) -> Array:
    if icon == "asleep":
        return np.maximum(abs(z) - 0.62, 0.52 - abs(z - 0.32 + 0.26j))
    if icon == "trouble":
        return np.minimum(_stroke(z, -0.55j, 0.12j, 0.15), abs(z - 0.55j) - 0.17)
    if icon == "muted":
        slash = _stroke(z, -0.6 - 0.6j, 0.6 + 0.6j, 0.08)
        return np.minimum(np.maximum(_microphone(z), 0.11 - slash), slash)
    return _microphone(z)


def _pixels(icon: IconName, size: int) -> bytes:
    axis = (np.arange(size) + 0.5) * 2 / size - 1
    z = axis + 1j * axis[:, None]
    tile = abs(np.maximum(abs(z.real) - 0.58, 0) + 1j * np.maximum(abs(z.imag) - 0.58, 0)) - 0.4
    alpha, ink = (np.clip(0.5 - shape * size / 2, 0, 1)[..., None] for shape in (tile, _glyph(icon, z)))
    colour = ink * (_BLACK if icon == "trouble" else _WHITE) + (1 - ink) * _COLOURS[icon]
    return np.concatenate([255 * alpha, colour], axis=2).round().astype(np.uint8).tobytes()


@cache
def pixmaps(icon: IconName) -> list[tuple[int, int, bytes]]:
    """Width, height and ARGB bytes."""
    return [(size, size, _pixels(icon, size)) for size in SIZES]
