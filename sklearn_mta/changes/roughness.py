"""What the steps of channels tell, before any model: outliers, bursts, noise floors."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from ..series.spacing import filled
from ..series.spikes import without_spikes
from ..support.arrays import Floats, ceil_div, median, quantile
from .noise import NEGLIGIBLE

# A spike or a jump is glaring if it is this many mean steps high. Lower spikes, as
# among sparse counts, are the noise.
GLARING_STEPS = 4.5
# A variance over 15 steps is known to a half, so chance seldom takes it this high.
BURST_WINDOW, BURST_RATIO = 15, 2.5
_MEDIAN_WINDOW = 5 * BURST_WINDOW  # of the running medians of slope and of variance
# Noise as small as a smooth curve's would leave no end of kinks. So its deviation is at
# least this share of what a line leaves, of as many samples as one picture can show.
NOISE_FLOOR, LONGEST_VIEW = 0.25, 1000
# Counts vary by at least this share of their unit squared; rounding alone adds 1 / 12.
ROUNDING_SHARE = 1 / 6
SMALL_SHARE = 0.1  # of the bends; so many are taken to be of a single unit
_MIN_REVERSALS = 8  # of direction; fewer may be the corners of exact lines


def _glaring(x: Floats) -> Floats:
    mean_step = np.abs(np.diff(x)).mean(axis=1, keepdims=True)
    return np.asarray(GLARING_STEPS * mean_step + NEGLIGIBLE**0.5)


def without_outliers(x: Floats, seasonal: Floats, t: Floats) -> Floats:
    """Return standardised channels with NaN at glaring spikes, seasons aside."""
    adjusted = filled(x - seasonal, t)
    heights = np.abs(adjusted - [without_spikes(row) for row in adjusted])
    return np.where(heights > _glaring(adjusted), np.nan, x)


def rounding_variance(x: Floats) -> float:
    """Return the least variance of counts; their small bends show their unit."""
    x = x[~np.isnan(x)]
    steps = np.diff(x)
    bends = np.abs(np.diff(steps))
    bends = bends[bends > NEGLIGIBLE * np.abs(x[1:-1])]
    if np.count_nonzero(steps[1:] * steps[:-1] < 0) < _MIN_REVERSALS or not len(bends):
        return 0.0
    return ROUNDING_SHARE * float(quantile(bends, SMALL_SHARE)) ** 2


def bursts_of(x: Floats, least_variance: Floats) -> Floats:
    """Return how far the steps' local variance exceeds the usual, as a multiple of it.

    Each window's largest step is left out, as it may be a jump.
    """
    if x.shape[1] < 2 * BURST_WINDOW:
        return np.zeros_like(x)
    steps = np.diff(x)
    slopes = [median_filter(row, _MEDIAN_WINDOW, mode="mirror") for row in steps]
    squares = (steps - slopes) ** 2 / 2
    sums = BURST_WINDOW * uniform_filter1d(squares, BURST_WINDOW, mode="mirror")
    sums -= maximum_filter1d(squares, BURST_WINDOW, mode="mirror")
    sums = np.hstack([sums[:, :1], sums, sums[:, -1:]])
    local = (sums[:, 1:] + sums[:, :-1]) / (2 * (BURST_WINDOW - 1))
    # Within a long burst, a lull is chance.
    local = np.maximum(local, [median_filter(row, _MEDIAN_WINDOW) for row in local])
    ratios = local / np.maximum(median(local), least_variance)[:, None]
    return np.where(ratios > BURST_RATIO, ratios - 1, 0.0)


def _left_by_lines(x: Floats, t: Floats) -> Floats:
    """Return the mean square that a line leaves; a long series gets one per view."""
    squares = np.zeros(len(x))
    for view in np.array_split(np.arange(len(t)), ceil_div(len(t), LONGEST_VIEW)):
        y = x[:, view] - x[:, view].mean(axis=1, keepdims=True)
        since = t[view] - t[view].mean()
        y -= np.outer(y @ since / (since @ since), since)
        squares += np.sum(y**2, axis=1)
    return squares / len(t)


def noise_floors(x: Floats, t: Floats) -> Floats:
    """Return the least noise variances; a huge jump must not hide all the rest."""
    steps = np.diff(x, prepend=x[:, :1])
    level = x - np.cumsum(steps * (np.abs(steps) > _glaring(x)), axis=1)
    return np.minimum(NOISE_FLOOR**2 * _left_by_lines(x, t), _left_by_lines(level, t))
