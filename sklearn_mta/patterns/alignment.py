"""The second pass of the search: a candidate's corners move to where it fits best.

The score is the share of the cells' variance that the template explains, its R². For
words, part of the noise is forgiven; but no fit counts as much better than the noise
allows, since a few noisy samples fit anything.
"""

import math
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Ints
from ..support.jit import helper, inlined, integer, kernel
from ..support.lanes import square
from .cells import ROUNDING, Resampled, noise_between, read_stretch
from .plateaus import plateau_misfit
from .templates import Template

# ``examples/benchmarks/patterns.py`` shows what these achieve.
# A leg that moves by less than this share of the largest is fitted as if by that much.
SMALLEST_MOVE = 0.5
# A part of a straight leg fits as well as the whole. So a match grows while its misfit
# rises by less than this power of its duration.
GROWTH = 0.3
FORGIVEN = 0.6  # share of the noise's variance that is not held against words
NOISE_FLOOR, NOISE_DOUBT = 0.1, 3.0  # White noise then seldom scores over a half.
_NEGLIGIBLE = 1e-5  # of misfit
_FIRST_STRIDE, _LAST_STRIDE = 1 / 8, 1 / 24  # of a match's duration
_SWEEPS = 6  # at each stride


class Limits(NamedTuple):
    """Where a match may lie, and how long it may last, as shares of its series."""

    start: float
    stop: float
    shortest: float
    longest: float


class _Candidate(NamedTuple):
    """A match while it is aligned."""

    first: int  # channel
    noise: float  # variance
    step: float  # between samples, as a share of the series
    corners: Floats
    cells: Floats  # [channel, cell]
    sizes: Floats  # of the template's columns


@inlined
def least_misfit(share: float) -> float:
    """Return the least misfit of words if this share of the variance is noise."""
    return share * (NOISE_FLOOR + NOISE_DOUBT * share)


@helper(allocates=False)
def _misfit(cells: Floats, template: Template, noise: float, sizes: Floats) -> float:
    """Return the mean over the channels of 1 - R², and fill in the columns' sizes."""
    n_cells = cells.shape[1]
    total = 0.0
    for c in range(len(cells)):
        values = cells[c]
        basis = template.basis[c]
        solver = template.solver[c]
        mean = largest = 0.0
        for i in range(n_cells):
            mean += values[i] / n_cells
        for m in range(len(basis)):
            size = 0.0
            for i in range(n_cells):
                size += solver[m, i] * values[i]
            sizes[m] = size
            largest = max(largest, size)
        squares = product = length = 0.0
        for i in range(n_cells):
            shape = 0.0
            for m in range(len(basis)):
                shape += basis[m, i] * max(sizes[m], SMALLEST_MOVE * largest, ROUNDING)
            squares += square(values[i] - mean)
            product += shape * (values[i] - mean)
            length += square(shape)
        explained = square(max(product, 0.0)) / length if length else 0.0
        # An example's constant channel is judged against the variance of the series.
        whole = squares + ROUNDING if length else float(n_cells)
        misfit = (squares - explained + ROUNDING) / whole
        share = n_cells * noise / whole
        total += min(max(misfit - FORGIVEN * share, least_misfit(share)), 1.0)
    return total / len(cells)


@inlined
def _is_allowed(
    corners: Floats, template: Template, limits: Limits, step: float
) -> bool:
    duration = corners[-1] - corners[0]
    fits = limits.start <= corners[0] and corners[-1] <= limits.stop
    fits &= duration * (1 + 1e-9) >= limits.shortest
    fits &= duration * (1 - 1e-9) <= limits.longest
    for j in range(len(corners) - 1):
        leg = corners[j + 1] - corners[j]
        fits &= leg >= max(template.least_shares[j] * duration, step)
        fits &= leg <= template.most_share * duration
    return fits


@helper(allocates=False)
def _read_legs(
    resampled: Resampled,
    first: int,
    corners: Floats,
    low: int,
    high: int,
    cells: Floats,
) -> None:
    size = cells.shape[1] // (len(corners) - 1)
    for c in range(len(cells)):
        for j in range(max(low, 0), min(high, len(corners) - 1)):
            leg = cells[c, j * size : (j + 1) * size]
            read_stretch(resampled, first + c, corners[j], corners[j + 1], leg)


@inlined
def _in_cells(noise: float, corners: Floats, size: int, step: float) -> float:
    """Return the mean variance that noise leaves in a cell, which averages it."""
    total = 0.0
    for j in range(len(corners) - 1):
        total += min(size * step / (corners[j + 1] - corners[j]), 1.0)
    return noise * total / (len(corners) - 1)


@inlined
def _last_stride(corners: Floats, misfit: float) -> float:
    """Return how finely the corners are worth placing: a close fit deserves more."""
    return _LAST_STRIDE * (corners[-1] - corners[0]) * math.sqrt(min(misfit, 1.0))


@helper(allocates=False)
def _height(
    resampled: Resampled, first: int, template: Template, cells: Floats, sizes: Floats
) -> float:
    """Return the range of the fitted legs, or of an example's cells, in data units."""
    height = 0.0
    for c in range(len(cells)):
        level = low = high = 0.0
        n_points = len(sizes) if template.is_words else cells.shape[1]
        for i in range(n_points):
            if template.is_words:
                level += sizes[i] * np.sign(template.basis[c, i, -1])
            else:
                level = cells[c, i] - cells[c, 0]
            low = min(low, level)
            high = max(high, level)
        unit = resampled.deviations[first + c] * resampled.batch.value_units[first + c]
        height = max(height, unit * (high - low))
    return height


@helper
def _misfit_of(
    candidate: _Candidate, resampled: Resampled, template: Template
) -> float:
    """Return 1 less the score of a candidate, whose cells have been read."""
    first, noise, step, corners, cells, sizes = candidate
    if template.is_level:
        return plateau_misfit(resampled, first, corners[0], corners[-1], noise)
    cells_per_leg = cells.shape[1] // (len(corners) - 1)
    noise_in_cells = _in_cells(noise, corners, cells_per_leg, step)
    return _misfit(cells, template, noise_in_cells, sizes)


@helper
def _align(
    candidate: _Candidate, resampled: Resampled, template: Template, limits: Limits
) -> float:
    """Move each corner in turn, by ever shorter strides; return the score."""
    first = candidate.first
    corners = candidate.corners
    cells = candidate.cells
    shortest_leg = 0.999 * candidate.step if template.is_words else 0.0
    growth = GROWTH if template.is_words else 0.0
    _read_legs(resampled, first, corners, integer(0), len(corners) - 1, cells)
    best_merit = -math.inf
    best_misfit = 1.0
    n_sweeps = 0
    stride = _FIRST_STRIDE * (corners[-1] - corners[0])
    while stride > _last_stride(corners, best_misfit):
        merit_before = best_merit
        for j in range(len(corners)):
            home = best_place = corners[j]
            for way in (0.0, -1.0, 1.0):
                corners[j] = min(max(home + way * stride, limits.start), limits.stop)
                if best_place != home or (way == 0.0 and best_merit > -math.inf):
                    continue
                if not _is_allowed(corners, template, limits, shortest_leg):
                    continue
                _read_legs(resampled, first, corners, j - 1, j + 1, cells)
                misfit = _misfit_of(candidate, resampled, template) + _NEGLIGIBLE
                merit = growth * math.log(corners[-1] - corners[0]) - math.log(misfit)
                if merit > best_merit:
                    best_merit = merit
                    best_misfit = misfit
                    best_place = corners[j]
            corners[j] = best_place
            _read_legs(resampled, first, corners, j - 1, j + 1, cells)
        n_sweeps += 1
        if best_merit == merit_before or n_sweeps == _SWEEPS:
            stride /= 2
            n_sweeps = 0
    score = max(1.0 - _misfit_of(candidate, resampled, template), 0.0)
    return score if best_merit > -math.inf else -1.0


@kernel
def align(
    resampled: Resampled,
    template: Template,
    firsts: Ints,
    limits: Floats,
    corners: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Move each row of corners within its `Limits`, in the series of its first channel.

    Returns the scores, the heights, and the sizes of the template's columns in the
    series' deviations. A score is -1 if the limits leave no room.
    """
    n_channels, n_columns, n_cells = template.basis.shape
    scores, heights = np.empty(len(firsts)), np.empty(len(firsts))
    sizes = np.zeros((len(firsts), n_columns))
    cells = np.empty((n_channels, n_cells))
    usual_noises = np.zeros(len(resampled.deviations))
    for i, first in enumerate(firsts):
        noise = 0.0
        if template.is_words:  # A stretch may be quiet by chance, or truly noisier.
            if usual_noises[first] == 0.0:
                of_whole = noise_between(resampled, first, 0.0, 1.0)
                usual_noises[first] = of_whole + ROUNDING
            noise = noise_between(resampled, first, corners[i, 0], corners[i, -1])
            noise = max(noise, usual_noises[first])
        step = 1.0 / (resampled.offsets[first + 1] - resampled.offsets[first] - 1)
        candidate = _Candidate(first, noise, step, corners[i], cells, sizes[i])
        start, stop, shortest, longest = limits[i]
        bounds = Limits(start, stop, shortest, longest)
        scores[i] = _align(candidate, resampled, template, bounds)
        heights[i] = _height(resampled, first, template, cells, sizes[i])
    return scores, heights, sizes
