"""One good classifier of series, on motifs and features."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d

from ..collection.chunks import Collection
from ..support.arrays import Floats
from ..support.optional import require
from ..support.parameters import DEFAULT_NH, check_integer
from ..support.randomness import RandomState, as_generator
from .base import SeriesEstimator
from .motifs import MAX_MOTIFS, TrendMotifs
from .trend_features import TrendFeatures
from .voting import (
    fit_forest,
    fit_ridge,
    learn_squashing,
    sharpness_of,
    squashed,
    weights_of,
)


def _read_labels(y: Any, n_series: int) -> NDArray[Any]:
    if y is None:
        raise ValueError(
            "TrendClassifier requires y to be passed, but the target y is None."
        )
    y = column_or_1d(y, warn=True)
    y = check_array(y, ensure_2d=False, dtype=None, input_name="y")
    check_classification_targets(y)
    if len(y) != n_series:
        raise ValueError(
            f"X has {n_series} series but y has {len(y)} labels. Give one label per "
            "series."
        )
    if len(np.unique(y)) < 2:
        raise ValueError("y has only one class. Give series of at least two.")
    return np.asarray(y)


def _is_nested_table(X: Any, collection: Collection) -> bool:
    """Tell whether X is a 2D array as lists, which scikit-learn holds to its width."""
    if not isinstance(X, list) or collection.n_channels > 1:
        return False
    return all(isinstance(row, list) and len(row) == len(X[0]) > 1 for row in X)


def _shares(sizes: Floats) -> Floats:
    return sizes / (sizes.sum() or 1.0)


class TrendClassifier(ClassifierMixin, SeriesEstimator):
    """Classify series by their motifs and the statistics of their trends.

    Four models vote: ridge regressions on the motifs that are runs of trends, on the
    other `TrendMotifs`, and on `TrendFeatures`; and extra trees on those features.
    Each is weighed by its error on training series that it did not see.

    Parameters
    ----------
    n_motifs : int, default=6144
    random_state : int, RandomState or Generator, optional
        For the choice of the motifs, and the extra trees.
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
    classes_ : ndarray of shape (n_classes,)
    motifs_ : TrendMotifs
        Fitted, to trace and to locate the motifs.
    features_ : TrendFeatures
    weights_ : dict
        Each of the four models' share of the vote.
    column_names_, column_importances_ : ndarray of shape (n_columns,)
        The columns of the motifs and then the features, and their shares of the vote.
    motif_importances_ : ndarray of shape (n_motifs,)
        The sum over each motif's two columns.
    Nh_ : int
        The ``Nh`` that `fit` ran with, and that later calls keep to.

    Examples
    --------
    >>> from sklearn_mta import TrendClassifier
    >>> from sklearn_mta.datasets import make_fbm
    >>> X = [make_fbm(200 + i, (0.2, 0.8)[i % 2], random_state=i) for i in range(22)]
    >>> model = TrendClassifier(random_state=0).fit(X[:20], ["rough", "smooth"] * 10)
    >>> model.predict(X[20:]).tolist()
    ['rough', 'smooth']
    """

    _allows_empty = False

    def __init__(
        self,
        n_motifs: int = 6144,
        *,
        random_state: RandomState = None,
        Nh: int = DEFAULT_NH,
        n_jobs: int | None = None,
        verbose: int = 0,
        missing: str = "raise",
    ) -> None:
        self.n_motifs = n_motifs
        self.random_state = random_state
        self.Nh = Nh
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.missing = missing

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_integer("n_motifs", self.n_motifs, 1, MAX_MOTIFS)

    def _keeps_fitted_Nh(self) -> bool:
        return True

    def _columns(self, collection: Collection) -> tuple[Floats, Floats]:
        return (
            self._working(self.motifs_)._transform(collection),
            self._working(self.features_)._transform(collection),
        )

    def fit(self, X: Any, y: Any) -> Self:
        """Fit to a collection of series or trees, with one label for each."""
        collection = self._read_for_fit(X)
        if _is_nested_table(X, collection):
            self._layout, self.n_features_in_ = "wide", len(X[0])
        classes, codes = np.unique(
            _read_labels(y, collection.n_series), return_inverse=True
        )
        seed = int(as_generator(self.random_state).integers(2**31))
        motifs = TrendMotifs(self.n_motifs, random_state=seed)
        self.motifs_ = self._fitted_part(motifs, collection)
        self.features_ = self._fitted_part(TrendFeatures(), collection)
        matches, features = self._columns(collection)
        self._squashing = learn_squashing(features)
        features = squashed(features, *self._squashing)
        self._extra_trees = fit_forest(features, codes, seed, self.n_jobs)
        self._fit_votes(np.hstack([matches, features]), np.eye(len(classes))[codes])
        self.classes_ = classes
        return self

    def _fit_votes(self, columns: Floats, targets: Floats) -> None:
        """Fit the ridges, fold them into one linear model, and weigh the forest."""
        follows = np.repeat(self.motifs_.follows_trends_, 2)
        blocks = {
            "motifs of trends": np.flatnonzero(follows),
            "motifs of equal windows": np.flatnonzero(~follows),
            "features": np.arange(len(follows), columns.shape[1]),
        }
        blocks = {name: block for name, block in blocks.items() if len(block)}
        ridges = [fit_ridge(columns[:, block], targets) for block in blocks.values()]
        held_out = [ridge[2] for ridge in ridges]
        held_out.append(self._extra_trees.oob_decision_function_)
        weights = weights_of(held_out, targets)
        self.weights_ = dict(zip([*blocks, "forest"], weights.tolist(), strict=True))
        self._sharpness = sharpness_of(np.tensordot(weights, held_out, 1), targets)

        self._slopes = np.zeros((columns.shape[1], targets.shape[1]))
        self._intercepts = np.zeros(targets.shape[1])
        spreads, shares = columns.std(axis=0), np.zeros(columns.shape[1])
        for block, ridge, weight in zip(blocks.values(), ridges, weights, strict=False):
            self._slopes[block] = weight * ridge[0]
            self._intercepts += weight * ridge[1]
            swings = ((ridge[0] * spreads[block, None]) ** 2).sum(axis=1)
            shares[block] = weight * _shares(swings)
        shares[blocks["features"]] += (
            weights[-1] * self._extra_trees.feature_importances_
        )
        self.column_importances_ = shares
        self.motif_importances_ = shares[: len(follows)].reshape(-1, 2).sum(axis=1)

    @property
    def column_names_(self) -> NDArray[Any]:
        """The names of the motifs' columns, and then the features'."""
        parts = self.motifs_, self.features_
        return np.concatenate([part.get_feature_names_out() for part in parts])

    def predict_proba(self, X: Any) -> Floats:
        """Return each class's probability, calibrated on held-out training series."""
        collection = self._read_for_transform(X)
        matches, features = self._columns(collection)
        features = squashed(features, *self._squashing)
        of_motifs, of_features = np.split(self._slopes, [matches.shape[1]])
        scores = matches @ of_motifs + features @ of_features + self._intercepts
        scores += self.weights_["forest"] * self._extra_trees.predict_proba(features)
        return np.asarray(softmax(self._sharpness * scores, axis=1))

    def predict(self, X: Any) -> NDArray[Any]:
        """Return the likeliest class of each series."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likeliest])

    def describe(self) -> Any:
        """Return a DataFrame with one row per column, the most important first.

        It has the column's ``importance``, its share of the vote; the class that a
        high value ``favours`` in the ridges; and for a motif's column the ``motif``,
        and where that came from, as in `TrendMotifs.describe`.
        """
        check_is_fitted(self)
        pandas = require("pandas", "describe")
        motifs = self.motifs_.describe().reset_index().convert_dtypes()
        table = pandas.DataFrame(
            {
                "importance": self.column_importances_,
                "favours": self.classes_[self._slopes.argmax(axis=1)],
            }
        ).join(motifs.loc[motifs.index.repeat(2)].reset_index(drop=True))
        table.index = pandas.Index(self.column_names_, name="column")
        return table.sort_values("importance", ascending=False, kind="stable")

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "classes_")
