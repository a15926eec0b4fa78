"""Even and uneven sampling: telling them apart, and filling in what is missing."""

import numpy as np

from ..growth.forest import Batch, series_at
from ..support.arrays import Bools, Floats
from ..support.jit import kernel

_MOST_POINTS = 4  # of an even grid, per sample of an uneven series
_GAP = 1.5  # usual steps; between one step and the two that a missing sample makes
_MIN_SAMPLES = 16  # in fewer, no calendar can be told from chance
_REGULAR = 0.6  # share of open spells that are equally long; holidays break the rest
_MIN_CLOSURES = 4  # open spells; fewer may be equally long by chance


@kernel
def _find_uneven(batch: Batch, uneven: Bools) -> None:
    for index in range(len(uneven)):
        _, t = series_at(batch, index)
        mean_step = t[-1] / max(len(t) - 1, 1)
        n_odd = 0
        for i in range(len(t) - 1):
            n_odd += abs(t[i + 1] - t[i] - mean_step) > 1e-6 * mean_step
        uneven[index] = n_odd > 0


def uneven_series(batch: Batch) -> Bools:
    """Tell which series are not evenly sampled."""
    uneven = np.empty(len(batch.value_units), bool)
    _find_uneven(batch, uneven)
    return uneven


def has_gaps(t: Floats) -> bool:
    """Tell whether steps differ by more than months or a change of the clocks do."""
    steps = np.diff(t)
    return len(steps) > 0 and bool(steps.max() >= _GAP * steps.min())


def closures(t: Floats) -> Bools | None:
    """Return the steps that span a gap, if the gaps recur as nights and weekends do."""
    if len(t) < _MIN_SAMPLES or not has_gaps(t):
        return None
    steps = np.diff(t)
    closed = steps > _GAP * np.median(steps)
    spells = np.diff(np.flatnonzero(closed))
    if len(spells) < _MIN_CLOSURES:
        return None
    frequencies = np.bincount(spells)
    if frequencies.argmax() < 2 or frequencies.max() < _REGULAR * len(spells):
        return None  # These are missing samples, and no calendar.
    return np.asarray(closed)


def on_even_grid(x: Floats, t: Floats) -> Floats:
    """Interpolate a series of two samples or more at its usual step."""
    n_steps = round((t[-1] - t[0]) / np.median(np.diff(t)))
    count = max(min(n_steps, _MOST_POINTS * len(x)) + 1, len(x))
    return np.interp(np.linspace(t[0], t[-1], count), t, x)


def filled(x: Floats, t: Floats) -> Floats:
    """Return a copy of [channel, sample], with its gaps interpolated."""
    x = x.copy()
    for row, gaps in zip(x, np.isnan(x), strict=True):
        if gaps.any():
            row[gaps] = np.interp(t[gaps], t[~gaps], row[~gaps])
    return x
