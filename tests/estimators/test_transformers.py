"""The values that the decomposer and the feature transformers give."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_tree, walks
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

import sklearn_mta as mta

X = walks(3, 256)


@pytest.mark.parametrize(
    "rule", [{}, {"level": 3}, {"n_segments": 7, "refine": True}, {"max_error": 0.2}]
)
def test_outputs_are_those_of_the_cut(rule):
    cut = mta.decompose(X[1]).cut(**rule)
    slopes = np.append(np.repeat(cut.slopes, np.diff(cut.breakpoints)), cut.slopes[-1])
    for output, expected in {
        "approximation": cut.values,
        "residual": X[1] - cut.values,
        "slope": slopes,
    }.items():
        assert_allclose(
            mta.TrendDecomposer(output, **rule).fit_transform(X)[1],
            expected,
            atol=1e-12,
        )


def test_trees_keep_their_time_axis():
    dated = [pd.Series(x, pd.date_range("2020", periods=256)) for x in X]
    trees = mta.TrendDecomposer("trees", Nh=4).fit_transform(dated)
    assert trees.shape == (3, 1)
    assert_same_tree(trees[2, 0], mta.decompose(dated[2], Nh=4))


def test_resampling():
    tent = pd.Series([0, 1, 4, 0], [0, 1, 4, 8])
    assert_allclose(
        mta.TrendDecomposer(n_points=5).fit_transform([tent]), [[0, 2, 4, 2, 0]]
    )
    assert_allclose(
        mta.TrendDecomposer().fit_transform([tent, [0, 3]]),
        [[0, 1, 4, 0], [0, 1, 2, 3]],
    )
    gappy = [[np.nan, 1, 2, np.nan, 4, 2, 0]]
    assert_allclose(
        mta.TrendDecomposer(missing="drop").fit_transform(gappy),
        [[1, 1, 2, 3, 4, 2, 0]],
    )


@pytest.mark.parametrize("method", ["auto", "robust", "levels", "integrated", "nodes"])
@pytest.mark.parametrize("kind", ["path", "increments"])
def test_hurst_columns(method, kind):
    row = (
        mta.HurstFeatures(method, kind=kind)
        .set_output(transform="pandas")
        .fit_transform(X)
        .iloc[1]
    )
    result, local = (
        mta.hurst_analysis(X[1], method=method, kind=kind),
        mta.local_hurst(X[1], kind=kind),
    )
    drift = np.polyfit(np.arange(256) / 256, local, 1)[0]
    scatter = mta.multifractality_test(X[1], kind=kind, n_simulations=1).statistic
    assert row.index[0] == "hurst"
    assert_allclose(
        row,
        [
            result.hurst,
            result.misfit,
            local.mean(),
            local.std(),
            local.min(),
            local.max(),
            drift,
            scatter,
        ],
    )


@pytest.mark.parametrize("features", [mta.HurstFeatures, mta.StrahlerFeatures])
def test_polylines_warn_and_rounded_data_does_not(features, rng):
    with pytest.warns(UserWarning, match='output="trees"'):
        make_pipeline(mta.TrendDecomposer(), features()).fit_transform(X)
    assert np.isfinite(
        features().fit_transform(rng.choice([-1, 1], (3, 500)).cumsum(axis=1))
    ).all()


def test_trend_features_by_hand():
    # Up by 6 over the first quarter, flat for a quarter, then down by 4.
    x = np.interp(np.arange(129), [0, 32, 64, 128], [10, 16, 16, 12])
    row = mta.TrendFeatures().set_output(transform="pandas").fit_transform([x]).iloc[0]
    expected = {
        "scale2_quarter1_slope_median": 24,
        "scale2_quarter2_slope_max": 0,
        "scale2_quarter3_slope_median": -8,
        "scale1_whole_slope_size": 10,
        "scale1_whole_rise_min": -4,
        "scale1_whole_direction_mean": -0.25,
        "scale1_whole_duration_mean": 0.375,
        "scale1_whole_run_max": 0.5,
        "scale1_whole_swing_max": 6,
        "scale1_whole_bend_min": -24,
        "scale1_whole_error_max": 0,
        "scale1_whole_residual_std": 0,
        "scale5_whole_value_min": 10,
        "scale5_half1_value_max": 16,
    }
    assert_allclose(row[list(expected)], list(expected.values()), atol=1e-9)
    assert row["scale1_whole_value_argmax"] == pytest.approx(0.25, abs=0.01)


def test_trend_features_summarise_the_cut():
    row = (
        mta.TrendFeatures()
        .set_output(transform="pandas")
        .fit_transform(X * 1e200)
        .iloc[0]
        / 1e200
    )
    cut = mta.decompose(X[0]).cut(n_segments=16)
    slopes = 255 * np.repeat(cut.slopes, np.diff(cut.breakpoints))
    assert row["scale2_whole_slope_max"] == pytest.approx(slopes.max())
    assert row["scale2_whole_slope_std"] == pytest.approx(slopes.std(), rel=0.02)
    assert row["scale2_whole_residual_std"] == pytest.approx(
        (X[0] - cut.values).std(), rel=0.05
    )
    steps = np.diff(X[0]) - np.diff(X[0]).mean()
    acf = np.mean(steps[:-12] * steps[12:]) / steps.var()
    assert row["scale5_whole_slope_acf12"] * 1e200 == pytest.approx(acf)
    assert row["scale5_quarter2_value_mean"] == pytest.approx(X[0, 64:128].mean())


@pytest.mark.parametrize(
    "groups",
    ["compact", "slope", ["turning", "direction"], ("residual", "duration", "value")],
)
def test_groups_select_columns(groups):
    whole = mta.TrendFeatures().set_output(transform="pandas").fit_transform(X)
    part = mta.TrendFeatures(groups).set_output(transform="pandas").fit_transform(X)
    assert_allclose(part, whole[part.columns], atol=1e-9)
    if groups == "compact":
        assert part.shape[1] == 31
        assert all("_whole_" in name and "arg" not in name for name in part)
