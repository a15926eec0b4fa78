"""How flat a stretch is. A level line explains no variance, so it has no R².

A plateau moves less than it would at the pace of its surroundings, and it scatters
less than they do. So neither a part of a ramp is one, nor a part of a longer plateau.
"""

import numpy as np

from ..support.jit import helper
from ..support.lanes import square
from .cells import ROUNDING, Resampled, noise_between, read_stretch
from .templates import CELLS_PER_WORD

_MOST_POINTS = 64  # at which scatter is measured
# A few samples may be still by chance. So this many samples of noise count against any
# stretch: of the series' usual noise, or of that within so many samples of its middle.
_DOUBT, _NEARBY = 4.0, 32


@helper
def _movement(resampled: Resampled, index: int, start: float, stop: float) -> float:
    """Return the variance of a stretch's cells, in which noise is averaged."""
    cells = np.empty(CELLS_PER_WORD)
    read_stretch(resampled, index, start, stop, cells)
    mean = variance = 0.0
    for cell in cells:
        mean += cell / CELLS_PER_WORD
    for cell in cells:
        variance += square(cell - mean) / CELLS_PER_WORD
    return variance


@helper(allocates=False)
def _scatter(resampled: Resampled, index: int, start: float, stop: float) -> float:
    """Return the variance of a stretch's samples, noise and all."""
    x = resampled.values[resampled.offsets[index] : resampled.offsets[index + 1]]
    first, last = round(start * (len(x) - 1)), round(stop * (len(x) - 1))
    count = min(last - first + 1, _MOST_POINTS)
    total = squares = 0.0
    for point in range(count):
        value = x[first + point * (last - first) // max(count - 1, 1)] - x[first]
        total += value
        squares += square(value)
    return max(squares / count - square(total / count), 0.0)


@helper
def plateau_misfit(
    resampled: Resampled, index: int, start: float, stop: float, noise: float
) -> float:
    """Return 0 for a clean plateau, up to 1; ``noise`` is the usual one's variance."""
    if not resampled.deviations[index]:
        return 0.0
    duration = stop - start
    before = max(start - duration, 0.0)
    after = min(stop + duration, 1.0)
    around = _movement(resampled, index, before, after) + ROUNDING
    at_that_pace = around * square(duration / (after - before))
    movement = _movement(resampled, index, start, stop) / at_that_pace
    step = 1.0 / (resampled.offsets[index + 1] - resampled.offsets[index])
    middle, reach = (start + stop) / 2, _NEARBY * step
    nearby_noise = noise_between(resampled, index, middle - reach, middle + reach)
    doubt = _DOUBT * max(noise, nearby_noise) * step / duration + ROUNDING
    scatter = _scatter(resampled, index, start, stop) + doubt
    scatter_around = _scatter(resampled, index, before, after) + ROUNDING
    return min(movement + scatter / scatter_around, 1.0)
