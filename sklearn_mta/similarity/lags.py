"""The lag at which two series' trends agree best, and how well they would by chance."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from ..support.arrays import Floats, Ints
from ..tree.piecewise_trend import PiecewiseTrend
from .partitions import unit_points

# The interval of a lag resamples so many stretches, so often. The directions have
# dozens of turns, so a stretch still holds a few.
_N_BLOCKS, _N_RESAMPLES = 20, 400
COVERAGE = 0.9  # as for the package's other intervals


class LagSearch(NamedTuple):
    """The agreement at each lag from the most negative, and the best of surrogates."""

    correlations: Floats
    null: Floats


def mean_direction(cuts: list[PiecewiseTrend], drift: float, n_cells: int) -> Floats:
    """Return on cells of time how many more of the cuts lie over a drift than under."""
    middles = (np.arange(n_cells) + 0.5) / n_cells
    total = np.zeros(n_cells)
    for cut in cuts:
        segments = np.searchsorted(unit_points(cut), middles) - 1
        total += np.sign(cut.slopes - drift)[segments]
    return total - total.mean()


def search_lags(
    x: Floats,
    y: Floats,
    max_lag: int,
    n_surrogates: int,
    generator: np.random.Generator,
) -> LagSearch:
    """Cross-correlate two `mean_direction`, round a circle, and their surrogates.

    Shifts in time cannot judge a search over lags: n samples hold only n / (2 max_lag)
    independent ones. Random phases keep both spectra, and are without number.
    """
    size = np.sqrt((x @ x) * (y @ y)) or np.nan
    cross = fft.rfft(x).conj() * fft.rfft(y)
    lags = np.arange(-max_lag, max_lag + 1)

    def correlations(phases: Floats | float) -> Floats:
        return np.asarray(fft.irfft(cross * np.exp(1j * phases), len(x))[lags] / size)

    null = [
        np.abs(correlations(generator.uniform(0, 2 * np.pi, len(cross)))).max()
        for _ in range(n_surrogates)
    ]
    return LagSearch(correlations(0.0), np.array(null))


def lag_interval(
    x: Floats, y: Floats, max_lag: int, sign: float, generator: np.random.Generator
) -> Ints:
    """Return the ends of an interval for the best lag, by a block bootstrap.

    Each stretch of x adds its part to the cross-correlation. The parts are resampled,
    and their sum peaks, with this ``sign``, at some lag.
    """
    lags = np.arange(-max_lag, max_lag + 1)
    of_y = fft.rfft(y)
    blocks = np.arange(len(x)) * _N_BLOCKS // len(x)
    parts = []
    for block in range(_N_BLOCKS):
        of_stretch = fft.rfft(np.where(blocks == block, x, 0.0))
        parts.append(fft.irfft(of_stretch.conj() * of_y, len(x))[lags])
    counts = generator.multinomial(_N_BLOCKS, [1 / _N_BLOCKS] * _N_BLOCKS, _N_RESAMPLES)
    signed_parts = sign * np.array(parts)
    peaks = [lags[np.argmax(weights @ signed_parts)] for weights in counts]
    tail = (1 - COVERAGE) / 2
    return np.quantile(peaks, [tail, 1 - tail], method="nearest")
