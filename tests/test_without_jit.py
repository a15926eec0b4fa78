"""Every kernel on small input. `make test` runs this file again with the JIT off."""

import numpy as np
import pytest
import reference
from helpers import ESTIMATORS, KINDS, assert_same_tree, intervals, walks
from sklearn.base import clone

import sklearn_mta as mta


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("Nh", [2, 3, 5, 10])
@pytest.mark.parametrize("n", [1, 2, 3, 7, 90])
def test_trees_and_cuts(kind, Nh, n, rng, tmp_path):
    x, t = KINDS[kind](rng, n), rng.uniform(0.5, 2, n).cumsum() if Nh % 2 else None
    tree = mta.decompose(x, t, Nh=Nh)
    assert intervals(tree) == sorted(
        (m.start, m.stop, m.depth) for m in reference.decompose(x, t, Nh).walk()
    )
    top = mta.decompose(x, t, Nh=Nh, max_segments=6)
    assert top.cut(n_segments=6, refine=True).error <= tree.cut(n_segments=6).error
    assert tree.cut().values.shape == (n,)
    assert tree.level_errors[-1] == 0
    tree.save(tmp_path / "tree")
    assert_same_tree(mta.TrendTree.load(tmp_path / "tree"), tree)


@pytest.mark.parametrize(
    "estimator",
    [e for e in ESTIMATORS if getattr(e, "metric", "") != "elastic"],
    ids=repr,
)
def test_estimators(estimator):
    broken = walks(1, 150)[0] * np.repeat([1, 5], 75)
    broken[[20, 21]] = np.nan
    X = [walks(1, 140)[0], broken, np.ones(20), [1.0], [0, 2], [0, 2, 1, 5]]
    result = clone(estimator).set_params(missing="drop").fit_transform(X)
    assert np.isfinite(result[:2]).all()
    assert not np.isinf(result).any()


def test_elastic_distance():
    X = walks(2, 50)
    fitted, query = (mta.TrendDistance().fit([x]) for x in X)
    expected = reference.warp(
        *(m.descriptions_[0, 0].astype(float) for m in (fitted, query))
    )
    assert expected > 0.1
    assert fitted.transform(X[1:]).item() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("measure", ["partition", "slope_sign"])
def test_analyses(measure):
    x = walks(1, 100)[0]
    result = mta.trend_coupling(
        x, 2 * x, measure=measure, min_level=3, max_level=5, n_shifts=4, random_state=0
    )
    assert result.pvalue == 1 / 5
    assert 0 < mta.hurst_exponent(x, method="nodes") < 1


def test_changes_and_constrained_cuts(rng):
    t = np.arange(90)
    x = 5.0 * (t >= 40) + np.sin(t) + rng.normal(0, 0.1, 90)
    assert mta.detect_changes(x).indices.tolist() == [40]
    cut = mta.decompose(abs(t - 30)).cut(n_segments=2, continuous=True, min_size=35)
    assert cut.breakpoints.tolist() == [0, 35, 89]


def test_a_change_under_a_season(rng):
    t = np.arange(72)
    x = 5.0 * (t >= 40) + np.sin(t * np.pi / 3) + rng.normal(0, 0.1, 72)
    changes = mta.detect_changes(x, period=6)
    assert (changes.indices.tolist(), changes.periods) == ([40], (6.0,))


@pytest.mark.parametrize("pattern", ["rise, flat, fall", np.repeat([0, 1, 1, 0], 5)])
def test_patterns(pattern):
    x = np.interp(range(50), [0, 10, 18, 30, 38, 49], [0, 0, 1, 1, 0, 0])
    found = mta.find_pattern(x, pattern, n_matches=1, duration=(26, 40))
    assert found.starts[0] <= 12
    assert found.stops[0] >= 36
    assert found.scores[0] > 0.9


def test_a_plateau():
    x = np.interp(range(60), [0, 20, 40, 59], [0, 5, 5, 10])
    found = mta.find_pattern(x, "flat", n_matches=1, duration=(15, 25))
    assert 19 <= found.starts[0] < found.stops[0] <= 41


def test_the_knee_of_a_faint_zigzag(rng):
    x = np.interp(range(301), range(0, 301, 10), np.arange(31) % 2)
    assert mta.decompose(x + rng.normal(0, 0.02, 301)).cut().n_segments == 30


def test_the_latest_trend():
    features = mta.TrendFeatures("latest").set_output(transform="pandas")
    row = features.fit_transform([[0, 1, 2, 3, 1], [7]]).iloc[0]
    assert (row["trends2_last_age"], row["trends2_last_size"]) == (0.25, -2)


def test_a_spike_is_no_part_of_a_trend():
    spiked = np.arange(30.0)
    spiked[12] = 60
    distance = mta.TrendDistance("trend").fit([np.arange(30.0)])
    assert distance.transform([spiked]).item() == pytest.approx(0, abs=1e-5)


def test_the_spectrum_of_a_parabola():
    spectrum = mta.multifractal_spectrum(np.arange(200.0) ** 2, q=[-2], scales=(4, 16))
    assert spectrum.h.item() == pytest.approx(2, abs=0.2)
