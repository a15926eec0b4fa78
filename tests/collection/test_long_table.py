import pandas as pd
import polars as pl
import pytest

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
        (TABLE, {"id": "site"}, "Give time"),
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
