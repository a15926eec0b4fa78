import numpy as np
import pandas as pd
import pytest
import reference
from helpers import walks
from numpy.testing import assert_allclose

from sklearn_mta import (
    HurstFeatures,
    StrahlerFeatures,
    decompose,
    horton_exponents,
    hurst_analysis,
    hurst_exponent,
    local_hurst,
)
from sklearn_mta.datasets import make_fbm

METHODS = ["auto", "robust", "levels", "integrated", "nodes"]


def rmse(paths, hurst, **options):
    options["method"] = "robust"
    return np.sqrt(
        np.mean([(hurst_exponent(x, **options) - hurst) ** 2 for x in paths])
    )


def level_slope(x):
    levels = [
        level
        for level in reference.levels(reference.decompose(x))
        if len(level) <= len(x) / 8
    ]
    errors = [sum(node.squared_error for node in level) ** 0.5 for level in levels]
    return np.polyfit(np.log([len(level) for level in levels]), np.log(errors), 1)[0]


def test_the_papers_estimates_match_the_reference():
    x = walks(1, 200)[0]
    nodes = [
        node for node in reference.decompose(x).walk() if node.stop - node.start >= 8
    ]
    lengths, errors = np.log(
        [(n.stop - n.start, n.squared_error**0.5) for n in nodes]
    ).T
    assert hurst_exponent(x, method="levels") == pytest.approx(-level_slope(x))
    assert hurst_exponent(x, method="integrated") == pytest.approx(
        -level_slope(x.cumsum()) - 1
    )
    assert hurst_exponent(x, method="nodes") == pytest.approx(
        np.polyfit(lengths, errors, 1)[0] - 0.5
    )


@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("Nh", [2, 5, 20])
def test_robust_on_clean_walks(hurst, Nh):
    assert rmse(make_fbm(1024, hurst, n_series=60, random_state=0), hurst, Nh=Nh) < 0.03


@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.9])
@pytest.mark.parametrize(
    "fault", ["wave", "kinks", "jumps", "spikes", "ends", "loud half"]
)
def test_robust_withstands(fault, hurst, rng):
    X, t = make_fbm(1024, hurst, n_series=30, random_state=0), np.linspace(0, 1, 1024)
    for x in X:
        if fault == "wave":
            x += 3 * x.std() * np.sin(6 * np.pi * t)
        elif fault == "kinks":
            x += np.interp(
                t, [0, *np.sort(rng.random(4)), 1], 3 * x.std() * rng.normal(size=6)
            )
        elif fault == "jumps":
            x += 20 * (t > rng.random((3, 1))).sum(axis=0)
        elif fault == "loud half":
            x[512:] = x[512] + 6 * (x[512:] - x[512])
        else:
            x[[0, 3, -1] if fault == "ends" else rng.integers(1024, size=5)] += 15
    assert rmse(X, hurst) < 0.05


@pytest.mark.parametrize("hurst", [0.2, 0.8])
def test_robust_on_uneven_time(hurst, rng):
    X = make_fbm(2048, hurst, n_series=10, random_state=0)
    X[rng.random(X.shape) < 0.4] = np.nan
    assert rmse(X, hurst, missing="drop") < 0.04


@pytest.mark.parametrize("method", ["auto", "robust"])
def test_not_clipped(method, rng):
    noise = rng.normal(size=4096)
    assert hurst_exponent(noise, method=method) == pytest.approx(0, abs=0.04)
    assert hurst_exponent(np.diff(noise), method=method) < 0
    assert hurst_exponent(noise.cumsum().cumsum(), method=method) > 1.25


@pytest.mark.parametrize("method", METHODS)
def test_same_estimate_from_any_form(method):
    x = walks(1, 500)[0]
    expected = pytest.approx(hurst_exponent(x, method=method))
    assert (
        hurst_exponent(np.diff(x, prepend=0), method=method, kind="increments")
        == expected
    )
    for same in (
        x * 1e200,
        x * -1e-200,
        decompose(x),
        decompose(x, max_segments=3),
        decompose(x, 0.1 * np.arange(500)),
    ):
        assert hurst_exponent(same, method=method) == expected


@pytest.mark.filterwarnings("ignore:.*rest at most steps")
@pytest.mark.parametrize("method", METHODS)
def test_undefined_and_awkward_series(method):
    for x in (
        [1.0],
        [0, 3, 1, 2, 9],
        np.ones(200),
        0.3 * np.arange(200),
        np.repeat([1, 5], 100),
    ):
        assert np.isnan(hurst_exponent(x, method=method))
        assert np.isnan(hurst_analysis(x, method=method).interval).all()
    x = walks(1, 1000)[0]
    for awkward in (np.round(x / 4), np.clip(x, *np.quantile(x, [0.3, 0.7]))):
        assert 0 < hurst_exponent(awkward, method=method) < 1.2


@pytest.mark.parametrize("n", [128, 1024])
def test_interval_covers(n):
    covered = []
    for seed, hurst in enumerate((0.1, 0.5, 0.9)):
        for x in make_fbm(n, hurst, n_series=150, random_state=seed):
            low, high = hurst_analysis(x, method="robust").interval
            covered.append(low < hurst < high)
    assert 0.85 <= np.mean(covered) <= 0.95


@pytest.mark.parametrize("method", METHODS[1:])
def test_result_holds_the_fit(method):
    x = walks(1, 400)[0]
    result = hurst_analysis(x, method=method)
    assert result.hurst == hurst_exponent(x, method=method)
    assert result.interval[0] < 0.5 < result.interval[1]
    assert f"{result.hurst:.3f}" in repr(result)
    points = np.log(result.to_pandas().query("fitted")[["scale", "error"]])
    slope = np.polyfit(points.scale, points.error, 1)[0]
    assert result.slope == pytest.approx(
        slope, abs=0.05 if method == "robust" else 1e-9
    )


def test_robust_points_are_the_bends(rng):
    x = rng.uniform(-1, 1, 50_000).cumsum() * 7
    result = hurst_analysis(x, method="robust")
    assert_allclose(result.scales, [1, 2, 4, 8, 16])
    # A bend of a walk is 2k independent steps, each of variance 49 / 3.
    assert_allclose(result.errors, np.sqrt(2 * result.scales * 49 / 3), rtol=0.05)


def test_contradicting_Nh_and_bad_options():
    tree = decompose(walks(1, 100)[0], Nh=3)
    assert hurst_exponent(tree, method="nodes") == hurst_exponent(
        tree.x, method="nodes", Nh=3
    )
    for options, message in (
        ({"Nh": 4}, "Nh=3"),
        ({"method": "dfa"}, "'robust'"),
        ({"kind": "auto"}, "'path'"),
    ):
        with pytest.raises(ValueError, match=message):
            hurst_exponent(tree, **options)


HOURS = pd.date_range("2000", periods=14_400, freq="h")
CALENDARS = {
    "business days": pd.bdate_range("2000", periods=3000),
    "trading hours": HOURS[
        (HOURS.hour >= 9) & (HOURS.hour < 16) & (HOURS.day_of_week < 5)
    ],
}


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize("runs_on", [False, True])
@pytest.mark.parametrize("method", ["auto", "robust", "levels", "nodes"])
def test_closed_markets(calendar, runs_on, method, rng):
    index = CALENDARS[calendar]
    spans = np.diff(index.values, prepend=index.values[0]) / np.diff(index.values).min()
    steps = rng.normal(size=(8, len(index))) * (np.sqrt(spans) if runs_on else 1)
    X = [pd.Series(x, index) for x in steps.cumsum(axis=1)]
    estimates = [hurst_exponent(x, method=method) for x in X]
    assert np.mean(estimates) == pytest.approx(
        0.5, abs=0.05 if method == "nodes" else 0.03
    )
    assert_allclose(HurstFeatures(method).fit_transform(X)[:, 0], estimates)


def test_a_paused_walk_is_even_for_every_scaling_analysis():
    x = walks(1, 3000)[0]
    dated = pd.Series(x, CALENDARS["business days"])
    assert_allclose(local_hurst(dated), local_hurst(x))
    assert repr(horton_exponents(dated)) == repr(horton_exponents(x))
    assert_allclose(*(StrahlerFeatures().fit_transform([data]) for data in (dated, x)))


def test_rare_counts(rng):
    counts = rng.poisson(0.03, 4096)
    assert hurst_exponent(counts, kind="increments") == pytest.approx(0.5, abs=0.04)
    with pytest.warns(UserWarning, match="rare counts.*method='auto'"):
        hurst_exponent(counts, method="levels", kind="increments")
    with pytest.warns(UserWarning, match="rare counts"):
        HurstFeatures("levels", kind="increments").fit_transform([counts])
