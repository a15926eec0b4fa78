import numpy as np
import pytest
import reference
from helpers import PAIRWISE, walks
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn import config_context, get_config
from sklearn.base import clone
from sklearn.cluster import DBSCAN, SpectralClustering
from sklearn.decomposition import KernelPCA
from sklearn.kernel_ridge import KernelRidge
from sklearn.neighbors import KNeighborsClassifier, KNeighborsTransformer
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

import sklearn_mta as mta

RAGGED = [*(x[: 50 + 9 * i] for i, x in enumerate(walks(12, 200))), np.ones(30), [4.0]]


def two_classes():
    waves = np.sin(np.outer(np.repeat([8, 20], 10), np.linspace(0, 1, 60)))
    return waves + 0.02 * walks(20, 60), np.repeat([0, 1], 10)


@pytest.mark.parametrize("estimator", PAIRWISE, ids=repr)
def test_symmetric_with_the_right_diagonal(estimator):
    matrix = clone(estimator).fit_transform(RAGGED)
    assert_array_equal(matrix, clone(estimator).fit(RAGGED).transform(RAGGED))
    assert_array_equal(matrix, matrix.T)
    if isinstance(estimator, mta.TrendDistance):
        assert not matrix.diagonal().any()
        assert matrix.min() == 0 < matrix[0, 1]
    else:
        assert_allclose(matrix.diagonal()[:12], 1)


def test_the_papers_measures_match_the_reference():
    a, b = (mta.decompose(x).cut(n_segments=9) for x in RAGGED[:2])
    p, q = (cut.breakpoints / cut.breakpoints[-1] for cut in (a, b))
    mu, r = reference.mu(p, q), reference.r(p, a.slopes, q, b.slopes)
    for estimator, expected in (
        (mta.TrendDistance("partition"), mu),
        (mta.TrendCorrelation("partition"), 1 / (1 + mu)),
        (mta.TrendDistance("slope_sign"), 1 - r),
        (mta.TrendCorrelation("slope_sign"), r),
    ):
        assert estimator.set_params(n_segments=9).fit_transform(RAGGED)[
            0, 1
        ] == pytest.approx(expected)


@pytest.mark.parametrize(
    "metric", ["elastic", "slope_sign", "partition", "multiscale", "trend"]
)
def test_channels_count_equally(metric):
    X, power = (
        walks(10, 60).reshape(5, 2, 60),
        2 if metric in ("multiscale", "trend") else 1,
    )
    each = [mta.TrendDistance(metric).fit_transform(X[:, c]) ** power for c in range(2)]
    assert_allclose(
        mta.TrendDistance(metric).fit_transform(X) ** power,
        np.mean(each, axis=0),
        atol=1e-4,
    )


def test_kernel_is_gaussian_on_the_embedding():
    model = mta.TrendCorrelation().fit(RAGGED)
    kernel, embedding = model.transform(RAGGED), model.embed(RAGGED)
    squares = cdist(embedding, embedding, "sqeuclidean")
    assert_allclose(kernel, np.exp(-squares / 2))
    assert squares.mean() == pytest.approx(1, abs=1e-4)
    assert np.linalg.eigvalsh(kernel).min() > -1e-12
    assert_array_equal(kernel.diagonal(), 1)
    assert_array_equal(mta.trend_kernel(RAGGED), kernel)
    assert_array_equal(mta.trend_kernel(RAGGED[:3], RAGGED), kernel[:3])
    with pytest.raises(ValueError, match="'multiscale'"):
        mta.TrendCorrelation("partition").fit(RAGGED).embed(RAGGED)


def test_kernel_serves_kernel_methods():
    X, y = two_classes()
    for model in (SVC(kernel="precomputed"), KernelRidge(0.01, kernel="precomputed")):
        fitted = make_pipeline(mta.TrendCorrelation(), model).fit(X[::2], y[::2])
        assert_array_equal(fitted.predict(X[1::2]).round(), y[1::2])
    side = (
        make_pipeline(
            mta.TrendCorrelation(), KernelPCA(1, kernel="precomputed")
        ).fit_transform(X)[:, 0]
        > 0
    )
    spectral = SpectralClustering(2, affinity="precomputed", random_state=0)
    for labels in (
        side,
        make_pipeline(mta.TrendCorrelation(), spectral).fit_predict(X),
    ):
        assert_array_equal(labels != labels[0], y)


def test_graph_is_that_of_scikit_learn():
    X, y = two_classes()
    dense, graph = (
        mta.TrendDistance(n_neighbors=k).fit_transform(X) for k in (None, 4)
    )
    expected = KNeighborsTransformer(n_neighbors=4, metric="precomputed").fit_transform(
        dense
    )
    for part in ("data", "indices", "indptr"):
        assert_array_equal(getattr(graph, part), getattr(expected, part))
    model = make_pipeline(
        mta.TrendDistance(n_neighbors=3), KNeighborsClassifier(3, metric="precomputed")
    )
    assert model.fit(X[::2], y[::2]).score(X[1::2], y[1::2]) == 1
    clustering = DBSCAN(
        dense[:10, 10:].min() * 0.9, min_samples=3, metric="precomputed"
    )
    assert_array_equal(
        make_pipeline(mta.TrendDistance(n_neighbors=9), clustering).fit_predict(X), y
    )


@pytest.mark.parametrize(
    "estimator", [mta.TrendDistance(), mta.TrendCorrelation()], ids=repr
)
def test_huge_dense_result_is_refused_at_once(estimator):
    with pytest.raises(MemoryError, match="n_neighbors"):
        estimator.fit_transform(np.broadcast_to([0.0, 1, 0], (3_000_000, 3)))


def test_queries_follow_the_fit():
    X = walks(4, 60)
    model = mta.TrendDistance("partition").fit([mta.decompose(x, Nh=3) for x in X])
    assert not model.transform(X).diagonal().any()
    with pytest.raises(ValueError, match="Nh=5"):
        model.transform([mta.decompose(X[0])])
    with pytest.raises(ValueError, match="Fit again"):
        model.set_params(metric="slope_sign").transform(X)


@pytest.mark.skipif("sparse_interface" not in get_config(), reason="no such setting")
@pytest.mark.parametrize(
    ("interface", "kind"),
    [("sparray", sparse.csr_array), ("spmatrix", sparse.csr_matrix)],
)
def test_graph_obeys_the_sparse_interface(interface, kind):
    with config_context(sparse_interface=interface):
        graph = mta.TrendDistance(n_neighbors=2).fit_transform(walks(5, 20))
        assert type(graph) is kind
        nearest = KNeighborsClassifier(1, metric="precomputed").fit(graph, range(5))
        assert_array_equal(nearest.predict(graph), range(5))
