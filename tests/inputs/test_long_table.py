import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

from sklearn_mta import TrendDecomposer, from_long

DAYS = pd.date_range("2024-01-01", periods=3, tz="Asia/Tokyo")
TABLE = pd.DataFrame(
    {
        "site": ["b", "a", "b", "a", "b"],
        "day": DAYS[[2, 1, 0, 0, 1]],
        "flow": [5, 9, 1, 7, 3],
        "heat": 0.5,
    }
)
POLARS = pl.DataFrame(
    {**TABLE.to_dict("list"), "day": TABLE["day"].dt.tz_localize(None).to_numpy()}
).with_columns(pl.col("day").dt.replace_time_zone("Asia/Tokyo"))
NAMED = {"id": "site", "time": "day", "value": "flow"}


@pytest.mark.parametrize(
    ("frame", "arguments"),
    [
        (TABLE, NAMED),
        (TABLE.astype({"site": "category"}), NAMED),
        (POLARS, NAMED),
        (pa.table(TABLE), NAMED),
        (TABLE, {"id": "site", "value": "flow"}),
        (TABLE.set_index(["site", "day"]), NAMED),
        (TABLE.set_index(["day", "site"]), {"time": "day", "value": "flow"}),
        (TABLE.set_index("day"), {"id": "site", "value": "flow"}),
        (TABLE.set_index(["site", "day"])["flow"], {}),
    ],
)
def test_series_are_grouped_and_sorted(frame, arguments):
    X, ids = from_long(frame, **arguments)
    assert list(ids) == ["b", "a"]
    assert [x.tolist() for x in X] == [[1, 3, 5], [7, 9]]
    assert list(X[0].index) == list(DAYS)


def test_several_values_are_channels():
    X, ids = from_long(TABLE.assign(run=1), id=["site", "run"], time="day")
    model = TrendDecomposer().fit(X)
    assert list(ids) == [("b", 1), ("a", 1)]
    assert model.get_feature_names_out()[[0, 3]].tolist() == [
        "flow_approximation0",
        "heat_approximation0",
    ]
    assert model.transform(X)[0].tolist() == [1, 3, 5, 0.5, 0.5, 0.5]


@pytest.mark.parametrize(
    ("frame", "arguments", "message"),
    [
        (TABLE, {}, "Give id"),
        (TABLE.assign(day=range(5)), {"id": "site"}, "Give time"),
        (TABLE, {**NAMED, "id": "place"}, "id must be one of"),
        (TABLE, {**NAMED, "value": "rain"}, "value must be among"),
        (TABLE.assign(site=None), NAMED, "no id"),
        (TABLE.assign(day="Monday"), NAMED, "to_datetime"),
        (TABLE.assign(day=1), NAMED, "Series 'b' has a repeated time"),
        (TABLE[:0], NAMED, "empty"),
    ],
)
def test_bad_tables(frame, arguments, message):
    with pytest.raises(ValueError, match=message):
        from_long(frame, **arguments)


def from_csv(*days):
    lines = [f"a,{day},{flow}" for flow, day in enumerate(days)]
    return pd.read_csv(io.StringIO("\n".join(["site,day,flow", *lines])))


@pytest.mark.parametrize(
    "days",
    [
        ("2024-02-13", "2024-01-30"),
        ("2024/2/13", "2024/1/30"),
        ("13/02/2024", "30/01/2024"),
        ("13.02.2024", "30.01.2024"),
        ("2/13/2024", "1/30/2024"),
        ("2/13/24", "1/30/24"),
        ("2/13/2024 12:00 AM", "1/30/2024 12:00 AM"),
        ("13-Feb-24", "30-Jan-24"),
        ("13 February 2024", "30 January 2024"),
        ("2024-02-13T01:00+01:00", "2024-01-30T02:00+02:00"),
    ],
    ids=str,
)
@pytest.mark.parametrize("kind", ["text", "category", "index", "polars"])
def test_times_as_text(days, kind):
    table, arguments = from_csv(*days), NAMED
    if kind == "category":
        table = table.astype({"day": "category"})
    elif kind == "index":
        table, arguments = table.set_index("day"), {"id": "site"}
    elif kind == "polars":
        table = pl.DataFrame(table.to_dict("list"))
    (series,), _ = from_long(table, **arguments)
    assert series.tolist() == [1, 0]
    assert list(series.index.strftime("%Y-%m-%d %H")) == [
        "2024-01-30 00",
        "2024-02-13 00",
    ]


def test_numbers_as_text_sort_as_numbers():
    (series,), _ = from_long(from_csv(10, 9).astype({"day": str}), **NAMED)
    assert series.to_dict() == {9: 1, 10: 0}


@pytest.mark.parametrize(
    ("days", "message"),
    [
        (("01/02/2024", "01/03/2024"), "day and month could be swapped.*dayfirst="),
        (("22-01-13", "22-01-14"), "ambiguous.*year first"),
        (("13/02/2024", "02/14/2024"), "cannot all be read"),
        (("2024-01-01", "soon"), "'soon'"),
        (("2024-01-01", ""), "missing time in its last rows, from position 1"),
    ],
)
def test_text_that_has_no_one_reading(days, message):
    with pytest.raises(ValueError, match=message):
        from_long(from_csv(*days), **NAMED)


SENSORS = pd.DataFrame(
    {
        "site": list("aaaaabb"),
        "sensor": ["wind", "heat", "wind", "heat", "wind", "wind", "wind"],
        "day": [1, 1, 2, 3, 3, 1, 2],
        "flow": [0.0, 9, 1, 5, 2, 7, 4],
    }
)


@pytest.mark.parametrize(
    ("frame", "arguments"),
    [
        (SENSORS, NAMED),
        (pl.DataFrame(SENSORS.to_dict("list")), NAMED),
        (SENSORS.set_index(["site", "sensor", "day"]), {}),
        (SENSORS.set_index(["site", "day", "sensor"]), {}),
    ],
)
def test_a_column_names_the_channels(frame, arguments):
    X, ids = from_long(frame, channel="sensor", **arguments)
    assert list(ids) == ["a", "b"]
    assert [list(x.columns) for x in X] == [["heat", "wind"]] * 2
    assert_array_equal(X[0], [[9, 0], [np.nan, 1], [5, 2]])
    slopes = TrendDecomposer("slope", n_points=1, missing="drop").fit_transform(X)
    assert_array_equal(slopes, [[-2, 1], [np.nan, -3]])


def test_duplicates_point_to_channel():
    with pytest.raises(ValueError, match=r"repeated time.*channel='sensor'"):
        from_long(SENSORS, **NAMED)
    with pytest.raises(ValueError, match=r"'a' \(channel wind\) has a repeated time"):
        from_long(SENSORS.assign(day=1), channel="sensor", **NAMED)
    X, _ = from_long(SENSORS.assign(low=0), "site", "day", channel="sensor")
    assert list(X[0].columns) == ["heat_flow", "heat_low", "wind_flow", "wind_low"]


@pytest.mark.parametrize(
    "extra",
    [pl.struct("flow", "heat"), pl.concat_list("flow", "heat").list.to_array(2)],
)
def test_nested_polars_columns_matter_only_if_used(extra):
    table = POLARS.with_columns(extra=extra)
    assert [x.tolist() for x in from_long(table, **NAMED)[0]] == [[1, 3, 5], [7, 9]]
    with pytest.raises(ValueError, match=r"'extra' holds.*value="):
        from_long(table, id="site", time="day")
