"""Similarity between series, by their trends."""

from functools import partial
from typing import Any

from ..similarity.embedding import embedding_kernel
from ..similarity.outlines import compare, partition_similarities
from ..support.arrays import Floats
from ..support.parameters import DEFAULT_NH, check_option
from ..support.randomness import RandomState
from .pairwise import Comparison, PairwiseTransformer

_MEASURES: dict[str, Comparison] = {
    "multiscale": embedding_kernel,
    "motif": embedding_kernel,
    "trend": embedding_kernel,
    "slope_sign": partial(compare, by_sign=True),
    "partition": partition_similarities,
}


class TrendCorrelation(PairwiseTransformer):
    """Replace each series with its similarity to every series seen in `fit`.

    No measure depends on a series' offset or positive scale, and time is scaled to
    [0, 1], so lengths may differ. Channels count equally.

    Parameters
    ----------
    measure : {"multiscale", "trend", "motif", "slope_sign", "partition"}
        The first three are true kernels: ``exp(-d ** 2 / 2)``, with d the distance
        between the rows of `embed`. "multiscale" is the default; "trend" sees only
        the coarse trends, and "motif" the shapes, as in `TrendDistance`. The others
        are the paper's, and are **not positive semi-definite**:
        `slope_sign_correlation`, and ``1 / (1 + mu)`` with ``mu`` the
        `partition_distance`.
    scale : "auto" or int, default="auto"
        The number of trends that "trend" sees. "auto" gives each series as many as
        stand out from its noise, without its seasons. A number fixes it, and
        keeps the seasons that so many trends can follow.
    n_segments : int, default=16
        The size of the cuts that "slope_sign" and "partition" compare.
    random_state : int, RandomState or Generator, optional
        For the choice of the motifs that "motif" compares.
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
    descriptions_ : ndarray
        What the measure needs of each fitted series; its size is free of their length.
    motifs_ : TrendMotifs
        For "motif", the motifs that were drawn.
    n_samples_fit_ : int
        The number of fitted series.
    Nh_ : int
        The ``Nh`` of their trees, which later series must share.
    centre_, scale_ : ndarray
        For "multiscale" and "motif", the learned standardisation of the embedding.

    See Also
    --------
    TrendDistance : Distances instead.
    trend_coupling : Tests whether two series are related.

    References
    ----------
    Zaliapin, Gabrielov and Keilis-Borok, "Multiscale Trend Analysis",
    arXiv:physics/0305013, section 5.

    Examples
    --------
    >>> from sklearn_mta import TrendCorrelation
    >>> kernel = TrendCorrelation().fit([[0, 1, 3, 0], [3, 0, 1, 1]])
    >>> kernel.transform([[5, 7, 11, 5]]).round(1)
    array([[1. , 0.4]])
    """

    def __init__(
        self,
        measure: str = "multiscale",
        *,
        scale: int | str = "auto",
        n_segments: int = 16,
        random_state: RandomState = None,
        Nh: int = DEFAULT_NH,
        n_jobs: int | None = None,
        verbose: int = 0,
        missing: str = "raise",
    ) -> None:
        self.measure = measure
        self.scale = scale
        self.n_segments = n_segments
        self.random_state = random_state
        super().__init__(Nh, n_jobs, verbose, missing)

    def _measure(self) -> str:
        return check_option("measure", self.measure, _MEASURES)

    def _compare(self, queries: Floats) -> Floats:
        return self._by_rows(_MEASURES[self.measure], queries)

    def embed(self, X: Any) -> Floats:
        """Return the kernel's embedding, one row per series, for linear models.

        Parameters
        ----------
        X : collection of series or trees
            As in `fit`, with the same channels.

        Returns
        -------
        ndarray of shape (n_series, n_coordinates)
        """
        have_embeddings = "multiscale", "trend", "motif"
        check_option("For embed, measure", self.measure, have_embeddings)
        return self._describe_queries(self._read_for_transform(X))


def trend_kernel(
    X: Any,
    Y: Any = None,
    *,
    Nh: int = DEFAULT_NH,
    n_jobs: int | None = None,
    missing: str = "raise",
) -> Floats:
    """Return the multiscale kernel between two collections.

    This is ``TrendCorrelation().fit(Y).transform(X)``. The kernel's scale is learned
    from Y, so pass the training series as Y; swapping X and Y does not transpose it.

    Parameters
    ----------
    X, Y : collections of series or trees
        Y is X if left out.
    Nh, n_jobs, missing
        As in `TrendCorrelation`.

    See Also
    --------
    TrendCorrelation : The same as a transformer.

    Examples
    --------
    >>> from sklearn_mta import trend_kernel
    >>> trend_kernel([[0, 1, 3, 0], [3, 0, 1, 1]]).diagonal()
    array([1., 1.])
    """
    kernel = TrendCorrelation(Nh=Nh, n_jobs=n_jobs, missing=missing)
    kernel.set_output(transform="default")
    return kernel.fit_transform(X) if Y is None else kernel.fit(Y).transform(X)
