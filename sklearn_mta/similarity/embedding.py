"""The multiscale embedding of trends, and the Gaussian kernel on it.

The embedding is blocks of two kinds: *where* (a profile's mean over equal windows)
and *how much* (its quantiles, over the whole series or over quarters).
"""

from typing import NamedTuple

import numpy as np
from sklearn.utils.extmath import randomized_svd

from ..growth.forest import Forest
from ..support.arrays import Floats
from .profiles import SIZES, Profiles, profiles_of


class _Block(NamedTuple):
    """What is read from a profile, in each of so many equal windows."""

    profile: str
    n_windows: int
    n_quantiles: int = 0  # or else the mean
    is_absolute: bool = False

    @property
    def width(self) -> int:
        """Its number of coordinates."""
        return self.n_windows * max(self.n_quantiles, 1)


_BLOCKS = (
    _Block("value", 32),
    _Block("detail", 64),
    _Block("slope", 32),
    _Block("slope", 16, is_absolute=True),
    _Block("fine_detail", 8, is_absolute=True),
    _Block("coarse_error", 8),
    _Block("value", 4, n_quantiles=8),
    _Block("detail", 4, n_quantiles=8),
    _Block("slope", 4, n_quantiles=8),
    _Block("value", 1, n_quantiles=16),
    _Block("fine_detail", 1, n_quantiles=16),
    _Block("slope", 1, n_quantiles=16),
    _Block("coarse_slope", 1, n_quantiles=16),
    _Block("medium_error", 1, n_quantiles=16),
)
_WIDTHS = np.array([*(block.width for block in _BLOCKS), len(SIZES)])

# Coordinates are multiples of this, so their products add up exactly, in whatever
# order BLAS takes them: results do not depend on the batch, and K(a, a) is 1.
_GRAIN = 2.0**-22

# What stands in where the training series do not differ; columns are of order 1.
_NATURAL_VARIANCE, _NATURAL_SPREAD = 0.1, 0.2
_ADDED_SPREAD = 0.1  # of the mean, so that a column that hardly varies stays small


def _read_block(profiles: Profiles, block: _Block) -> Floats:
    profile = profiles[block.profile]
    if block.is_absolute:
        profile = np.abs(profile)
    cells = profile.reshape(len(profile), block.n_windows, -1)
    if not block.n_quantiles:
        return cells.mean(axis=2)
    ranks = np.linspace(0, cells.shape[2] - 1, block.n_quantiles).round().astype(int)
    return np.sort(cells, axis=2)[:, :, ranks].reshape(len(profile), -1)


def coordinates_of(forest: Forest) -> Floats:
    """Return each tree's blocks, side by side and not yet scaled."""
    profiles = profiles_of(forest)
    blocks = [_read_block(profiles, block) for block in _BLOCKS]
    return np.hstack([*blocks, profiles["error_curve"]])


def learn_scaling(coordinates: Floats) -> tuple[Floats, Floats]:
    """Return the centre and scale that give all blocks an equal share of variance.

    The mean squared distance between two of the series [series, channel, ...]
    becomes 1. A block in which they do not differ keeps its natural scale.
    """
    firsts = np.cumsum(_WIDTHS) - _WIDTHS
    variance = np.add.reduceat(coordinates.var(axis=0), firsts, axis=1)
    varies = variance > 1e-10 * _WIDTHS
    variance = np.where(varies, variance, _NATURAL_VARIANCE * _WIDTHS)
    scale = np.sqrt(2 * variance.size * variance)
    return coordinates.mean(axis=0), np.repeat(scale, _WIDTHS, axis=1)


def learn_standard(columns: Floats) -> tuple[Floats, Floats]:
    """Return a centre and scales that make bounded columns' variances sum to 1.

    They are about equal, but columns that hardly vary are not blown up. If none
    varies, they keep a natural scale.
    """
    spread = columns.std(axis=0)
    if spread.max() < 1e-5:
        spread = np.full(len(spread), _NATURAL_SPREAD)
    scale = spread + _ADDED_SPREAD * spread.mean()
    return columns.mean(axis=0), scale * np.linalg.norm(spread / scale)


def side_by_side(points: Floats) -> Floats:
    """Return one row per series of [series, channel, ...], rounded to the grain."""
    return np.rint(points.reshape(len(points), -1) / _GRAIN) * _GRAIN


def embed(coordinates: Floats, centre: Floats, scale: Floats) -> Floats:
    """Return one row per series, with its channels side by side."""
    return side_by_side((coordinates - centre) / scale)


def learn_projection(columns: Floats, n_axes: int) -> tuple[Floats, Floats, Floats]:
    """Return the centre, the scale and the principal axes of bounded columns."""
    centre, scale = learn_standard(columns)
    _, _, axes = randomized_svd((columns - centre) / scale, n_axes, random_state=0)
    return centre, scale, side_by_side(axes)


def project(columns: Floats, centre: Floats, scale: Floats, axes: Floats) -> Floats:
    """Return the columns' places on the axes of `learn_projection`."""
    return side_by_side(embed(columns, centre, scale) @ axes.T)


def _squared_distances(queries: Floats, fitted: Floats) -> Floats:
    squares = -2.0 * queries @ fitted.T
    squares += np.einsum("ij,ij->i", queries, queries)[:, None]
    squares += np.einsum("ij,ij->i", fitted, fitted)
    return np.maximum(squares, 0.0, out=squares)


def embedding_distances(queries: Floats, fitted: Floats) -> Floats:
    """Return the Euclidean distances between embeddings."""
    return np.sqrt(_squared_distances(queries, fitted))


def embedding_kernel(queries: Floats, fitted: Floats) -> Floats:
    """Return ``exp(-distance ** 2 / 2)`` between embeddings."""
    return np.exp(-0.5 * _squared_distances(queries, fitted))
