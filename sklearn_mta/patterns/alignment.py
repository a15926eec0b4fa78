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
from .cells import Resampled, read_stretch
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
_ROUNDING = 1e-18  # of variance, where the series has 1
_FIRST_STRIDE, _LAST_STRIDE = 1 / 8, 1 / 24  # of a match's duration; see `_last_stride`
_SWEEPS = 6  # at each stride
_LESSER_BEND = 1.145  # of two independent second differences of white noise, on average


class Limits(NamedTuple):
    """Where a match may lie, and how long it may last, as shares of its series."""

    start: float
    stop: float
    shortest: float
    longest: float


@helper(allocates=False)
def noise_between(resampled: Resampled, index: int, start: float, stop: float) -> float:
    """Return the variance of a stretch's white noise; lone corners do not count."""
    x = resampled.values[resampled.offsets[index] : resampled.offsets[index + 1]]
    first, end = max(int(start * len(x)), 1), min(int(stop * len(x)) + 1, len(x) - 4)
    total = 0.0
    for i in range(first, end):
        bend = x[i - 1] - 2.0 * x[i] + x[i + 1]
        later = x[i + 2] - 2.0 * x[i + 3] + x[i + 4]
        total += min(abs(bend), abs(later))
    return square(total / max(end - first, 1) / _LESSER_BEND)


@inlined
def least_misfit(share: float) -> float:
    """Return the least misfit of words if this share of the variance is noise."""
    return share * (NOISE_FLOOR + NOISE_DOUBT * share)


@helper(allocates=False)
def _misfit(cells: Floats, template: Template, noise: float, sizes: Floats) -> float:
    """Return the mean over the channels of 1 - R², and fill in the columns' sizes."""
    total, n_cells = 0.0, cells.shape[1]
    for c in range(len(cells)):
        own, basis, solver = cells[c], template.basis[c], template.solver[c]
        mean = largest = 0.0
        for i in range(n_cells):
            mean += own[i] / n_cells
        for m in range(len(basis)):
            size = 0.0
            for i in range(n_cells):
                size += solver[m, i] * own[i]
            sizes[m], largest = size, max(largest, size)
        variance = product = length = 0.0
        for i in range(n_cells):
            shape = 0.0
            for m in range(len(basis)):
                shape += basis[m, i] * max(sizes[m], SMALLEST_MOVE * largest, _ROUNDING)
            variance += square(own[i] - mean)
            product, length = product + shape * (own[i] - mean), length + square(shape)
        explained = square(max(product, 0.0)) / length if length else 0.0
        # A level pattern is judged against the variance of the whole series.
        whole = variance + _ROUNDING if length else 1.0 * n_cells
        misfit = (variance - explained + _ROUNDING) / whole
        share = n_cells * noise / whole
        total += min(max(misfit - FORGIVEN * share, least_misfit(share)), 1.0)
    return total / len(cells)


@inlined
def _is_allowed(corners: Floats, shares: Floats, limits: Limits, step: float) -> bool:
    duration = corners[-1] - corners[0]
    fits = limits.start <= corners[0] and corners[-1] <= limits.stop
    fits &= (
        limits.shortest <= duration * (1 + 1e-9)
        and duration * (1 - 1e-9) <= limits.longest
    )
    for j in range(len(corners) - 1):
        leg = corners[j + 1] - corners[j]
        fits &= max(shares[0, j] * duration, step) <= leg <= shares[1, j] * duration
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
def _last_stride(corners: Floats, cost: float, growth: float) -> float:
    """Return how finely the corners are worth placing: a close fit deserves more."""
    duration = corners[-1] - corners[0]
    return (
        _LAST_STRIDE
        * duration
        * math.sqrt(min(math.exp(cost) * math.pow(duration, growth), 1.0))
    )


@helper(allocates=False)
def _height(
    resampled: Resampled, first: int, template: Template, cells: Floats, sizes: Floats
) -> float:
    """Return the range of the fitted legs, or of an example's cells, in data units."""
    height = 0.0
    for c in range(len(cells)):
        level = low = high = 0.0
        for i in range(len(sizes) if template.is_words else cells.shape[1]):
            if template.is_words:
                level += sizes[i] * np.sign(template.basis[c, i, -1])
            else:
                level = cells[c, i] - cells[c, 0]
            low, high = min(low, level), max(high, level)
        unit = resampled.deviations[first + c] * resampled.batch.value_units[first + c]
        height = max(height, unit * (high - low))
    return height


@helper
def _align(
    resampled: Resampled,
    first: int,
    template: Template,
    limits: Limits,
    noise: float,
    corners: Floats,
    sizes: Floats,
) -> tuple[float, float]:
    """Move each corner in turn, by ever shorter strides; return the score and range."""
    n_legs, (n_channels, _, n_cells) = len(corners) - 1, template.basis.shape
    step = 1.0 / (resampled.offsets[first + 1] - resampled.offsets[first] - 1)
    cells, size = np.empty((n_channels, n_cells)), n_cells // n_legs
    shortest_leg = 0.999 * step if template.is_words else 0.0
    growth = GROWTH if template.is_words else 0.0
    _read_legs(resampled, first, corners, integer(0), n_legs, cells)
    least, stride, sweeps = math.inf, _FIRST_STRIDE * (corners[-1] - corners[0]), 0
    while stride > _last_stride(corners, least, growth):
        before = least
        for j in range(n_legs + 1):
            home = best = corners[j]
            for way in (0.0, -1.0, 1.0):
                corners[j] = min(max(home + way * stride, limits.start), limits.stop)
                if best != home or (way == 0.0 and least < math.inf):
                    continue
                if _is_allowed(corners, template.shares, limits, shortest_leg):
                    _read_legs(resampled, first, corners, j - 1, j + 1, cells)
                    misfit = _misfit(
                        cells,
                        template,
                        _in_cells(noise, corners, size, step),
                        sizes,
                    )
                    cost = math.log(misfit + _NEGLIGIBLE) - growth * math.log(
                        corners[-1] - corners[0]
                    )
                    if cost < least:
                        least, best = cost, corners[j]
            corners[j] = best
            _read_legs(resampled, first, corners, j - 1, j + 1, cells)
        sweeps += 1
        if least == before or sweeps == _SWEEPS:
            stride, sweeps = stride / 2, 0
    misfit = _misfit(cells, template, _in_cells(noise, corners, size, step), sizes)
    height = _height(resampled, first, template, cells, sizes)
    return max(1.0 - misfit, 0.0) if least < math.inf else -1.0, height


@kernel(interpretable=False)
def align(
    resampled: Resampled,
    template: Template,
    firsts: Ints,
    limits: Floats,
    corners: Floats,
) -> tuple[Floats, Floats]:
    """Move each row of corners within its `Limits`, in the series of its first channel.

    Returns [match, (score, height)] and the sizes of the template's columns, in the
    series' deviations. The score is -1 if the limits leave no room.
    """
    found = np.empty((len(firsts), 2))
    sizes = np.empty((len(firsts), template.basis.shape[1]))
    noises = np.zeros(len(resampled.deviations))
    for i, first in enumerate(firsts):
        own, noise = corners[i], 0.0
        if template.is_words:  # A stretch may be quiet by chance, or truly noisier.
            noises[first] = (
                noises[first] or noise_between(resampled, first, 0.0, 1.0) + _ROUNDING
            )
            noise = max(noises[first], noise_between(resampled, first, own[0], own[-1]))
        bounds = Limits(limits[i, 0], limits[i, 1], limits[i, 2], limits[i, 3])
        found[i, 0], found[i, 1] = _align(
            resampled, first, template, bounds, noise, own, sizes[i]
        )
    return found, sizes
