"""TrendClustering, and the trend measure behind it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import polyline, walks
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import parametrize_with_checks

import sklearn_mta as mta
from sklearn_mta.similarity import prototypes

PATTERNS = {
    "rise": (0, 1),
    "fall": (1, 0),
    "rise, fall": (0, 1, 0),
    "rise, flat": (0, 1, 1),
    "flat, rise": (0, 0, 1),
    "rise, fall, rise": (0, 1, 0, 1),
    "flat": (0, 0),
}
DISTURBANCES = {
    "none": lambda rng, n: 0.0,
    "season": lambda rng, n: 0.5 * np.sin(np.arange(n) / 1.9 + 7 * rng.random()),
    "spikes": lambda rng, n: 4.0 * (rng.random(n) < 0.02),
}


def collection(rng, names=tuple(PATTERNS), disturbance="none", each=8):
    X, words = [], np.repeat(names, each)
    for name in words:
        n = rng.integers(100, 500)
        x = polyline(PATTERNS[name], n, rng) + DISTURBANCES[disturbance](rng, n)
        X.append((x + rng.normal(0, 0.08, n)) * rng.uniform(1, 99) + rng.normal(0, 99))
    return X, words


@pytest.mark.filterwarnings("ignore:X is read as", "ignore:X has only")
@parametrize_with_checks(
    [mta.TrendClustering()],
    expected_failed_checks=lambda _: {
        "check_clustering": "Blobs in the plane are series of two samples, which "
        "differ only in whether they rise or fall."
    },
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("disturbance", DISTURBANCES)
def test_patterns_are_counted_and_named(disturbance, rng):
    X, words = collection(rng, disturbance=disturbance)
    model = mta.TrendClustering(random_state=0).fit(X)
    table = model.describe()
    assert_array_equal(table.pattern[model.labels_], words)
    assert table["size"].tolist() == [8] * 7
    new, words = collection(rng, disturbance=disturbance, each=2)
    assert_array_equal(table.pattern[model.predict(new)], words)


@pytest.mark.parametrize("count", [1, 2, 4])
def test_fewer_patterns(count, rng):
    X, _ = collection(rng, tuple(PATTERNS)[:count])
    assert mta.TrendClustering(random_state=0).fit(X).n_clusters_ == count


def test_everything_agrees_with_the_distance():
    X = walks(30, 90)
    model = mta.TrendClustering(4, random_state=0)
    distances = model.fit_transform(X)
    expected = mta.TrendDistance("trend").fit_transform(X)[:, model.prototype_indices_]
    assert_array_equal(distances, expected)
    assert_array_equal(model.labels_, expected.argmin(axis=1))
    assert_array_equal(model.prototypes_, X[model.prototype_indices_])
    table = model.describe()
    assert table["size"].is_monotonic_decreasing
    assert_allclose(
        table.tightness, [expected[model.labels_ == c, c].mean() for c in range(4)]
    )
    stored = pickle.dumps(model.set_output(transform="pandas"))
    assert b"sklearn_mta." not in stored
    assert list(pickle.loads(stored).transform(X)) == [
        f"trendclustering{c}" for c in range(4)
    ]
    with pytest.raises(NotFittedError):
        mta.TrendClustering().describe()


def test_large_collections_are_sampled(rng, monkeypatch):
    monkeypatch.setattr(prototypes, "_MAX_POINTS", 40)
    monkeypatch.setattr(prototypes, "_MAX_JUDGED", 30)
    X, words = collection(rng, ("rise", "fall", "rise, fall"), each=30)
    assert (
        adjusted_rand_score(words, mta.TrendClustering(random_state=0).fit_predict(X))
        == 1
    )


def test_too_few_distinct_series():
    with pytest.warns(UserWarning, match="only 2 distinct patterns"):
        model = mta.TrendClustering(3).fit([[0, 1, 2], [0, 2, 4], [5, 5, 5], [1.0]])
    assert (model.labels_.tolist(), model.patterns_) == ([0, 0, 1, 1], ["rise", "flat"])


def test_channels_gaps_and_irregular_dates():
    days = np.append(np.arange(50), [150, 200, 250, 300])  # Mostly a plateau, by time.
    index = pd.Timestamp("2020") + pd.to_timedelta(days, "D")
    frame = pd.DataFrame({"a": np.minimum(days, 49.0), "b": -1.0 * days}, index)
    frame.iloc[7, 0] = np.nan
    model = mta.TrendClustering(missing="drop").fit([frame, frame[::-1]])
    assert model.patterns_ == ["a: rise, flat; b: fall"]
    assert_array_equal(model.prototypes_[0], frame.T)


def test_order_counts_most_then_size_then_timing():
    def peak(time, last=0.0):
        return np.interp(np.linspace(0, 1, 201), [0, time, 1], [0, 1, last])

    X = [peak(0.4), peak(0.6), peak(0.4, 0.5), -peak(0.4)]
    _, timing, size, order = mta.TrendDistance("trend").fit_transform(X)[0]
    assert 0 < 2 * timing < size < order / 2


def test_scale_chooses_between_trend_and_seasons(rng):
    t = np.linspace(0, 1, 300)
    falls, fast = np.divmod(np.arange(24) % 4, 2)
    cycles = np.where(fast, 10, 5)[:, None] * t + rng.random((24, 1))
    X = (1 - 2 * falls[:, None]) * t + 0.4 * np.sin(2 * np.pi * cycles)
    X += rng.normal(0, 0.1, X.shape)
    for scale, truth in (("auto", falls), (2, falls), (24, fast)):
        labels = mta.TrendClustering(2, scale=scale, random_state=0).fit_predict(X)
        assert adjusted_rand_score(truth, labels) == 1
    model = make_pipeline(mta.TrendCorrelation("trend"), SVC(kernel="precomputed"))
    search = GridSearchCV(model, {"trendcorrelation__scale": ["auto", 24]}, cv=2)
    assert search.fit(X, fast).best_params_ == {"trendcorrelation__scale": 24}


def test_kernel_and_graph():
    X = walks(40, 70)
    distances = mta.TrendDistance("trend").fit_transform(X)
    kernel = mta.TrendCorrelation("trend").fit_transform(X)
    assert_allclose(kernel, np.exp(-(distances**2) / 2))
    assert np.linalg.eigvalsh(kernel).min() > -1e-12
    graph = mta.TrendDistance("trend", n_neighbors=2).fit_transform(X)
    assert_array_equal(graph.indices.reshape(40, 3), distances.argsort(axis=1)[:, :3])
