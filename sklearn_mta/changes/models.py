"""A set of changes with its trend and noise, and the score by which sets compete."""

import math
from typing import NamedTuple

import numpy as np

from ..cuts.joints import Joints, Problem, fit_lines
from ..cuts.line_costs import BOTH, JUMP, KINK
from ..cuts.segment_lines import Segments, evaluate
from ..support.arrays import Floats
from .noise import Noise, fit_layered_noise, fit_noise, whitening

# Prices are in units of deviance, and were set on simulations of noise round one line.
_BASE_PRICES = np.array([5.0, 7.0, 7.0])  # of a kink, a jump and both
_LOG_PRICES = np.array([1.2, 1.2, 2.1])  # times the log of the number of samples
# Under memory, many changes would explain the noise and so each other: each costs more.
_MEMORY_PRICES = np.array([8.0, 4.0, 8.0])
# Yet a single kink has then few distinct places to be, and so is cheap.
_FIRST_KINK_REBATE = 9.8
_SHORT_PRICE = 25.0  # over the number of samples, as few of them misjudge the noise
_WANDERING = 0.8  # memory
_FORGETTINGS = 20  # per segment, for the lines that are reported
_MIXING_PRICE = 5.0  # for having changes of both slope and level
_CHANNEL_PRICES = np.array([3.0, 3.0, 6.0])  # for each channel past the first


class Data(NamedTuple):
    """Standardised channels without spikes and seasons, and what is asked of them."""

    x: Floats  # [channel, sample], as are the roots
    t: Floats
    roots: Floats  # of relative weights, for uneven noise and gaps
    spans: Floats  # as `whitening` takes them
    min_size: int
    sensitivity: float
    n_seasonal: int = 0  # numbers that the seasons took from each channel
    may_be_layered: bool = False  # whether the noise may be slow beneath white


class Model(NamedTuple):
    """Changes, and the noise that they leave."""

    joints: Joints
    noise: Noise
    score: float  # deviance plus prices; the lower the better

    @property
    def n_changes(self) -> int:
        """Number of inner joints."""
        return len(self.joints.at) - 2


def best_of(*models: Model) -> Model:
    """Return the model of lowest score; of ties, the first."""
    return min(models, key=lambda model: model.score)


def problem_of(data: Data, noise: Noise) -> Problem:
    """Return the weighted problem whose cost is a deviance."""
    weight, memory = np.empty((2, *data.x.shape))
    for c, (variance, own) in enumerate(zip(*noise, strict=True)):
        memory[c], weight[c] = whitening(own, data.spans)
        weight[c] *= data.roots[c] ** 2 / variance
    return Problem(data.x, data.t, weight, memory, data.min_size, len(data.t))


def prices_of(data: Data, noise: Noise) -> Floats:
    """Return the deviance that a kink, a jump and both must each remove."""
    prices = _BASE_PRICES + _LOG_PRICES * math.log(len(data.t))
    prices += _MEMORY_PRICES * noise.memory.max() + _CHANNEL_PRICES * (len(data.x) - 1)
    return (prices + _SHORT_PRICE / len(data.t)) / data.sensitivity


def trend_of(problem: Problem, joints: Joints) -> Floats:
    """Return the best lines with these joints, at each sample."""
    first_values, slopes = fit_lines(problem, joints)[:2]
    trend = np.empty_like(problem.x)
    points = np.append(joints.at[:-1], len(problem.t) - 1)
    for c, row in enumerate(trend):
        lines = Segments(points, first_values[c], slopes[c], slopes[c])
        evaluate(problem.t, lines, row, np.empty(len(row)))
    return trend


def count_fitted(data: Data, joints: Joints) -> int:
    """Return the numbers fitted to each channel, the changes' places included."""
    kinds = joints.kinds[1:-1]
    return 2 + data.n_seasonal + 2 * len(kinds) + int(np.count_nonzero(kinds == BOTH))


def _without_faint_jumps(
    data: Data, problem: Problem, joints: Joints, trend: Floats
) -> Joints:
    """Drop the jumps that are smaller than the series' wandering round its trend.

    A walk whose steps are of uneven sizes is full of them.
    """
    at, kinds = joints.at[1:-1], joints.kinds[1:-1]
    slopes = (trend[:, at - 1] - trend[:, at - 2]) / (data.t[at - 1] - data.t[at - 2])
    jumps = trend[:, at] - trend[:, at - 1] - slopes * (data.t[at] - data.t[at - 1])
    squares = np.add.reduceat((data.x - trend) ** 2, joints.at[:-1], axis=1)
    wandering = (squares[:, 1:] + squares[:, :-1]) / (joints.at[2:] - joints.at[:-2])
    wanders = problem.memory[:, at] > _WANDERING
    faint = (kinds != KINK) & np.all(wanders & (jumps**2 < wandering), axis=0)
    if not faint.any():
        return joints
    kept = np.concatenate([[True], ~faint | (kinds == BOTH), [True]])
    kinds = np.concatenate([[KINK], np.where(faint, KINK, kinds), [KINK]])
    return Joints(joints.at[kept], kinds[kept])


def assess(
    data: Data, problem: Problem, joints: Joints, may_drop: bool = True
) -> Model:
    """Fit the lines under a problem's noise, and then the noise to what they leave."""
    trend = trend_of(problem, joints)
    if may_drop:
        visible = _without_faint_jumps(data, problem, joints, trend)
        if visible is not joints:
            return assess(data, problem, visible)
    n_fitted, kinds = count_fitted(data, joints), joints.kinds[1:-1]
    fits = []
    for residuals, roots in zip(data.x - trend, data.roots, strict=True):
        options = [fit_noise(residuals, roots, data.spans, n_fitted)]
        if data.may_be_layered:
            options.append(fit_layered_noise(residuals * roots, n_fitted))
        fits.append(min(options, key=lambda fit: fit[2]))
    variance, memory, deviances = np.transpose(fits)
    noise = Noise(variance, memory)
    price = prices_of(data, noise)[kinds].sum()
    if KINK in kinds:
        price -= _FIRST_KINK_REBATE * memory.max() / data.sensitivity
    if BOTH in kinds or (KINK in kinds and JUMP in kinds):
        price += _MIXING_PRICE / data.sensitivity
    price += len(data.x) * data.n_seasonal * math.log(len(data.t))
    if len(kinds) and 3 * n_fitted > 2 * len(data.t):  # So many numbers fit anything.
        price = math.inf
    return Model(joints, noise, deviances.sum() + price)


def drawn_lines(data: Data, model: Model, joints: Joints) -> Floats:
    """Return the first values and slopes of the lines to report.

    Under noise that hardly forgets, the likeliest line joins the quietest samples and
    may miss the rest. So the noise is here made to forget, and to be evenly loud.
    """
    most = max(1 - _FORGETTINGS * (model.n_changes + 1) / len(data.t), 0.0)
    wanders = model.noise.memory > most
    roots = np.where(wanders[:, None] & (data.roots > 0.01), 1.0, data.roots)
    noise = model.noise._replace(memory=np.minimum(model.noise.memory, most))
    return fit_lines(problem_of(data._replace(roots=roots), noise), joints)[:2]
