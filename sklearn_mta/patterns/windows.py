"""The windows in which motifs are sought: runs of trends, and equal stretches.

A window's ends are shares of its series' duration, and may lie a little beyond 0 and 1.
"""

import math
from typing import NamedTuple

import numpy as np

from ..cuts.fixed_sizes import cuts_of, unpadded
from ..growth.forest import Batch, Forest, series_at
from ..series.spacing import on_even_grid, uneven_series
from ..support.arrays import Floats, Ints, offsets_of
from ..support.jit import helper, kernel, samples
from ..support.lanes import square

SIZES = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192)  # segments per cut
# A motif is sought in one band of cuts: a slice of SIZES.
_BANDS = ((0, 5), (5, 8), (8, 10), (10, 12), (12, 14))
_MIN_SAMPLES = (0, 30, 80, 300, 1000)  # of a typical series, for each band
_RUNS = (2, 3, 5)  # segments per window
_MARGIN = 0.3  # of a run's length, on each side
_NARROWEST, _MOST_WIDTHS = 9.0, 6  # of the equal windows: in steps, and their number
STRIDES = 16  # equal windows that start within the width of one


class Family(NamedTuple):
    """Runs of the cuts ``SIZES[first:end]``; or, with a width, equal windows."""

    first: int
    end: int
    width: float
    strides: int = STRIDES


class Resampled(NamedTuple):
    """A batch with its cuts, and its series standardised on even grids of time."""

    batch: Batch
    cuts: Ints
    values: Floats
    integrals: Floats  # of the polyline through the values
    offsets: Ints


def families_of(length: float, strides: int) -> list[Family]:
    """Return the families of windows that suit series of a typical length."""
    bands = zip(_BANDS, _MIN_SAMPLES, strict=True)
    narrowest = min(_NARROWEST, max(0.6 * length, 1.0))
    octaves = max(int(np.log2(0.5 * length / narrowest)), 0)
    widths = narrowest * 2 ** np.linspace(0, octaves, min(octaves + 1, _MOST_WIDTHS))
    return [Family(*band, 0.0) for band, least in bands if length >= least] + [
        Family(0, 0, float(width), strides) for width in widths
    ]


@kernel
def _standardise(values: Floats, integrals: Floats, offsets: Ints) -> None:
    for index in range(len(offsets) - 1):
        first, last = offsets[index], offsets[index + 1] - 1
        origin, total, squares = values[first], 0.0, 0.0
        for i in samples(first, last):
            total += values[i] - origin
        mean = total / (last - first + 1)
        for i in samples(first, last):
            values[i] = values[i] - origin - mean
            squares += square(values[i])
        gain = math.sqrt((last - first + 1) / squares) if squares > 0.0 else 0.0
        for i in samples(first, last):
            values[i] *= gain
        integrals[first] = 0.0
        for i in range(first, last):
            integrals[i + 1] = integrals[i] + 0.5 * (values[i] + values[i + 1])


def resample(forest: Forest, n_cuts: int) -> Resampled:
    """Prepare trees that reach ``SIZES[n_cuts - 1]`` segments."""
    batch = forest.batch
    values, offsets = batch.values.copy(), batch.offsets
    odd = uneven_series(batch) | (np.diff(offsets) == 1)
    if odd.any():
        rows = np.split(values, offsets[1:-1])
        for index in np.flatnonzero(odd).tolist():
            x, t = series_at(batch, index)
            rows[index] = on_even_grid(x - x[0], t) if len(x) > 1 else np.repeat(x, 2)
        values, offsets = np.concatenate(rows), offsets_of([len(row) for row in rows])
    integrals = np.empty_like(values)
    _standardise(values, integrals, offsets)
    return Resampled(batch, cuts_of(forest, SIZES[:n_cuts]), values, integrals, offsets)


@helper
def _runs(t: Floats, cuts: Ints) -> tuple[Floats, Floats]:
    room = len(_RUNS) * cuts.size
    starts, stops, count, n_before = np.empty(room), np.empty(room), 0, 0
    for cut in cuts:
        points = unpadded(cut)
        if len(points) == n_before:  # The tree has ended.
            break
        n_before = len(points)
        for run in _RUNS:
            for i in range(len(points) - run):
                start, stop = t[points[i]] / t[-1], t[points[i + run]] / t[-1]
                margin = _MARGIN * (stop - start)
                starts[count], stops[count] = start - margin, stop + margin
                count += 1
    if count == 0:
        starts[0], stops[0], count = -_MARGIN, 1.0 + _MARGIN, 1
    return starts[:count], stops[:count]


@helper
def _equal(n_steps: int, width: float, strides: int) -> tuple[Floats, Floats]:
    stride, first = max(width / strides, 1.0), -0.5 - width // 4
    count = max(int((n_steps - 0.75 * width - first) / stride) + 1, 1)
    starts, stops = np.empty(count), np.empty(count)
    for i in range(count):
        starts[i] = (first + i * stride) / n_steps
        stops[i] = starts[i] + width / n_steps
    return starts, stops


@kernel
def windows_of(
    resampled: Resampled, index: int, family: Family
) -> tuple[Floats, Floats]:
    """Return the starts and stops of a series' windows; there is at least one."""
    if family.width > 0.0:
        n_steps = resampled.offsets[index + 1] - resampled.offsets[index] - 1
        return _equal(n_steps, family.width, family.strides)
    t = series_at(resampled.batch, index)[1]
    return _runs(t, resampled.cuts[index, family.first : family.end])
