"""One series as users bring it: values, time axes, gaps and limits."""

import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from helpers import intervals, walks
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_mta import TrendDecomposer, decompose, detect_changes, from_long

X = walks(1, 60)[0]
SECONDS = np.random.default_rng(1).integers(1, 9, 60).cumsum() * 3600
DATES = pd.Timestamp("2021-03-20") + pd.to_timedelta(SECONDS, "s")
AXES = {
    **{f"datetime[{unit}]": DATES.as_unit(unit) for unit in ("s", "ms", "us", "ns")},
    "zone": DATES.tz_localize("UTC").tz_convert("Europe/Berlin"),
    "offset": DATES.tz_localize(dt.timezone(-dt.timedelta(hours=3, minutes=30))),
    "objects": pd.Index(list(DATES.to_pydatetime()), dtype=object),
    "timedelta": pd.to_timedelta(SECONDS, "s"),
    "integers": pd.Index(SECONDS),
    "nullable": pd.Index(SECONDS, dtype="Int64"),
    "floats": pd.Index(SECONDS + 0.5),
}


@pytest.mark.parametrize("name", AXES)
def test_index_is_the_time_axis(name):
    tree, expected = decompose(pd.Series(X, AXES[name])), decompose(X, SECONDS)
    assert intervals(tree) == intervals(expected) != intervals(decompose(X))
    assert tree.slope[0] == pytest.approx(np.polyfit(SECONDS, X, 1)[0])
    row = tree.cut(level=0).to_pandas().iloc[0]
    first, last = AXES[name][0], AXES[name][-1]
    assert (row.start_time, row.stop_time, row.duration) == (first, last, last - first)
    assert row.slope_unit == (
        "per unit of t" if AXES[name].dtype.kind in "if" else "per second"
    )


def test_periods_are_counted():
    index = pd.period_range("2020-01", periods=60, freq="M")
    tree = decompose(pd.Series(X, index))
    assert_array_equal(tree.slope, decompose(X).slope)
    row = tree.to_pandas().iloc[0]
    assert (row.stop_time, row.duration, row.slope_unit) == (
        index[-1],
        59,
        "per period (M)",
    )


@pytest.mark.parametrize(
    "t",
    [
        1_700_000_000_000_000_000 + SECONDS // 3600,
        (1_700_000_000 + SECONDS) * 1e9,
        SECONDS * 1e-200,
        (SECONDS // 3600).astype("datetime64[D]"),
        [dt.date(2020, 1, 1) + dt.timedelta(int(day)) for day in SECONDS // 3600],
        pl.Series(DATES.to_numpy()).dt.replace_time_zone("UTC"),
        pd.Series(DATES),
    ],
)
def test_any_unit_of_time_gives_the_same_tree(t):
    assert intervals(decompose(X, t)) == intervals(decompose(X, SECONDS))


def test_text_index_only_labels_the_samples():
    assert intervals(
        decompose(pd.Series(X, [f"s{i}" for i in range(60)]))
    ) == intervals(decompose(X))


def test_drop_makes_time_irregular():
    tree = decompose([np.nan, 0, 1, np.nan, 3, 1, np.nan], missing="drop")
    assert (tree.t.tolist(), tree.x.tolist()) == ([1, 2, 4, 5], [0, 1, 3, 1])
    assert_allclose(tree.cut(level=1).slopes, [1, -2])


def test_interpolate_fills_in_time():
    tree = decompose(
        [np.nan, 0, np.nan, 8, np.nan], t=[0, 1, 2, 5, 6], missing="interpolate"
    )
    assert tree.x.tolist() == [0, 0, 2, 8]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": [0, np.nan, 1]}, "position 1.*missing="),
        ({"x": [0, np.inf, 1], "missing": "drop"}, "inf at position 1"),
        ({"x": [0, 1e308]}, "Rescale"),
        ({"x": [0, 10**400]}, "inf at position 1"),
        ({"x": []}, "empty"),
        ({"x": [np.nan, None]}, "only NaN"),
        ({"x": ["1", "2"]}, "text"),
        ({"x": [1, 2j]}, "complex"),
        ({"x": DATES}, "dates"),
        ({"x": np.ones((5, 1))}, r"reshape\(-1\)"),
        ({"x": np.ones((2, 5))}, "one series at a time"),
        ({"x": [[1], [2, 3]]}, "unequal length"),
        ({"x": 3.0}, "got a float"),
        ({"x": np.broadcast_to(0.0, 10**10)}, "limit is 100,000,000"),
        ({"x": [1, 2, 3], "t": [0, 2, 1]}, "unsorted times at position 2"),
        (
            {"x": [1, 2, 3], "t": np.array([3, 2, 4], np.uint8)},
            "unsorted times at position 1",
        ),
        ({"x": pd.Series([1, 2, 3], DATES[[0, 1, 1]])}, "repeated time at position 2"),
        (
            {"x": pd.Series([1, 2], pd.DatetimeIndex([None, "2020"]))},
            "missing or infinite time",
        ),
        ({"x": [1, 2, 3], "t": [0, 1]}, "3 samples but 2 times"),
        ({"x": [1, 2], "t": ["a", "b"]}, "text"),
        ({"x": [1, 2, 3], "t": [0, 1e-30, 1]}, "cannot tell apart"),
        ({"x": [0, 1e200], "t": [0, 1e-200]}, "slopes outside"),
        (
            {"x": pd.Series([1, 2], pd.MultiIndex.from_arrays([[0, 0], [0, 1]]))},
            "from_long",
        ),
        ({"x": X, "Nh": 1}, "from 2 to 1000"),
        ({"x": X, "Nh": 10**9}, "from 2 to 1000"),
        ({"x": X, "max_segments": 0}, "at least 1"),
        ({"x": X, "missing": "skip"}, "'raise', 'drop', 'interpolate'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        decompose(**arguments)


@pytest.mark.parametrize("frequency", ["15min", "2W", "3M", "D"])
def test_a_multiple_period_is_one_unit(frequency):
    index = pd.period_range("2020-01-01", periods=4, freq=frequency)
    row = decompose(pd.Series([0, 1, 2, 3], index)).to_pandas().iloc[0]
    assert (row.slope, row.duration, row.stop_time) == (1, 3, index[-1])


def test_spans_too_long_for_their_type():
    dates = np.array(["1700", "1950", "2200"], "datetime64[ns]")
    days = (dt.date(2200, 1, 1) - dt.date(1700, 1, 1)).days
    table = decompose([0, 1, 2], dates).cut(level=0).to_pandas()
    assert table.duration.to_numpy()[0] == np.timedelta64(days, "D")
    assert table.slope[0] == pytest.approx(2 / (days * 86400))
    table = decompose([0, 1], [-6 * 10**18, 6 * 10**18]).to_pandas()
    assert table.duration[0] == 12 * 10**18


def test_a_null_in_a_dictionary_encoded_column_is_a_gap():
    column = pa.array([9, 1, 2, None, 4, 5]).dictionary_encode()
    table, expected = pa.table({"x": column}), [9, 1, 2, np.nan, 4, 5]
    for x in column, table["x"]:
        assert decompose(x, missing="drop").t.tolist() == [0, 1, 2, 4, 5]
    assert_array_equal(detect_changes(table).x, [expected])
    with pytest.raises(ValueError, match=r"\(NaN\) at position 3"):
        TrendDecomposer().fit([table])
    long = pa.table({"id": [0] * 6, "t": range(6), "x": column})
    assert_array_equal(from_long(long, "id", "t")[0], [expected])


def test_a_bare_arrow_array_of_times_keeps_its_zone():
    assert decompose(X, pa.array(AXES["zone"])).t.equals(AXES["zone"])
