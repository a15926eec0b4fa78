"""From the chosen model to a result in the data's own units."""

import numpy as np

from ..cuts.regression import fit_lines, on_lines
from ..support.arrays import Floats
from ..times.narration import VISIBLE
from .certainty import certainty
from .intervals import moved_channels, places, slope_bounds, strengths
from .model import Data, Model, problem_of, with_any_noise
from .noise import white_noise
from .preparation import Prepared
from .result import KIND_NAMES, TrendChanges
from .roughness import mean_and_variance
from .score import assess
from .seasons import refit_seasons
from .task import Source
from .transforms import Transform

_NEWTON_STEPS = 6  # of the Poisson regression, which starts from a near fit
_SAME_PERIOD = 0.01  # relative difference, under which channels report one period
_VISIBLE_IN_NOISE = 0.2  # of its deviation; a season then has 4% of the variance


def _lines(x: Floats, prepared: Prepared, model: Model) -> tuple[Floats, Floats]:
    """Return the transformed trend's first values and slopes, fitted to follow x.

    Under correlated noise the likeliest lines may pass the series by, and a mean of
    roots or logs is too low. So this is least squares, or under a transform a Poisson
    regression with that link, which matches the data's own sums.
    """
    data = prepared.data
    transform = prepared.transform
    spread = prepared.spread
    even = data._replace(bursts=np.zeros_like(x))
    problem = problem_of(even, model._replace(noise=white_noise(np.ones(len(x)))))
    fit = fit_lines(problem, model.changes)
    n_steps = _NEWTON_STEPS if transform.name else 0
    for _ in range(n_steps):
        trend = on_lines(fit.levels, fit.slopes, model.changes.at, data.t)
        fitted = (trend + model.seasonal) * spread + prepared.mean
        move, weight = transform.poisson_step(x, fitted)
        working = problem._replace(
            x=trend + move / spread, weight=problem.weight * weight
        )
        fit = fit_lines(working, model.changes)
    return fit.levels * spread + prepared.mean, fit.slopes * spread


def _mean_slopes(
    transform: Transform, middles: Floats, rates: Floats, durations: Floats
) -> Floats:
    """Return, in the data's units, the mean slopes of lines through their middles."""
    if transform.name is None:
        return rates * transform.unit
    first = transform.invert(middles - 0.5 * rates * durations)
    last = transform.invert(middles + 0.5 * rates * durations)
    return np.asarray((last - first) / durations)


def _periods(model: Model, step: float) -> tuple[float, ...]:
    periods: list[float] = []
    for period in (step * model.seasons.period[model.seasons.n_harmonics > 0]).tolist():
        if not np.isclose(period, periods, rtol=_SAME_PERIOD).any():
            periods.append(period)
    return tuple(periods)


def _visible_periods(
    data: Data, model: Model, step: float
) -> tuple[tuple[float, ...], ...]:
    """Return each channel's periods whose seasons would show in its picture."""
    seasons = model.seasons
    _, variances = mean_and_variance(data.x - model.trend - model.seasonal)
    noise = np.sqrt(variances.ravel())
    # The data have a deviation of 1, so they span some 4, and a wave 3 of its own.
    floors = np.maximum(VISIBLE * 4 / 3, _VISIBLE_IN_NOISE * noise)
    is_visible = seasons.values.std(axis=1) >= floors[seasons.channel]
    periods = step * seasons.period
    return tuple(
        tuple(periods[is_visible & (seasons.channel == channel)].tolist())
        for channel in range(len(data.x))
    )


def report(
    source: Source,
    names: list[str] | None,
    prepared: Prepared,
    model: Model,
    confidence: float,
) -> TrendChanges:
    """Describe a model. Its seasons and its intervals rest on noise without limits."""
    x, axis, times, kept, step, calendar = source
    data = with_any_noise(prepared.data)
    transform = prepared.transform
    moved = moved_channels(prepared.data, model)
    model = refit_seasons(data, assess(data, model))
    changes, intervals = places(data, model, confidence)
    model = model._replace(changes=changes)

    edges = np.concatenate([[0], kept[changes.at[1:-1]], [len(times)]])
    levels, rates = _lines(np.ascontiguousarray(x[:, kept]), prepared, model)
    rates /= step
    levels[:, 0] -= rates[:, 0] * times[kept[0]]  # The series may start with a gap.
    low, high = slope_bounds(data, model, confidence) * prepared.spread / step
    bounds = np.minimum(low, rates), np.maximum(high, rates)
    durations = np.diff(times[edges.clip(max=len(times) - 1)])
    middles = levels + rates * durations / 2
    slopes = _mean_slopes(transform, middles, rates, durations)
    sides = [_mean_slopes(transform, middles, bound, durations) for bound in bounds]

    trend = on_lines(levels, rates, edges, times)
    values = transform.invert(trend)
    seasonal = np.full_like(x, np.nan)
    whole = transform.invert(trend[:, kept] + model.seasonal * prepared.spread)
    seasonal[:, kept] = whole - values[:, kept]
    # A change that may be just after a gap may as well be anywhere within it.
    earliest, latest = intervals.T
    index_intervals = np.column_stack([kept[earliest - 1] + 1, kept[latest]])
    is_outlier = np.isnan(data.x) & ~np.isnan(x[:, kept])
    curves = levels, rates, *bounds, transform.unit, transform.offset
    channels = 0 if names is None else slice(None)
    return TrendChanges(
        indices=edges[1:-1],
        kinds=KIND_NAMES[changes.kinds[1:-1]],
        strengths=strengths(data, model),
        index_intervals=index_intervals,
        slopes=slopes[channels],
        slope_intervals=np.stack(sides, axis=-1)[channels],
        confidence=confidence,
        x=x[channels],
        values=values[channels],
        seasonal=seasonal[channels],
        periods=_periods(model, step),
        memory=model.noise.memory[channels],
        channel_names=names,
        _times=None if axis is None else tuple(vars(axis).values()),
        transform=transform.name,
        certain=certainty(prepared, model) if changes.n_changes else np.ones(0, bool),
        outliers=kept[is_outlier.any(axis=0)],
        _dates=None if calendar is None else calendar.stamps,
        _curves=curves if transform.name else None,
        _moved=moved,
        _visible_periods=_visible_periods(data, model, step),
    )
