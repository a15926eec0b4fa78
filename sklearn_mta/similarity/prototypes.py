"""Clusters of points: their number, a member that stands for each, their stability."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator

import numpy as np
from scipy.spatial.distance import pdist
from sklearn.utils import gen_batches

from ..support.arrays import Floats, Ints
from .embedding import embedding_distances

MAX_AUTOMATIC_CLUSTERS = 12  # more are not taken in as a summary
# Larger collections are sampled: for k-means, and for what takes quadratic time.
_MAX_POINTS, _MAX_JUDGED = 20_000, 2000
_CENTRAL_SHARE, _CANDIDATES = 0.25, 25  # of a cluster, from which its prototype comes
# Centres closer than this are variants of one pattern. Rise and fall are 2 apart, and
# the closest two patterns of the benchmark about 0.5.
_DISTINCT = 0.42
# The variance within one noisy pattern of the benchmark. It is added to the clusters'
# own, lest series with little noise be divided by the smallest differences.
_VARIANCE_OF_A_PATTERN = 0.04
_NEARLY = 0.95  # of the best silhouette; within that, fewer clusters are preferred
_ANY_STRUCTURE = 0.25  # the silhouette under which Kaufman and Rousseeuw see none
_N_RESAMPLES = 30  # Stability then has a standard error of about 0.04.
_PASSES = 2  # over the prototypes; the second lets each answer the others' picks
STABLE = 0.6  # the mean Jaccard index under which Hennig would not trust a cluster


def sample_of(n: int, generator: np.random.Generator, size: int = 0) -> Ints:
    """Return all of so many places, or a sorted sample if they are too many."""
    size = size or _MAX_JUDGED
    return np.arange(n) if n <= size else np.sort(generator.choice(n, size, False))


def _n_distinct(points: Floats) -> int:
    return len(np.unique(points, axis=0))


def nearest_of(points: Floats, centres: Floats) -> tuple[Ints, Floats]:
    """Return each point's nearest centre and its distance, a few points at a time."""
    labels, least = np.empty(len(points), np.int64), np.empty(len(points))
    for rows in gen_batches(len(points), max(2**20 // len(centres), 1)):
        distances = embedding_distances(points[rows], centres)
        labels[rows] = distances.argmin(axis=1)
        least[rows] = distances.min(axis=1)
    return labels, least


def _k_means(points: Floats, start: Floats) -> Floats:
    from sklearn.cluster import KMeans

    return KMeans(len(start), init=start, n_init=1).fit(points).cluster_centers_


def _centres(points: Floats, counts: Iterable[int]) -> Iterator[Floats]:
    """Yield k-means' centres for each count, from Ward's clusters: nothing is drawn."""
    from scipy.cluster.hierarchy import fcluster, linkage

    if len(points) == 1:
        yield from (points for _ in counts)
        return
    merges = linkage(pdist(points), "ward")
    heights = merges[:, 2]
    heights[:] = np.arange(1, len(points))  # Without ties, every count has a cut.
    for count in counts:
        labels = fcluster(merges, len(points) - count + 0.5, "distance")
        means = [points[labels == label].mean(axis=0) for label in np.unique(labels)]
        yield _k_means(points, np.array(means))


def _divisions(points: Floats) -> Iterator[Floats]:
    """Yield the centres of each count that "auto" considers, from two upwards."""
    most = min(MAX_AUTOMATIC_CLUSTERS, _n_distinct(points), max(len(points) - 1, 2))
    return _centres(points, range(2, most + 1))


def _held_out_error(points: Floats, centres: Floats) -> float:
    """Return the mean squared distance to a centre, leaving each point out."""
    distances = embedding_distances(points, centres)
    rows = np.arange(len(points))
    labels = distances.argmin(axis=1)
    size = np.bincount(labels)[labels]
    left_out = distances[rows, labels] * size / np.maximum(size - 1, 1)
    distances[rows, labels] = np.where(size > 1, left_out, math.inf)
    return float(np.mean(distances.min(axis=1) ** 2))


def counts_of_patterns(points: Floats) -> list[int]:
    """Order the counts by the variance explained per cluster, over what is left.

    That is the Calinski-Harabasz index, but cross-validated, so that a cluster of one
    series gains nothing, and over the count itself, not one less, which favours two.
    """
    total = _held_out_error(points, points.mean(axis=0, keepdims=True))
    indices = {}
    for centres in _divisions(points):
        if pdist(centres).min() >= _DISTINCT:
            within = _held_out_error(points, centres)
            gain = (total - within) / len(centres)
            indices[len(centres)] = gain / (within + _VARIANCE_OF_A_PATTERN)
    return sorted(indices, key=indices.__getitem__, reverse=True) or [1]


def counts_of_shapes(points: Floats) -> list[int]:
    """Order the counts by silhouette, but first the least of nearly the best."""
    from sklearn.metrics import silhouette_score

    distances = embedding_distances(points, points)
    merits = {1: _ANY_STRUCTURE}
    for centres in _divisions(points):
        if len(centres) < len(points):
            labels, _ = nearest_of(points, centres)
            silhouette = silhouette_score(distances, labels, metric="precomputed")
            merits[len(centres)] = silhouette
    enough = _NEARLY * max(merits.values())
    ranked = sorted(merits, key=lambda count: -min(merits[count], enough))
    return ranked[: max(ranked.index(1), 1)]


def _candidates(
    points: Floats, members: Ints, pattern_of: Callable[[int], Hashable]
) -> Ints:
    """Return a cluster's central members that have their most common pattern.

    Central is the least mean distance from the others. A flat series may be nearest
    to the mean of wavy ones, and yet is like none of them.
    """
    remoteness = embedding_distances(points[members], points[members]).mean(axis=1)
    count = min(math.ceil(len(members) * _CENTRAL_SHARE), _CANDIDATES)
    central = members[np.argsort(remoteness, kind="stable")[:count]]
    patterns = [pattern_of(index) for index in central]
    votes = np.array([patterns.count(pattern) for pattern in patterns])
    return central[votes == votes.max()]


def _most_faithful(
    points: Floats, candidates: list[Ints], some: Ints, labels: Ints
) -> Ints:
    """Pick one of each cluster's candidates, so that most points are nearest their own.

    The picks are improved one at a time, and of equals the earlier is kept.
    """
    chosen = np.array([members[0] for members in candidates])
    distances = embedding_distances(points[some], points[chosen])
    for cluster, members in [*enumerate(candidates)] * _PASSES:
        distances[:, cluster] = math.inf
        to_candidates = embedding_distances(points[members], points[some])
        is_taken = to_candidates < distances.min(axis=1)
        nearest = np.where(is_taken, cluster, distances.argmin(axis=1))
        best = (nearest == labels).sum(axis=1).argmax()
        chosen[cluster] = members[best]
        distances[:, cluster] = to_candidates[best]
    return chosen


def find_prototypes(
    points: Floats,
    count: int,
    pattern_of: Callable[[int], Hashable],
    generator: np.random.Generator,
) -> Ints:
    """Return a central and typical member for each cluster of k-means, largest first.

    There are fewer than ``count`` if there are not so many distinct points.
    """
    some = sample_of(len(points), generator, max(_MAX_JUDGED, 2 * count))
    (centres,) = _centres(points[some], [min(count, _n_distinct(points[some]))])
    if len(some) < len(points):
        more = sample_of(len(points), generator, max(_MAX_POINTS, 10 * count))
        centres = _k_means(points[more], centres)
    nearest, _ = nearest_of(points[some], centres)
    _, labels = np.unique(nearest, return_inverse=True)  # A centre may have no point.
    candidates = [
        _candidates(points, some[labels == label], pattern_of)
        for label in range(labels.max() + 1)
    ]
    members = np.sort(_most_faithful(points, candidates, some, labels))
    labels, _ = nearest_of(points, points[members])
    sizes = np.bincount(labels)
    return members[np.argsort(-sizes, kind="stable")]


def stability_of(points: Floats, labels: Ints) -> Floats:
    """Return each cluster's mean Jaccard index with its best match in a resample.

    As in Hennig (2007), a bootstrap sample is clustered again. It counts for a cluster
    only if it left a member out, so that a lone series cannot confirm itself.
    """
    from sklearn.metrics.cluster import contingency_matrix

    generator = np.random.default_rng(0)  # The count depends on it, and must not vary.
    count = int(labels.max()) + 1
    if count == 1:
        return np.ones(1)
    judged = sample_of(len(points), generator, _MAX_POINTS)
    _, one_of_each = np.unique(labels, return_index=True)
    judged = np.union1d(judged, one_of_each)
    total, n_tests = np.zeros(count), np.zeros(count)
    for _ in range(_N_RESAMPLES):
        drawn = generator.integers(len(points), size=min(len(points), _MAX_JUDGED // 2))
        resample = np.unique(points[drawn], axis=0)
        (centres,) = _centres(resample, [min(count, len(resample))])
        found, _ = nearest_of(points[judged], centres)
        shared = contingency_matrix(labels[judged], found)
        either = shared.sum(axis=1, keepdims=True) + shared.sum(axis=0) - shared
        left_out = np.setdiff1d(judged, drawn)
        is_tested = np.bincount(labels[left_out], minlength=count) > 0
        total += is_tested * (shared / either).max(axis=1)
        n_tests += is_tested
    return total / np.maximum(n_tests, 1)
