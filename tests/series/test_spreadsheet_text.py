"""Dates and numbers as spreadsheets write them."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import sklearn_mta as mta

MONTHS = pd.date_range("1998-07", periods=30, freq="MS")


@pytest.mark.parametrize("form", ["%b-%y", "%B %y"])
@pytest.mark.parametrize("step", [1, -1])
def test_months_with_short_years_are_read_in_time_order(form, step):
    x = pd.Series(np.arange(30.0), MONTHS.strftime(form))[::step]
    assert mta.decompose(x).slope[0] == 1
    assert mta.TrendClustering().fit(x.to_frame().T).names_ == ["rise"]


def test_days_without_a_year_keep_their_order_over_new_year():
    days = pd.date_range("2020-12-20", periods=30).strftime("%b-%d")
    assert mta.decompose(pd.Series(np.arange(30.0), days)).slope[0] == 1
    assert mta.decompose(pd.Series([0, 1], ["Jan-31", "Feb-28"])).slope[0] == 1


@pytest.mark.parametrize("form", ["%d/%m/%y", "%y/%m/%d", "%m/%d/%y"])
@pytest.mark.parametrize(("freq", "count"), [("D", 1096), ("B", 780), ("MS", 36)])
def test_only_one_reading_gives_a_sensible_calendar(form, freq, count):
    dates = pd.date_range("2021", periods=count, freq=freq)
    table = pd.DataFrame({"id": 1, "day": dates.strftime(form), "x": 1.0})
    assert_array_equal(mta.from_long(table, "id", "day")[0][0].index, dates)


@pytest.mark.parametrize(
    ("cell", "advice"),
    [
        ("1,234.5", "with thousands=','"),
        ("2,5", "with decimal=','"),
        ("1,234", "thousands=',' or with decimal=','"),
        ("1.234,5", r"thousands='\.', decimal=','"),
        ("none!", "Convert the values"),
    ],
)
def test_the_error_quotes_the_cell_that_made_the_column_text(cell, advice):
    column = pd.read_csv(io.StringIO(f"x\n12\n980\n{cell}\n7\n"), sep=";").x
    with pytest.raises(ValueError, match=f"'{cell}'.*{advice}"):
        mta.decompose(column)
