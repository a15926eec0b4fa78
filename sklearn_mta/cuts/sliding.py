"""Moving one breakpoint to the best sample between its neighbours."""

import math

from ..growth.lines import TIE, chord_slope, deviation, fit_line
from ..support.arrays import Floats, Ints
from ..support.jit import integer, routine


@routine
def segment_error(x: Floats, t: Floats, start: int, stop: int) -> float:
    """Return the squared error of one segment's line."""
    return fit_line(x, t, start, stop).squared_error


@routine
def _add_running_errors(
    x: Floats, t: Floats, origin: int, end: int, direction: int, errors: Floats
) -> None:
    """Add to ``errors[i]`` the squared error of the line from ``origin`` to i."""
    chord = chord_slope(x, t, origin, end)
    count = 1.0
    time = value = time_time = time_value = value_value = 0.0
    for i in range(origin + direction, end, direction):
        elapsed, height = t[i] - t[origin], deviation(x, t, origin, chord, i)
        count += 1.0
        time += elapsed
        value += height
        time_time += elapsed * elapsed
        time_value += elapsed * height
        value_value += height * height
        spread = count * time_time - time * time
        covariance = count * time_value - time * value
        errors[i] += value_value - (value * value * spread + covariance**2) / (
            count * spread
        )


@routine
def best_corner(x: Floats, t: Floats, start: int, stop: int, scratch: Floats) -> int:
    """Return the inner sample at which two lines fit best; of ties, the earliest."""
    for i in range(start + 1, stop):
        scratch[i] = 0.0
    _add_running_errors(x, t, start, stop, integer(1), scratch)
    _add_running_errors(x, t, stop, start, integer(-1), scratch)
    corner, least = start + 1, math.inf
    for i in range(start + 1, stop):
        if scratch[i] < least * (1.0 - TIE):
            corner, least = i, scratch[i]
    return corner


@routine
def slide(
    x: Floats, t: Floats, breakpoints: Ints, errors: Floats, index: int, scratch: Floats
) -> bool:
    """Move an inner breakpoint if that lowers the error, and tell whether it moved.

    ``errors[i]`` is kept as the squared error from breakpoint i to the next.
    """
    start, stop = breakpoints[index - 1], breakpoints[index + 1]
    corner = best_corner(x, t, start, stop, scratch)
    if corner == breakpoints[index]:
        return False
    left, right = segment_error(x, t, start, corner), segment_error(x, t, corner, stop)
    if left + right >= (errors[index - 1] + errors[index]) * (1.0 - TIE):
        return False
    breakpoints[index], errors[index - 1], errors[index] = corner, left, right
    return True
