"""Clusters of series that follow the same pattern of trends."""

import math
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClusterMixin
from sklearn.utils.validation import check_is_fitted

from ..collection.chunks import Collection
from ..series.series import Series, batch_of_series
from ..similarity.coarse_trends import coarse_trends, read_scale
from ..similarity.embedding import embedding_distances, learn_projection
from ..similarity.prototypes import best_separated, find_prototypes, nearest_of
from ..similarity.trend_shapes import join_channels, pattern_of
from ..support.arrays import Floats, Ints
from ..support.optional import require
from ..support.parameters import DEFAULT_NH, check_auto_or_integer, check_option
from ..support.randomness import RandomState, as_generator
from ..support.warning import warn
from ..tree.stored_state import pack_series, unpack_axis
from .base import SeriesTransformer
from .motifs import TrendMotifs, matches_of
from .pairwise import describe_chunk

_N_AXES, _MAX_FOR_AXES = 8, 2000  # for shapes; the axes are learned from a sample


def _as_given(channels: list[Series]) -> Floats:
    """Return a member's values, with NaN at its gaps and after a shorter channel."""
    rows = [channel.with_gaps(channel.values) for channel in channels]
    values = np.full((len(rows), max(map(len, rows))), np.nan)
    for row, own in zip(values, rows, strict=True):
        row[: len(own)] = own
    return values[0] if len(rows) == 1 else values


class TrendClustering(ClusterMixin, SeriesTransformer):
    """Group series by their trends: rising, falling, peaking, levelling off.

    The distance is that of ``TrendDistance("trend")``, so noise, spikes, seasons,
    offset, positive scale and length do not count. Each cluster has a real member as
    its prototype, and each series belongs to the nearest one. Time and memory are
    linear in the number of series.

    Parameters
    ----------
    n_clusters : "auto" or int, default="auto"
        "auto" takes the count, from 1 to 12, whose clusters are best separated.
    by : {"trend", "shape"}, default="trend"
        What the members of a cluster share: their coarse trends, or the finer shapes
        that they hold. "shape" clusters the eight principal axes of
        ``TrendDistance("motif")``, in which noise and seasons do count.
    scale : "auto" or int, default="auto"
        The number of trends that "trend" sees. "auto" gives each series as many as
        stand out from its noise, without its seasons. A number fixes it, and
        keeps the seasons that so many trends can follow.
    random_state : int, RandomState or Generator, optional
        For the starts of k-means, the samples of a large collection, and the motifs.
    Nh : int, default=5
        The largest number of trends that one trend is divided into. Left at its
        default, it yields to the ``Nh`` of trees given as input.
    n_jobs : int, optional
        The number of joblib workers; threads, unless a backend is configured.
    verbose : int, default=0
        If positive, show a progress bar.
    missing : {"raise", "drop", "interpolate"}, default="raise"
        What to do with an inner or leading NaN; trailing NaN is padding.

    Attributes
    ----------
    labels_ : ndarray of shape (n_series,)
        Each fitted series' cluster. Cluster 0 is the largest.
    n_clusters_ : int
    prototypes_ : list of ndarray
        Of each cluster's central members, the first with their most common pattern
        (by shape, the most central): 1D, or (n_channels, n_timepoints).
    prototype_indices_ : ndarray of shape (n_clusters_,)
        Their places among the fitted series.
    patterns_ : list of str
        Their trends in words, such as "rise, flat, fall".
    cluster_centers_ : ndarray of shape (n_clusters_, n_coordinates)
        The prototypes in the space of ``TrendCorrelation("trend").embed``, or on the
        principal axes.
    motifs_ : TrendMotifs
        For "shape", the motifs that were drawn.
    distances_ : ndarray of shape (n_series,)
        Each fitted series' distance from its prototype.
    Nh_ : int
        The ``Nh`` that `fit` ran with, and that later calls keep to.

    Examples
    --------
    >>> from sklearn_mta import TrendClustering
    >>> X = [[0, 1, 2, 3], [9, 9, 9, 6, 3], [5, 7, 9], [1, 2, 3], [4, 4, 4, 4, 2, 0]]
    >>> model = TrendClustering().fit(X)
    >>> model.labels_, model.patterns_
    (array([0, 1, 0, 0, 1]), ['rise', 'flat, fall'])
    """

    _allows_empty = False
    _projection: tuple[Floats, ...] = ()  # of the motifs' matches, if by shape

    def __init__(
        self,
        n_clusters: int | str = "auto",
        by: str = "trend",
        scale: int | str = "auto",
        *,
        random_state: RandomState = None,
        Nh: int = DEFAULT_NH,
        n_jobs: int | None = None,
        verbose: int = 0,
        missing: str = "raise",
    ) -> None:
        self.n_clusters = n_clusters
        self.by = by
        self.scale = scale
        self.random_state = random_state
        self.Nh = Nh
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.missing = missing

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_auto_or_integer("n_clusters", self.n_clusters, 1, math.inf)
        check_option("by", self.by, ("trend", "shape"))
        read_scale(self.scale)

    def _keeps_fitted_Nh(self) -> bool:
        return True

    def _learn_shapes(self, collection: Collection, rng: np.random.Generator) -> None:
        motifs = TrendMotifs(random_state=int(rng.integers(2**31)))
        self.motifs_ = self._fitted_part(motifs, collection)
        some = np.sort(rng.permutation(collection.n_series)[:_MAX_FOR_AXES])
        matches = matches_of(self.motifs_, collection.select(some))
        self._projection = learn_projection(matches, _N_AXES)

    def _points(self, collection: Collection) -> Floats:
        if self._projection:
            return matches_of(self._working(self.motifs_), collection, self._projection)
        work = partial(
            describe_chunk, Nh=self.Nh_, measure="trend", n_segments=self._scale
        )
        return join_channels(self._rows(work, collection))

    def _pattern(self, collection: Collection, index: int) -> str:
        channels = collection.channels_of(index)
        trends = coarse_trends(batch_of_series(channels), self.Nh_, self._scale)
        patterns = [pattern_of(trends, c) for c in range(len(channels))]
        if len(patterns) == 1:
            return patterns[0]
        names = self._channel_names(None)
        return "; ".join(f"{n}: {p}" for n, p in zip(names, patterns, strict=True))

    def _cluster(self, collection: Collection) -> Floats:
        """Fit to a collection, and return its points."""
        count = None if self.n_clusters == "auto" else int(self.n_clusters)
        if count is not None and count > collection.n_series:
            raise ValueError(
                f"n_clusters={count} is more than the series in X (n_samples="
                f"{collection.n_series}). Ask for fewer, or for 'auto'."
            )
        self._scale = read_scale(self.scale)
        self._projection, generator = (), as_generator(self.random_state)
        if self.by == "shape":
            self._learn_shapes(collection, generator)
        points = self._points(collection)
        pattern = cache(partial(self._pattern, collection))
        if self.by == "shape":
            wanted = count or best_separated(points, generator)
            indices = find_prototypes(points, wanted, lambda _: "", generator)
        else:
            indices = find_prototypes(points, count, pattern, generator)
        if count is not None and len(indices) < count:
            warn(
                f"X has only {len(indices)} distinct patterns of {self.by}s, so there "
                f"are as many clusters, not n_clusters={count}."
            )
        self.n_clusters_, self.prototype_indices_ = len(indices), indices
        self.cluster_centers_ = points[indices]
        self.labels_, self.distances_ = nearest_of(points, self.cluster_centers_)
        members = [collection.channels_of(index) for index in indices]
        self.prototypes_ = [_as_given(channels) for channels in members]
        self._prototype_states = [
            [pack_series(batch_of_series([c]), c.axis) for c in member]
            for member in members
        ]
        self.patterns_ = [pattern(index) for index in indices]
        return points

    def _fit(self, collection: Collection) -> None:
        self._cluster(collection)

    def _transform(self, collection: Collection) -> Floats:
        return embedding_distances(self._points(collection), self.cluster_centers_)

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Cluster the series, and return their distances from the prototypes."""
        points = self._cluster(self._read_for_fit(X))
        return embedding_distances(points, self.cluster_centers_)

    def predict(self, X: Any) -> Ints:
        """Return the cluster of each series: that of the nearest prototype."""
        points = self._points(self._read_for_transform(X))
        return nearest_of(points, self.cluster_centers_)[0]

    def describe(self) -> Any:
        """Return a DataFrame with one row per cluster.

        The columns are its ``size``; its ``tightness``, the members' mean distance
        from the prototype, where by trend a rise is about 2 from a fall; the
        prototype's ``pattern``; and the ``prototype``'s place among the fitted series.
        """
        check_is_fitted(self, "labels_")
        sizes = np.bincount(self.labels_)
        columns = {
            "size": sizes,
            "tightness": np.bincount(self.labels_, self.distances_) / sizes,
            "pattern": self.patterns_,
            "prototype": self.prototype_indices_,
        }
        return require("pandas", "describe").DataFrame(columns).rename_axis("cluster")

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[Any]:
        """Return the names of the columns: the class's name and a cluster's number."""
        self._channel_names(input_features)
        return np.array(
            [f"trendclustering{i}" for i in range(self.n_clusters_)], object
        )

    def _read_for_transform(self, X: Any) -> Collection:
        check_is_fitted(self, "labels_")
        return super()._read_for_transform(X)


def prototype_series(model: TrendClustering, cluster: int) -> list[Series]:
    """Return the channels of a prototype with their times, for plots."""
    return [
        Series(state["x"], unpack_axis(state))
        for state in model._prototype_states[cluster]
    ]
