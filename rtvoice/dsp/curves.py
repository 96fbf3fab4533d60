"""Small curves that several kernels share."""

from rtvoice.dsp.compiler import kernel

GLIDE_S = 0.03  # a change of gain or strength spread over this long does not click


@kernel
def ramp(value: float, start: float, end: float) -> float:
    """0 at `start`, 1 at `end`, and flat beyond them."""
    return min(max((value - start) / (end - start), 0.0), 1.0)


@kernel
def approach(value: float, target: float, step: float) -> float:
    if abs(target - value) <= step:
        return target
    return value + step if target > value else value - step


@kernel
def vertex(before: float, peak: float, after: float) -> float:
    """Where a parabola through three points peaks, relative to the middle one."""
    bend = before - 2 * peak + after
    return min(max(0.5 * (before - after) / bend, -1.0), 1.0) if bend < 0 else 0.0


@kernel
def bell(distance: float, reach: float) -> float:
    """Nearly a Gaussian with a deviation of a third of `reach`, but cheap, and zero beyond it."""
    return max(1 - (distance / reach) ** 2, 0.0) ** 4
