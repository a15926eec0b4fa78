"""What the scaling analyses assume of their input: a path, and not a polyline."""

import math
import warnings

import numpy as np

from ..core.forest import Batch, make_batch, series_at
from ..core.jit import Floats, kernel, step
from ..core.lines import EPSILON

KINDS = ("path", "increments")


def summed(batch: Batch, *, over_time: bool = False) -> Batch:
    """Return each series' running sum, less its mean, which only adds a line.

    With ``over_time``, a value counts for the time since the sample before.
    """
    values = np.empty_like(batch.values)
    for first, end in zip(batch.offsets[:-1], batch.offsets[1:], strict=True):
        terms = batch.values[first:end] - batch.values[first]
        terms -= terms.mean()
        if over_time and end - first > 1:
            durations = np.diff(batch.times[first:end])
            terms *= np.append(durations[0], durations)
        np.cumsum(terms, out=values[first:end])
    sums = make_batch(values, batch.times.copy(), batch.offsets)
    return sums._replace(
        value_units=sums.value_units * batch.value_units, time_units=batch.time_units
    )


@step
def _straight_steps(x: Floats, t: Floats) -> int:
    """Count the steps that continue a sloping straight line of three steps or more."""
    count = run = 0
    for i in range(len(x) - 2):
        rise, duration = x[i + 1] - x[i], t[i + 1] - t[i]
        turn = (x[i + 2] - x[i + 1]) * duration - rise * (t[i + 2] - t[i + 1])
        noise = EPSILON * (8.0 * abs(x[i]) * duration + 128.0 * abs(rise) * t[i + 2])
        run = run + 1 if (abs(turn) <= noise) & (rise != 0.0) else 0
        count += run >= 2
    return count


@kernel
def polylines(batch: Batch) -> Floats:
    """Return 1 for each series that lies mostly on sloping lines, and 0 for others.

    A single line or a very short series tells nothing, and gets NaN.
    """
    verdicts = np.empty(len(batch.offsets) - 1)
    for index in range(len(verdicts)):
        x, t = series_at(batch, index)
        straight = _straight_steps(x, t)
        telling = len(x) >= 16 and straight < len(x) - 3
        verdicts[index] = 1.0 * (straight >= 0.45 * len(x)) if telling else math.nan
    return verdicts


def warn_of_polylines(verdicts: Floats) -> None:
    """Warn if most series look like the output of a `TrendDecomposer`."""
    count = np.count_nonzero(verdicts == 1)
    if count > np.count_nonzero(verdicts == 0):
        warnings.warn(
            f"{count} of {verdicts.size} series are already piecewise linear, so their "
            "scaling exponents describe the lines and not the data. Pass the raw "
            'series, or use TrendDecomposer(output="trees") in a pipeline.',
            UserWarning,
            stacklevel=4,
        )
