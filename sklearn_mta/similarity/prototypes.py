"""Clusters of points, each round a member that stands for it."""

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import pdist
from sklearn.cluster import KMeans
from sklearn.metrics import silhouette_score
from sklearn.utils import gen_batches

from ..support.arrays import Floats, Ints
from .embedding import embedding_distances

MAX_AUTOMATIC_CLUSTERS = 12
# Larger collections are sampled: to place the centres, and to choose their number.
_MAX_POINTS, _MAX_JUDGED = 20_000, 2000
_CANDIDATES = 25  # members nearest a centre, of which one becomes the prototype
# Centres closer than this are variants of one pattern. Rise and fall are 2 apart.
_DISTINCT = 0.42
# Members farther than this from their centre, on average, follow different patterns.
_TIGHT = 0.3
# The silhouette that a division must reach if all the points together are tight.
_CLEARLY_APART = 0.6
_NEARLY = 0.95
_ANY_STRUCTURE = 0.25  # the silhouette under which Kaufman and Rousseeuw see none


def _sample(points: Floats, size: int, generator: np.random.Generator) -> Floats:
    if len(points) <= size:
        return points
    return points[generator.choice(len(points), size, replace=False)]


def _centres(points: Floats, count: int, generator: np.random.Generator) -> Floats:
    seed = int(generator.integers(2**31))
    return KMeans(count, n_init=10, random_state=seed).fit(points).cluster_centers_


def _best_count(points: Floats, generator: np.random.Generator) -> int:
    """Return the count of best silhouette, of those with distinct and tight clusters.

    Real collections are often a continuum, whose best silhouette is at two loose
    clusters. If no count is tight, the tightest wins.
    """
    distances = embedding_distances(points, points)
    most = min(MAX_AUTOMATIC_CLUSTERS, len(np.unique(points, axis=0)))
    merits = {}
    for count in range(1, most + 1):
        centres = _centres(points, count, generator)
        if pdist(centres).min(initial=math.inf) >= _DISTINCT:
            labels, offsets = nearest_of(points, centres)
            silhouette = _CLEARLY_APART if count == 1 else 0.0
            if 1 < count < len(points):
                silhouette = silhouette_score(distances, labels, metric="precomputed")
            merits[count] = -max(offsets.mean(), _TIGHT), silhouette
    return max(merits, key=merits.__getitem__)


def best_separated(points: Floats, generator: np.random.Generator) -> int:
    """Return the least count of nearly the best silhouette, in a space of any scale."""
    points = _sample(points, _MAX_JUDGED, generator)
    distances, merits = embedding_distances(points, points), {1: _ANY_STRUCTURE}
    most = min(MAX_AUTOMATIC_CLUSTERS, len(np.unique(points, axis=0)), len(points) - 1)
    for count in range(2, most + 1):
        labels = nearest_of(points, _centres(points, count, generator))[0]
        merits[count] = silhouette_score(distances, labels, metric="precomputed")
    enough = _NEARLY * max(merits.values())
    return min(count for count, merit in merits.items() if merit >= enough)


def _typical(members: Ints, pattern_of: Callable[[int], str]) -> int:
    """Return the first of the members that has the most common pattern among them."""
    patterns = [pattern_of(index) for index in members]
    return int(members[patterns.index(max(patterns, key=patterns.count))])


def find_prototypes(
    points: Floats,
    count: int | None,
    pattern_of: Callable[[int], str],
    generator: np.random.Generator,
) -> Ints:
    """Return a central and typical member for each cluster of k-means, largest first.

    There are fewer than ``count`` if there are not so many distinct points.
    """
    sample = _sample(points, max(_MAX_POINTS, 10 * (count or 0)), generator)
    if count is None:
        count = _best_count(_sample(sample, _MAX_JUDGED, generator), generator)
    centres = _centres(sample, min(count, len(np.unique(sample, axis=0))), generator)
    labels, distances = nearest_of(points, centres)
    order = np.lexsort((distances, labels))
    clusters = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    members = np.sort(
        [_typical(cluster[:_CANDIDATES], pattern_of) for cluster in clusters]
    )
    sizes = np.bincount(nearest_of(points, points[members])[0])
    return members[np.argsort(-sizes, kind="stable")]


def nearest_of(points: Floats, centres: Floats) -> tuple[Ints, Floats]:
    """Return each point's nearest centre and its distance, a few points at a time."""
    labels, least = np.empty(len(points), np.int64), np.empty(len(points))
    for rows in gen_batches(len(points), max(2**20 // len(centres), 1)):
        distances = embedding_distances(points[rows], centres)
        labels[rows], least[rows] = distances.argmin(axis=1), distances.min(axis=1)
    return labels, least
