"""Intervals for the changes' places and the slopes, and the changes' strengths."""

import numpy as np
from scipy.special import stdtrit

from ..cuts.costs import BOTH, JUMP, KINK
from ..cuts.regression import WHOLE, Changes, Problem, cost_profile, fit_lines
from ..support.arrays import Bools, Floats, Ints
from .model import Data, Model, problem_of
from .noise import Noise
from .score import counts_fitted

# Changes were placed to fit the noise, and each is judged with its neighbours held
# still. Variances are multiplied by this, so that the intervals cover.
SELECTION_FACTOR = 1.3
# Places to either side of a gap are equally likely. To so many decimals they tie, and
# the earlier wins whatever the rounding.
_DECIMALS = 6
CHANCE_STRENGTH = 3.5  # A channel of noise passes it at one change in 500 or fewer.


def _median_and_interval(costs: Floats, confidence: float) -> tuple[int, int, int]:
    """Return the median place, and the shortest run of places with this probability."""
    mass = np.append(0.0, np.exp(-0.5 * (costs - costs.min())).cumsum())
    mass /= mass[-1]
    ends = np.searchsorted(mass, mass + confidence)
    starts = np.flatnonzero(ends < len(mass))
    held = mass[ends[starts]] - mass[starts]
    low = starts[np.round(ends[starts] - starts - held / 2, _DECIMALS).argmin()]
    middle = np.searchsorted(mass.round(_DECIMALS), 0.5) - 1
    return int(middle), int(min(low, middle)), int(max(ends[low] - 1, middle))


def places(data: Data, model: Model, confidence: float) -> tuple[Changes, Ints]:
    """Move each change to its median place, and return closed intervals round them."""
    problem = problem_of(data, model)
    at, kinds = model.changes
    size = data.min_size
    fit = fit_lines(problem, model.changes)
    moved = at.copy()
    intervals = np.empty((len(at), 2), np.int64)
    for j in range(1, len(at) - 1):
        costs = cost_profile(problem, fit, j - 1, j + 1, kinds[j])
        costs = costs[size : len(costs) - size + 1]
        costs = costs / (1 if kinds[j] == JUMP else SELECTION_FACTOR)
        first = at[j - 1] + size
        middle, low, high = _median_and_interval(costs, confidence)
        moved[j] = max(first + middle, moved[j - 1] + size)
        intervals[j] = first + low, max(first + high, moved[j])
    return Changes(moved, kinds), intervals[1:-1]


def _unbiased(noise: Noise, n: Ints, n_fitted: Ints) -> Noise:
    """Add the memory that a fit hides, and keep the shocks' size."""
    variance, white, correlation = noise
    hidden = np.minimum(4 * correlation * n_fitted / n, (1 - correlation) / 2)
    raised = correlation + hidden
    slow = (1 - white) * (1 - correlation**2) / (1 - raised**2)
    return Noise(variance * (white + slow), white / (white + slow), raised)


def slope_bounds(data: Data, model: Model, confidence: float) -> Floats:
    """Return [low and high, channel, segment]; flat segments are given a slope too."""
    at, kinds = model.changes
    n = np.count_nonzero(~np.isnan(data.x), axis=1)
    n_fitted = counts_fitted(model.changes, model)
    model = model._replace(is_flat=False, noise=_unbiased(model.noise, n, n_fitted))
    problem = problem_of(data, model)
    slopes = fit_lines(problem, model.changes).slopes
    # Not knowing where a kink is costs as much as letting the lines part there.
    parted = Changes(at, np.where(kinds == KINK, BOTH, kinds))
    weights = np.maximum(fit_lines(problem, parted).slope_weights, 0)
    variance, white, correlation = model.noise
    long_run = white + (1 - white) * (1 + correlation) / (1 - correlation)
    freedom = n - n_fitted
    factor = stdtrit(np.maximum(freedom / long_run, 2.0), 0.5 + confidence / 2)
    inflation = SELECTION_FACTOR if parted.n_changes else 1.0
    with np.errstate(divide="ignore"):
        margins = factor[:, None] * np.sqrt(inflation / weights)
    return np.array([slopes - margins, slopes + margins]) * np.sqrt(variance)[:, None]


def _gains(problem: Problem, changes: Changes) -> Floats:
    """Return the deviance that each change removes."""
    costs = fit_lines(problem, changes).costs
    return np.asarray(costs[1:] - costs[WHOLE])


def strengths(data: Data, model: Model) -> Floats:
    """Return the root of the deviance that each change removes, like a z-score."""
    return np.sqrt(np.maximum(_gains(problem_of(data, model), model.changes), 0.0))


def moved_channels(data: Data, model: Model) -> Bools:
    """Tell, by [channel, change], which gain more than chance gives, or else most."""
    if len(data.x) == 1:
        return np.ones((1, model.changes.n_changes), bool)
    problem = problem_of(data, model)
    gains = [_gains(problem.of_channel(c), model.changes) for c in range(len(data.x))]
    return np.asarray(gains >= np.minimum(np.max(gains, axis=0), CHANCE_STRENGTH**2))
