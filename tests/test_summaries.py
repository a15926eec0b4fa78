"""Results in the user's dates and units."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import KINDS
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from released.record import values
from released.test_promises import RELEASES, load

import sklearn_mta as mta
from sklearn_mta.support.results import Result, spell_number

MONTHS = pd.date_range("1992", periods=240, freq="MS")
YEARS = np.asarray((MONTHS - MONTHS[0]) / pd.Timedelta("365.25D"))
SALES = 150_000 + 8_000 * YEARS + 15_000 * np.maximum(YEARS - YEARS[83], 0)
RESULTS = [
    name
    for name in mta.__all__
    if isinstance(getattr(mta, name), type) and issubclass(getattr(mta, name), Result)
]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (23_456, np.inf, "23,000"),
        (23_456, 7000, "23,000"),
        (23_456, 70, "23,460"),
        (-0.004149, np.inf, "-0.0041"),
        (-0.0, 1, "0"),
        (3.1e200, np.inf, "3.1e+200"),
    ],
)
def test_numbers_are_rounded_by_their_error(value, error, text):
    assert spell_number(value, error) == text


@pytest.mark.parametrize(
    "index",
    [MONTHS, MONTHS.astype(str), MONTHS.to_period("M")],
    ids=["dates", "text", "periods"],
)
def test_changes_speak_of_dates_and_years(index, rng):
    x = pd.Series(
        SALES + 9000 * np.sin(2 * np.pi * YEARS) + rng.normal(0, 50, 240), index
    )
    changes = pickle.loads(pickle.dumps(mta.detect_changes(x, transform=None)))
    december = "1998-12" if index.dtype == "period[M]" else "Dec 1998"
    assert repr(changes) == f"TrendChanges(kink at {december})"
    assert f"From {december} it rose by 2" in changes.summary()
    assert "It has a season of 1 year." in changes.summary()
    table = changes.to_pandas("segments", per="year")
    assert_allclose(table.slope, [8000, 23_000], rtol=2e-3)
    assert (table.slope_low < table.slope).all()
    assert set(table.slope_unit) == {"per year"}
    assert_allclose(changes.to_pandas("segments").slope, changes.slopes)
    described = mta.ChangeFeatures(scale=None).describe([x], per="month")
    assert_allclose(described.slope_after, 23_000 / 12, rtol=2e-3)


def test_growth_is_scaled_and_told(rng):
    x = pd.Series(1.05**YEARS * rng.normal(1, 0.001, 240), MONTHS)
    changes = mta.detect_changes(x, transform="log")
    assert_allclose(
        changes.to_pandas("segments", per="auto").growth, np.log(1.05), rtol=1e-3
    )
    assert "that is 5.0% a year" in changes.summary()


def test_numbers_that_are_named_as_years_are_years():
    x = pd.Series([0.0, 2, 4, 6, 8], pd.RangeIndex(2000, 2005, name="Year"))
    for result in mta.decompose(x).cut(), mta.detect_changes(x, transform=None):
        assert "From 2000 it rose by 2.0" in result.summary()
        assert " a year" in result.summary()
        assert result.time_unit == "unit of t"


def test_a_cut_in_words():
    tree = mta.decompose(SALES, MONTHS.tz_localize("Asia/Tokyo"))
    assert tree.cut().summary().splitlines() == [
        "From Jan 1992 to Dec 2011: 2 trends, with 100% of the variance.",
        "From Jan 1992 it rose by 8,000 a year.",
        "From Dec 1998 it rose by 23,000 a year.",
    ]
    assert repr(tree).endswith("Nh=5, Jan 1992 to Dec 2011)")
    assert_allclose(tree.to_pandas(per="3652.5D").slope[1:], [80_000, 230_000])


@pytest.mark.parametrize(
    ("index", "line"),
    [
        (MONTHS.strftime("%Y-%m-%d"), "From Dec 1998 it rose by 12 a year."),
        (pd.Index(range(1700, 1940), name="Year"), "From 1783 it rose by 1.0 a year."),
    ],
)
def test_labels_of_time_stay_with_a_tree(index, line, tmp_path):
    x = pd.Series(np.maximum(np.arange(240.0) - 83, 0), index)
    tree = mta.decompose(x)
    tree.save(tmp_path / "tree")
    for own in (
        tree,
        mta.TrendTree.load(tmp_path / "tree"),
        pickle.loads(pickle.dumps(tree.cut())),
        mta.TrendDecomposer("trees").fit_transform([x])[0, 0],
    ):
        assert own.summary().endswith(line)
    assert tree.cut().slopes.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("t", "per", "message"),
    [(None, "year", "needs a series with dates"), (MONTHS, "decade", "one of.*'year'")],
)
def test_a_unit_that_has_no_meaning(t, per, message):
    with pytest.raises(ValueError, match=message):
        mta.decompose(SALES, t).to_pandas(per=per)


def test_other_results_say_what_they_found():
    x = mta.datasets.make_fbm(2000, 0.8, random_state=0)
    assert "tend to go on" in mta.hurst_analysis(x).summary()
    assert "4.0 times fewer" in mta.horton_exponents([0, 1, 0, 1, 0]).summary()
    days = pd.date_range("2020", periods=2000)
    late = pd.Series(-x, days + pd.Timedelta(days=9))
    told = mta.trend_coupling(pd.Series(x, days), late, max_lag="30D").summary()
    assert "is evidence that they move in opposite directions" in told
    assert "y follows x by 9 days" in told
    peak = pd.Series(-abs(np.arange(240.0) - 120), MONTHS)
    told = mta.find_pattern(peak, "rise, fall").summary()
    assert "From Jan 1992 to Dec 2011: rise of 120, fall of 120; score 1.00." in told


@pytest.fixture(scope="module")
def examples():
    """Make results; on import, every worker would compile the same kernels for them."""
    return values()


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_has_a_summary_and_a_table(name, examples):
    for result in examples[name]:
        assert result.summary().endswith(".")
        assert "nan" not in result.summary()
        assert "<table" in result._repr_html_()


@pytest.mark.filterwarnings("ignore:numpy.core")
@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_stored_results_have_summaries(release):
    for name in RESULTS:
        if (release / f"{name}.pickle").exists():
            assert all(own.summary().endswith(".") for own, _ in load(release, name))


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(
    st.integers(0, 999),
    st.sampled_from(list(KINDS)),
    st.integers(2, 60),
    st.integers(-200, 200),
)
def test_summaries_of_any_series_are_short_and_finite(seed, kind, n, power):
    x = 10.0**power * KINDS[kind](np.random.default_rng(seed), n)
    for function in (
        mta.decompose,
        mta.detect_changes,
        mta.hurst_analysis,
        mta.horton_exponents,
    ):
        text = function(pd.Series(x, MONTHS[:n])).summary()
        assert len(text.splitlines()) <= 25
        assert "nan" not in text


def test_the_explorer_has_a_cut_for_each_step(tmp_path):
    figure = mta.plot.explore(mta.decompose(SALES, MONTHS))
    one, two = figure.layout.sliders[0].steps
    assert list(one.args[0]["visible"]) == [True, True, False]
    assert two.label == "2"
    assert figure.data[2].text[-1] == "Dec 1998 to Dec 2011<br>rose by 23,000 a year"
    assert figure.data[2].x[0] == MONTHS[0].timestamp() * 1000
    figure.write_html(tmp_path / "tree.html")
    assert "<script src=" not in (tmp_path / "tree.html").read_text()
