"""Where the trend of a series really changes."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..growth.lines import EPSILON
from ..series.series import Series
from ..support.arrays import Floats
from ..support.parameters import (
    DEFAULT_NH,
    check_integer,
    check_Nh,
    check_number,
    check_option,
)
from ..support.warning import warn
from .beneath_seasons import explain
from .models import Data, Model, drawn_lines, problem_of
from .noise import NEGLIGIBLE
from .reading import likely_periods, read_channels, read_periods
from .result import KIND_NAMES, TrendChanges
from .selection import allowing_for_layers, with_count
from .uncertainty import places, slope_margins, strengths

_FILLED = 1e-3  # the root of the weight of a value that only fills a channel's gap
# Noise that forgets itself fewer times than this cannot be told from a random walk.
_MIN_FORGETTINGS = 15


class _Units(NamedTuple):
    """What takes standardised values and times back to the user's."""

    offset: Floats  # [channel, 1], as is the scale
    scale: Floats
    step: float


def _standardised(x: Floats, times: Floats) -> tuple[Floats, Floats, _Units]:
    """Return filled-in channels of variance 1, and times with mean steps of 1."""
    size = np.nanmax(np.abs(x), axis=1, keepdims=True)
    x = x / np.where(size > 0, size, 1.0)
    for row in x:
        gaps = np.isnan(row)
        if gaps.any():
            row[gaps] = np.interp(times[gaps], times[~gaps], row[~gaps])
    # The floor puts the input's own rounding below what counts as noise.
    spread = np.maximum(x.std(axis=1, keepdims=True), 8 * EPSILON / NEGLIGIBLE**0.5)
    mean = x.mean(axis=1, keepdims=True)
    mean_step = (times[-1] - times[0]) / (len(times) - 1)
    units = _Units(mean * size, spread * size, mean_step)
    return (x - mean) / spread, (times - times[0]) / mean_step, units


def _raw_data(
    x: Floats, times: Floats, min_size: int, sensitivity: float
) -> tuple[Data, _Units]:
    values, t, units = _standardised(x, times)
    spans = np.diff(t, prepend=-np.inf)
    spans /= np.median(spans[1:])
    roots = np.where(np.isnan(x), _FILLED, 1.0)
    return Data(values, t, roots, spans, min_size, sensitivity), units


def _check_room(n_samples: int, min_size: Any, n_changes: Any) -> int:
    """Return the least size of a segment, if the changes asked for have room."""
    if n_samples < 2:
        raise ValueError("Series x has 1 sample, and so no trend. Pass at least 2.")
    n_segments = (
        1 if n_changes is None else 1 + check_integer("n_changes", n_changes, 0)
    )
    size = max(min(round(0.9 * math.log(n_samples)), n_samples // n_segments), 2)
    if min_size is not None:
        size = min(check_integer("min_size", min_size, 2), n_samples)
    if n_segments * size > n_samples:
        raise ValueError(
            f"Series x has {n_samples} samples, too few for n_changes={n_changes} with "
            f"segments of min_size={size}. Lower one of the two."
        )
    return size


def _warn_of_wandering(model: Model, n_samples: int) -> None:
    forgettings = n_samples * (1 - model.noise.memory.max())
    if forgettings < min(_MIN_FORGETTINGS, n_samples / 5):
        warn(
            "Series x wanders about its trend like a random walk or a smooth curve, so "
            "a kink may be chance, and a gradual bend may be missed. Trust changes of "
            "high strength; to describe the series, give n_changes or use a cut."
        )


def detect_changes(
    x: Any,
    t: Any = None,
    *,
    period: Any = "auto",
    n_changes: int | None = None,
    min_size: int | None = None,
    sensitivity: float = 1.0,
    confidence: float = 0.9,
    Nh: int = DEFAULT_NH,
    missing: str = "drop",
) -> TrendChanges:
    """Find where a trend changes its slope or its level, with intervals.

    A cut describes a series; this reports only the changes that its noise does not
    explain. The noise may be correlated, heavy-tailed and uneven, with outliers.

    Parameters
    ----------
    x : array-like of shape (n_timepoints,) or (n_channels, n_timepoints)
        Or a DataFrame with a column per channel, or a TrendTree. Channels share their
        changes.
    t : array-like of shape (n_timepoints,), optional
        As in `decompose`.
    period : "auto", None, number, duration, or a list, default="auto"
        The seasons to remove. A number is in the units of numeric times, and
        otherwise in samples; a duration is such as "7D". "auto" finds those that
        repeat six times or more, and on dates also a day, week or year seen twice.
    n_changes : int, optional
        Return exactly this many changes, real or not.
    min_size : int, optional
        The fewest samples in a segment, at least 2. By default ``0.9 log(n)``.
    sensitivity : float, default=1.0
        The evidence that a change needs is divided by this. Over 1, expect false ones.
    confidence : float, default=0.9
        The level of the intervals.
    Nh : int, default=5
        Of the tree that offers the candidates.
    missing : {"drop", "raise"}, default="drop"
        Whether to pass over NaN. Indices count the gaps all the same.

    Returns
    -------
    TrendChanges

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn_mta import detect_changes
    >>> t = np.arange(300)
    >>> noise = np.random.default_rng(0).normal(0, 0.1, 300)
    >>> detect_changes(5.0 * (t >= 100) + np.maximum(t - 200, 0) + noise)
    TrendChanges(jump at 100, kink at 200)
    """
    Nh, missing = check_Nh(Nh), check_option("missing", missing, ("drop", "raise"))
    sensitivity = check_number("sensitivity", sensitivity, 0.001, 1000)
    confidence = check_number("confidence", confidence, 0.01, 0.9999)
    values, axis, names = read_channels(x, t, missing)
    times = Series(values[0], axis).elapsed()
    kept = np.flatnonzero(~np.isnan(values).all(axis=0))
    size = _check_room(len(kept), min_size, n_changes)
    periods = read_periods(period, axis, times[kept])

    raw, units = _raw_data(values[:, kept], times[kept], size, sensitivity)
    data, model, seasonal, found = explain(
        raw,
        None if periods is None else [p / units.step for p in periods],
        [p / units.step for p in likely_periods(axis)],
        Nh,
    )
    if n_changes is None:
        model = allowing_for_layers(data, model)
        _warn_of_wandering(model, len(kept))
    else:
        model = with_count(data, model, int(n_changes))
    problem = problem_of(data, model.noise)
    joints, intervals = places(problem, model.joints, confidence)
    first_values, slopes = drawn_lines(data, model, joints)
    margins = slope_margins(data, model._replace(joints=joints), confidence)

    starts = kept[joints.at[:-1]]
    lengths = np.diff([0, *starts[1:], len(times)])
    since = (times - np.repeat(times[starts], lengths)) / units.step
    trend = (
        np.repeat(first_values, lengths, axis=1)
        + np.repeat(slopes, lengths, axis=1) * since
    )
    seasons = np.full_like(values, np.nan)
    seasons[:, kept] = seasonal * units.scale
    bounds = np.stack([slopes - margins, slopes + margins], axis=-1)
    rate = units.scale / units.step
    own = 0 if names is None else slice(None)
    return TrendChanges(
        indices=starts[1:],
        kinds=KIND_NAMES[joints.kinds[1:-1]],
        strengths=strengths(problem, joints),
        index_intervals=np.column_stack(
            [kept[intervals[:, 0] - 1] + 1, kept[intervals[:, 1]]]
        ),
        slopes=(slopes * rate)[own],
        slope_intervals=(bounds * rate[..., None])[own],
        confidence=confidence,
        x=values[own],
        values=(trend * units.scale + units.offset)[own],
        seasonal=seasons[own],
        periods=tuple(float(p * units.step) for p in found),
        memory=model.noise.memory[own],
        channel_names=names,
        _times=None if axis is None else (axis.stamps, axis.kind, axis.detail),
    )
