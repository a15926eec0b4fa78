import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import cases, polyline, walks
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from scipy.stats import linregress
from scipy.stats import t as student
from statsmodels.datasets import co2, nile

from sklearn_mta import decompose, detect_changes

T = np.arange(500)
KINK = 0.01 * T + 0.03 * np.maximum(T - 250, 0)
THREE = (
    4.0 * (T >= 100) + 0.2 * np.maximum(T - 250, 0) - (T >= 400) * (9 + 0.5 * (T - 400))
)
NOISES = {
    "white": lambda rng: rng.normal(size=500),
    "AR": lambda rng: lfilter([0.19**0.5], [1, -0.9], rng.normal(size=700))[200:],
    "layered": lambda rng: 0.5 * (NOISES["AR"](rng) + rng.normal(size=500)),
    "t3": lambda rng: rng.standard_t(3, 500) / 3**0.5,
    "outliers": lambda rng: rng.normal(size=500) + 12 * (rng.random(500) < 0.01),
    "season": lambda rng: rng.normal(size=500) + 3 * np.sin(T * 2 * np.pi / 50),
    "uneven": lambda rng: rng.normal(size=500) * np.where(T < 120, 3, 0.7),
    "rounded": lambda rng: np.round(0.3 * rng.normal(size=500)),
}


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_exact_changes_of_each_kind(scale):
    changes = detect_changes(scale * (THREE + 1e6))
    assert repr(changes) == "TrendChanges(jump at 100, kink at 250, both at 400)"
    assert_array_equal(changes.index_intervals, [[100] * 2, [250] * 2, [400] * 2])
    assert_allclose(changes.slopes / scale, [0, 0, 0.2, -0.3], atol=1e-8)
    assert_allclose(changes.values / scale - 1e6, THREE, atol=1e-6)
    assert_allclose(changes.to_pandas().jump / scale, [4, 0, -9], atol=1e-6)
    assert changes.predict(509) / scale - 1e6 == pytest.approx(THREE[-1] - 3)


@pytest.mark.parametrize(
    ("x", "indices"),
    [
        ([1, 1, 1, 9, 9, 9], [3]),
        ([1, 5], []),
        (np.zeros(50), []),
        (1e9 + 0.1 * T, []),
        ([0] * 30 + [9] + [0] * 30, []),
        ([np.nan, 1, 1, np.nan, 1, 9, 9, 9, np.nan], [5]),
    ],
)
def test_plain_cases(x, indices):
    changes = detect_changes(x)
    assert changes.indices.tolist() == indices
    assert changes.values.shape == (len(x),)
    assert len(changes.to_pandas()) + 1 == len(changes.to_pandas("segments"))


@pytest.mark.parametrize("noise", NOISES)
def test_none_on_a_line_and_one_on_a_kink(noise, rng):
    for trend, count in ((0.01 * T, 0), (KINK, 1)):
        found = [
            detect_changes(trend + NOISES[noise](rng)).n_changes for _ in range(30)
        ]
        assert found.count(count) >= 25


def test_a_lone_slope_has_the_textbook_interval(rng):
    x = 0.01 * T + rng.uniform(-1, 1, 500)
    fit = linregress(T, x)
    expected = fit.slope + student.ppf([0.025, 0.975], 498) * fit.stderr
    assert_allclose(detect_changes(x, confidence=0.95).slope_intervals, [expected])


@pytest.mark.parametrize("noise", ["white", "AR"])
def test_intervals_cover(noise, rng):
    results = [
        detect_changes(KINK + NOISES[noise](rng), n_changes=1) for _ in range(150)
    ]
    for name, truth in (("index_intervals", 250), ("slope_intervals", [0.01, 0.04])):
        low, high = np.moveaxis([getattr(r, name) for r in results], -1, 0)
        assert 0.8 < np.mean((low <= truth) & (truth <= high)) < 0.98


def test_strength_of_a_jump():
    noise = np.tile([1.0, -1, -1, 1], 100)  # It has no tilt and no memory.
    changes = detect_changes(noise + 10 * (np.arange(400) >= 200), period=None)
    # A line takes three quarters of a central step's 400 * 5 ** 2; 396 are free.
    assert changes.strengths[0] == pytest.approx(np.sqrt(2500 * 396 / 400), rel=1e-3)


def test_hundreds_of_segments_and_a_long_series(rng):
    at = rng.integers(30, 70, 400).cumsum()
    steps = np.repeat(np.arange(400) % 2 * 4.0, np.diff(at, prepend=0))
    assert_allclose(
        detect_changes(steps + rng.normal(size=at[-1])).indices, at[:-1], atol=4
    )
    long = polyline([0, 1, 0], 120_001) + rng.normal(size=120_001)
    assert_allclose(detect_changes(long).indices, [60_000], atol=1500)


def test_channels_share_their_changes(rng):
    X = np.array([2.0 * (T >= 100), 50 * KINK, np.zeros(500)])
    X[:2] += [[0.3], [20]] * rng.normal(size=(2, 500))
    X[0, 300:340] = np.nan
    frame = pd.DataFrame(X.T, columns=list("abc"))
    for data in (X, frame, pl.DataFrame(frame.to_dict("list"))):
        changes = detect_changes(data)
        assert_allclose(changes.indices, [100, 250], atol=12)
        assert_allclose(changes.slopes[:, -1], [0, 2, 0], atol=0.05)
    assert changes.predict([0, 600]).shape == (3, 2)
    assert changes.to_pandas().a_jump[0] == pytest.approx(2, abs=0.2)


def test_irregular_dates_in_either_order(rng):
    kept = np.sort(rng.choice(500, 300, replace=False))
    dates = pd.Timestamp("2020", tz="Asia/Tokyo") + pd.to_timedelta(kept, "D")
    series = pd.Series(KINK[kept] + rng.normal(0, 0.1, 300), dates)
    for data in (series, series[::-1], decompose(series)):
        stored = pickle.dumps(detect_changes(data))
        changes = pickle.loads(stored)
        assert (
            abs(changes.times[0] - dates[0] - pd.Timedelta(days=250 - kept[0])).days < 5
        )
        assert_allclose(changes.slopes * 86400, [0.01, 0.04], atol=1e-3)
        assert_allclose(changes.predict(dates), changes.values)
    assert b"sklearn_mta." not in stored


@pytest.mark.parametrize("period", ["auto", 12, "365.25D", [12]])
@pytest.mark.parametrize("periods", [False, True])
def test_a_year_seen_four_times(period, periods, rng):
    months = pd.date_range("2020", periods=48, freq="MS")
    season = np.tile([0, 1, 3, 5, 6, 8, 9, 8, 5, 3, 1, 4.0], 4)
    x = season + 3 * (np.arange(48) >= 20) + rng.normal(0, 0.2, 48)
    changes = detect_changes(
        pd.Series(x, months.to_period() if periods else months), period=period
    )
    assert repr(changes) == "TrendChanges(jump at 20)"
    assert_allclose(changes.seasonal, season - season.mean(), atol=0.5)


def test_few_cycles_are_changes_and_many_are_a_season(rng):
    def teeth(n):
        return np.arange(n) // 64 % 2 * 3 + rng.normal(size=n)

    assert detect_changes(teeth(512)).n_changes == 7
    assert detect_changes(teeth(6400)).periods[0] == pytest.approx(128, rel=1e-3)
    assert detect_changes(teeth(6400), period=None).n_changes == 99


def test_real_series():
    drop = detect_changes(nile.load_pandas().data.set_index("year")["volume"])
    assert (drop.times.tolist(), drop.kinds.tolist()) == ([1899], ["jump"])
    growth = detect_changes(co2.load_pandas().data["co2"])
    assert growth.periods[0] == pytest.approx(365.25 * 86400, rel=2e-3)
    assert 1 <= growth.n_changes <= 8
    assert growth.slopes[-1] > 1.5 * growth.slopes[0] > 0


@pytest.mark.filterwarnings("ignore:Series x wanders")
@given(cases(), st.integers(0, 6), st.integers(2, 9))
def test_counts_sizes_and_intervals_are_kept(case, count, size):
    x, t, _ = case
    results = [detect_changes(x, t, min_size=size)]
    if (count + 1) * size <= len(x):
        results.append(detect_changes(x, t, n_changes=count, min_size=size))
        assert results[-1].n_changes == count
    for changes in results:
        assert np.diff([0, *changes.indices, len(x)]).min() >= min(size, len(x))
        low, high = changes.index_intervals.T
        assert np.all((low <= changes.indices) & (changes.indices <= high))
        assert np.isfinite([changes.values, changes.seasonal]).all()
        assert np.all(changes.slope_intervals[:, 0] <= changes.slopes)


@pytest.mark.filterwarnings("ignore:Series x wanders")
def test_sensitivity(rng):
    x = 0.25 * (T >= 250) + THREE + rng.normal(size=500)
    counts = [detect_changes(x, sensitivity=s).n_changes for s in (0.001, 1, 5)]
    assert counts[0] < counts[1] == 3 < counts[2]


def test_a_walk_is_warned_of():
    with pytest.warns(UserWarning, match="like a random walk"):
        detect_changes(walks(1, 500)[0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": [1.0]}, "1 sample"),
        ({"x": np.ones((9, 2))}, r"pass x\.T"),
        ({"x": [[1, 2, 3], [1, np.inf, 3]]}, r"channel ch1\) has inf"),
        ({"x": [1, np.nan, 2], "missing": "raise"}, "position 1"),
        ({"n_changes": 50, "min_size": 10}, "too few for n_changes=50"),
        ({"min_size": 1}, "at least 2"),
        ({"sensitivity": 0}, "sensitivity"),
        ({"period": 400}, "repeat at least twice"),
        ({"period": "7D"}, "needs a series with dates"),
        ({"period": "yearly", "t": T.astype("M8[D]")}, "duration such as"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        detect_changes(**{"x": KINK} | arguments)
