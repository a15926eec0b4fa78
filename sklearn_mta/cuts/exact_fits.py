"""Series that lines describe exactly, and those that only seem so from rounding."""

import math

import numpy as np

from ..support.arrays import Floats, Ints
from ..support.jit import helper
from ..support.lanes import square
from .sliding import segment_error

_MIN_BLIPS = 3  # it takes two spacings to tell that they are irregular


@helper
def rounding_noise(x: Floats) -> float:
    """Return the squared error that rounding leaves, if a series flickers.

    Such a series mostly stands still, and at irregular times leaves its level for one
    sample by its smallest step. Any other gets 0.
    """
    quantum = math.inf
    n_still = 0
    for i in range(len(x) - 1):
        if x[i + 1] == x[i]:
            n_still += 1
        else:
            quantum = min(quantum, abs(x[i + 1] - x[i]))
    n_blips = last_blip = last_spacing = 0
    is_regular = True
    for i in range(1, len(x) - 1):
        if x[i - 1] == x[i + 1] and 0.0 < abs(x[i] - x[i - 1]) < 1.5 * quantum:
            if n_blips >= 2 and i - last_blip != last_spacing:
                is_regular = False
            n_blips += 1
            last_spacing = i - last_blip
            last_blip = i
    flickers = 2 * n_still >= len(x) and n_blips >= _MIN_BLIPS and not is_regular
    return len(x) * square(quantum) / 12.0 if flickers else 0.0


@helper
def exact_breakpoints(x: Floats, t: Floats, most: int) -> Ints:
    """Return the corners of a polyline of at most so many lines, or else none.

    Single steps always fit. So they count as a description only if there are three
    samples to a line, or each is a jump between two longer lines.
    """
    corners = np.zeros(min(most, len(x)) + 1, np.int64)
    size = 0
    n_single = 0  # steps in a row
    has_loose_step = False
    for i in range(1, len(x)):
        if i == len(x) - 1 or segment_error(x, t, i - 1, i + 1) > 0.0:
            if size == most or segment_error(x, t, corners[size], i) > 0.0:
                return corners[:0]
            n_single = n_single + 1 if i - corners[size] == 1 else 0
            is_at_an_end = size == 0 or i == len(x) - 1
            if n_single > 1 or (n_single == 1 and is_at_an_end):
                has_loose_step = True
            size += 1
            corners[size] = i
    is_roomy = size <= max(len(x) // 3, 2)
    return corners[: size + 1] if is_roomy or not has_loose_step else corners[:0]
