from itertools import pairwise

import numpy as np
import pytest
import reference
from helpers import cases, walks
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_mta import datasets, decompose


@given(cases(max_size=50))
def test_every_count_is_met_and_cuts_are_nested(case):
    x, t, Nh = case
    tree = decompose(x, t, Nh=Nh)
    cuts = [tree.cut(n_segments=k) for k in range(1, tree.level_segments[-1] + 1)]
    assert [cut.n_segments for cut in cuts] == list(range(1, len(cuts) + 1))
    assert all(set(a.breakpoints) < set(b.breakpoints) for a, b in pairwise(cuts))
    assert_array_equal(tree.cut(n_segments=10**30).breakpoints, cuts[-1].breakpoints)


def test_part_of_a_division_keeps_its_best_points():
    x, t = np.interp(np.arange(61), [0, 20, 40, 60], [0, 1, 0, 9]), np.arange(61.0)
    tree = decompose(x)
    assert tree.level_segments.tolist() == [1, 3]
    expected = reference.eliminate(x, t, [0, 20, 40, 60])
    assert tree.cut(n_segments=2).breakpoints.tolist() == expected == [0, 40, 60]


def test_hand_worked_cut():
    cut = decompose([0, 2, 1, 3], t=[0, 2, 4, 6]).cut(level=0)
    assert_allclose(cut.slopes, [0.4])
    assert_allclose(cut.values, [0.3, 1.1, 1.9, 2.7])
    assert_allclose(
        [cut.start_values[0], cut.stop_values[0], cut.error**2], [0.3, 2.7, 1.8]
    )
    assert repr(cut) == "PiecewiseTrend(n_segments=1, n_samples=4, error=1.342, 0 to 6)"


def test_symmetric_segment_is_exactly_flat():
    assert decompose([0.1, 0.7, 0.3, 0.7, 0.1]).cut(level=0).slopes[0] == 0


@given(cases(), st.floats(0, 1))
def test_cut_by_error_is_the_first_level_that_is_good_enough(case, share):
    tree = decompose(case[0], case[1], Nh=case[2])
    level = np.argmax(tree.level_errors <= share * tree.error[0])
    cut = tree.cut(max_error=share)
    assert cut.n_segments == tree.level_segments[level]
    assert cut.error <= share * tree.error[0] + 1e-9


@pytest.mark.parametrize("depth", [0, 1, 3, 99])
def test_cut_by_depth(depth):
    x = walks(1, 90)[0]
    nodes = reference.decompose(x).walk()
    expected = sorted({0} | {node.stop for node in nodes if node.depth <= depth})
    assert decompose(x).cut(depth=depth).breakpoints.tolist() == expected


@pytest.mark.parametrize(
    "request_", [{"level": 30}, {"n_segments": 30}, {"max_error": 0.01}, {"depth": 5}]
)
def test_cut_below_a_truncated_tree_is_refused(request_):
    with pytest.raises(ValueError, match="larger max_segments"):
        decompose(walks(1, 300)[0], max_segments=5).cut(**request_)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"level": 1, "depth": 1}, "at most one"),
        ({"level": -1}, "at least 0"),
        ({"n_segments": 0}, "at least 1"),
        ({"n_segments": 2.5}, "integer"),
        ({"max_error": 5}, "from 0 to 1"),
        ({"max_error": np.nan}, "from 0 to 1"),
        ({"refine": "yes"}, "True or False"),
        ({"continuous": 1}, "True or False"),
        ({"min_size": 0}, "at least 1"),
        ({"n_segments": 2, "min_size": 2}, "do not fit in the series' 2 steps"),
    ],
)
def test_bad_requests(request_, message):
    with pytest.raises(ValueError, match=message):
        decompose([0, 1, 0]).cut(**request_)


@given(cases(), st.integers(1, 40))
def test_refine_keeps_the_count_and_never_worsens(case, size):
    tree = decompose(case[0], case[1], Nh=case[2])
    plain, refined = (tree.cut(n_segments=size, refine=flag) for flag in (False, True))
    assert refined.n_segments == plain.n_segments
    assert refined.error <= plain.error
    assert np.all(np.diff(refined.breakpoints) > 0)
    assert refined.breakpoints[[0, -1]].tolist() == [0, len(case[0]) - 1]


def test_refine_is_near_the_optimum():
    ratios = [
        decompose(x).cut(n_segments=6, refine=True).error
        / reference.optimal_error(x, np.arange(60.0), 6)
        for x in walks(5, 60)
    ]
    assert min(ratios) > 1 - 1e-9
    assert np.mean(ratios) < 1.04


def test_one_saturation_level_per_frequency():
    tree = decompose(datasets.make_three_sinusoids())
    # A wave of k half periods has k + 1 monotone pieces.
    assert_allclose(
        tree.level_segments[tree.saturation_levels()], [6, 61, 201], rtol=0.05
    )


def test_saturation_of_exact_shapes():
    assert decompose(abs(np.arange(100) - 37)).saturation_levels().tolist() == [1]
    assert decompose(np.arange(100)).saturation_levels().tolist() == []
