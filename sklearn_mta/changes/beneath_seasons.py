"""Changes beneath spikes and seasons, which are fitted in turn with the trend."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..series.seasons import (
    Season,
    fit_waves,
    season_of,
    seasonal_part,
    waves_of,
    without_seasons,
)
from ..series.spikes import without_spikes
from ..support.arrays import Floats
from .models import Data, Model, assess, problem_of, trend_of
from .noise import NEGLIGIBLE
from .noise_guesses import loudness
from .selection import converge, select

# A wave that repeats less often is taken for changes, unless its period is known.
_MIN_CYCLES = 6.0
# Up to this many cycles, a season must also explain the series better than changes do.
_DOUBTFUL_CYCLES = 30
_MAX_CHANGES_PER_CYCLE = 0.25  # With more, the season is only their mean shape.
_MAX_OUTLIERS = 0.06  # as a share of the samples
_SIGNIFICANT = 6.0  # deviance that a wave must remove, with its partner


class Explanation(NamedTuple):
    """A series as seasons, plus a trend with changes, plus noise and spikes."""

    data: Data
    model: Model
    seasonal: Floats  # [channel, sample]
    periods: list[float]


def _without_outliers(x: Floats) -> Floats:
    """Replace spikes, unless they are so many that they are the noise itself."""
    mended = without_spikes(x)
    return (
        mended if np.count_nonzero(mended != x) <= max(_MAX_OUTLIERS * len(x), 8) else x
    )


def _without(raw: Data, seasonal: Floats, n_seasonal: int = 0) -> Data:
    x = np.array([_without_outliers(row) for row in raw.x - seasonal])
    return raw._replace(x=x, n_seasonal=n_seasonal)


def _weighted(data: Data) -> Data:
    return data._replace(roots=data.roots / [loudness(row, data.t) for row in data.x])


def _refit(residuals: Floats, t: Floats, season: Season) -> tuple[Floats, int]:
    """Fit a season to what the trend leaves; return it and its number of waves."""
    waves = waves_of(season, t)
    if len(t) < 4 * len(waves):
        waves = waves[: len(waves) // 2]
    sizes = fit_waves(waves, residuals)
    steps = np.diff(residuals - sizes @ waves)
    gains = (
        sizes**2
        * (waves**2).sum(axis=1)
        / (steps @ steps / (2 * len(steps)) + NEGLIGIBLE)
    )
    pairs = gains.reshape(-1, 2, len(season.harmonics)).sum(axis=1, keepdims=True)
    kept = waves[np.repeat(pairs > _SIGNIFICANT, 2, axis=1).ravel()]
    return fit_waves(kept, residuals) @ kept, len(kept)


def _from_steps(x: Floats, t: Floats, season: Season) -> Floats:
    """Fit a season to a series' steps, among which a jump is only an outlier."""
    waves = waves_of(season, t)[: 2 * len(season.harmonics)]
    design, steps = np.diff(np.vstack([waves, t])), np.diff(x)
    roots = np.ones(len(steps))
    for _ in range(8):
        sizes = fit_waves(design * roots, steps * roots)
        misses = np.abs(steps - sizes @ design)
        roots = 1 / np.hypot(1, misses / (3 * np.median(misses) + NEGLIGIBLE))
    return sizes[:-1] @ waves


def _from_first_fit(
    raw: Data,
    smooth: Floats,
    seasons: list[list[Season]],
    first_fit: Callable[[Floats, Floats, Season], Floats],
    Nh: int,
) -> Explanation:
    """Fit the seasons roughly, and then the changes and the seasons in turns."""
    parts = []
    for x, own in zip(smooth, seasons, strict=True):
        rest, found = x, []
        for season in own:
            found.append(first_fit(rest, raw.t, season))
            rest = rest - found[-1]
        parts.append(np.reshape(found, (len(own), len(x))))
    count = max(sum(4 * len(season.harmonics) for season in own) for own in seasons)
    seasonal = np.array([part.sum(axis=0) for part in parts])
    data = _weighted(_without(raw, seasonal, min(count, len(raw.t) // 4)))
    model = select(data, Nh)
    for _ in range(2):
        residuals = data.x - trend_of(problem_of(data, model.noise), model.joints)
        counts = np.zeros(len(parts), int)
        for c, own in enumerate(seasons):
            for part, season in zip(parts[c], own, strict=True):
                residuals[c] += part
                part[:], n_waves = _refit(residuals[c], raw.t, season)
                residuals[c] -= part
                counts[c] += n_waves
        seasonal = np.array([part.sum(axis=0) for part in parts])
        data = _without(raw._replace(roots=data.roots), seasonal, int(counts.max()))
        model = converge(
            data, assess(data, problem_of(data, model.noise), model.joints)
        )
    periods: list[float] = []
    for own, fitted in zip(seasons, parts, strict=True):
        for season, part in zip(own, fitted, strict=True):
            if part.any() and not np.isclose(season.period, periods, rtol=0.01).any():
                periods.append(season.period)
    return Explanation(data, model, seasonal, periods)


def _beneath(
    raw: Data, smooth: Floats, seasons: list[list[Season]], Nh: int
) -> Explanation:
    """Explain the channels, also given without spikes, with these seasons of each."""
    if not any(seasons):
        data = _weighted(raw._replace(x=smooth))
        return Explanation(data, select(data, Nh), np.zeros_like(smooth), [])
    best = _from_first_fit(raw, smooth, seasons, seasonal_part, Nh)
    # A jump leaks into a season of few cycles, and then seems to recur in each.
    cycles = raw.t[-1] / max(season.period for own in seasons for season in own)
    if best.model.n_changes and cycles < _DOUBTFUL_CYCLES:
        other = _from_first_fit(raw, smooth, seasons, _from_steps, Nh)
        weighing = 2 * np.log(best.data.roots / other.data.roots).sum()
        if other.model.score + weighing < best.model.score:
            return other
    return best


def explain(
    raw: Data, periods: list[float] | None, likely: list[float], Nh: int
) -> Explanation:
    """Find the changes, beneath seasons of these periods or of any that show.

    A ``likely`` period, such as a year, is tried even if it repeats only twice.
    """
    t, smooth = raw.t, np.array([_without_outliers(x) for x in raw.x])
    if periods is not None:
        return _beneath(
            raw, smooth, [[season_of(x, t, p) for p in periods] for x in smooth], Nh
        )
    rare = [
        p for p in likely if 4 * t[-1] / len(t) <= p and 1.9 <= t[-1] / p < _MIN_CYCLES
    ]
    seasons = []
    for x in smooth:
        own = [season_of(x, t, period) for period in rare]
        rest = x - sum(seasonal_part(x, t, season) for season in own)
        seasons.append(own + without_seasons(rest, t, _MIN_CYCLES)[1])
    seasonal = _beneath(raw, smooth, seasons, Nh)
    if not seasonal.periods:  # None was found, or none was significant.
        return seasonal
    cycles = t[-1] / max(seasonal.periods)
    is_crowded = seasonal.model.n_changes > _MAX_CHANGES_PER_CYCLE * cycles
    if cycles > _DOUBTFUL_CYCLES and not is_crowded:
        return seasonal
    data = raw._replace(x=smooth, roots=seasonal.data.roots)
    plain = Explanation(data, select(data, Nh), 0 * raw.x, [])
    mimics = (
        is_crowded and 2 * seasonal.model.n_changes > plain.model.n_changes > cycles
    )
    return plain if mimics or plain.model.score < seasonal.model.score else seasonal
