"""The kernels against the naive reference, and the properties of any tree."""

import numpy as np
import pytest
import reference
from helpers import KINDS, cases, intervals
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_mta import datasets, decompose


@pytest.mark.parametrize("Nh", range(2, 11))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("even", [True, False])
def test_same_tree_as_reference(Nh, kind, even):
    rng = np.random.default_rng(Nh)
    x = KINDS[kind](rng, 70)
    t = None if even else rng.uniform(0.1, 2, 70).cumsum()
    tree, root = decompose(x, t, Nh=Nh), reference.decompose(x, t, Nh)
    assert intervals(tree) == sorted((n.start, n.stop, n.depth) for n in root.walk())

    levels = reference.levels(root)
    errors = [np.sqrt(sum(node.squared_error for node in level)) for level in levels]
    assert_allclose(tree.level_errors, errors, rtol=1e-7, atol=1e-7 * errors[0])
    for number, level in enumerate(levels):
        assert tree.cut(number).breakpoints.tolist() == [0, *(n.stop for n in level)]
    for rule in ("paper", "textbook"):
        expected = {
            (n.start, n.stop): reference.strahler_order(n, rule) for n in root.walk()
        }
        found = zip(
            zip(tree.start, tree.stop, strict=True),
            tree.strahler_order(rule),
            strict=True,
        )
        assert dict(found) == expected


def test_depth_guard_matches_reference():
    x = KINDS["zigzag"](None, 200)
    tree = decompose(x)
    assert tree.depth.max() > 4 * np.log2(200)
    assert intervals(tree) == sorted(
        (n.start, n.stop, n.depth) for n in reference.decompose(x).walk()
    )


@pytest.mark.parametrize("kind", ["bits", "zigzag"])
def test_depth_stays_logarithmic(kind, rng):
    n = 4000
    # Past the guard a child has at most three quarters of its parent's length.
    assert decompose(KINDS[kind](rng, n)).depth.max() <= 4 * np.log2(n) + np.log(
        n
    ) / np.log(4 / 3)


@pytest.mark.parametrize("kind", ["walk", "noise"])
@pytest.mark.parametrize("Nh", [2, 5])
def test_ordinary_series_never_meet_the_guard(kind, Nh, rng):
    assert decompose(KINDS[kind](rng, 4000), Nh=Nh).depth.max() < 4 * np.log2(4000)


@given(cases())
def test_children_tile_their_parent(case):
    x, t, Nh = case
    tree = decompose(x, t, Nh=Nh)
    assert (tree.start[0], tree.stop[0], tree.parent[0]) == (0, len(x) - 1, -1)
    for node in np.unique(tree.parent[1:]):
        children = np.flatnonzero(tree.parent == node)
        assert 2 <= len(children) <= Nh
        assert children.min() > node
        assert [*tree.start[children], tree.stop[node]] == [
            tree.start[node],
            *tree.stop[children],
        ]


@given(cases(max_size=60))
def test_lines_are_least_squares(case):
    x, t, Nh = case
    tree = decompose(x, t, Nh=Nh)
    for a, b, slope, error in zip(
        tree.start, tree.stop, tree.slope, tree.error, strict=True
    ):
        assert slope == pytest.approx(
            np.polyfit(t[a : b + 1], x[a : b + 1], 1)[0], abs=1e-8
        )
        assert error == pytest.approx(
            np.linalg.norm(reference.residuals(x, t, a, b)), abs=1e-8
        )


@given(cases())
def test_leaves_give_back_the_series(case):
    x, t, Nh = case
    tree = decompose(x, t, Nh=Nh)
    assert_allclose(tree.cut(tree.n_levels - 1).values, x, atol=1e-10)
    assert tree.level_errors[-1] == 0


@given(
    cases(), st.sampled_from([-3.7, 0.01, 250.0]), st.floats(-50, 50), st.floats(-2, 2)
)
def test_affine_invariance(case, a, b, c):
    x, t, Nh = case
    assert intervals(decompose(a * (x + b + c * t), t, Nh=Nh)) == intervals(
        decompose(x, t, Nh=Nh)
    )


@given(cases(), st.integers(1, 60))
def test_truncated_tree_is_the_top_of_the_full_one(case, size):
    x, t, Nh = case
    full, top = decompose(x, t, Nh=Nh), decompose(x, t, Nh=Nh, max_segments=size)
    n_levels = min(np.searchsorted(full.level_segments, size) + 1, full.n_levels)
    assert_array_equal(top.level_segments, full.level_segments[:n_levels])
    assert_allclose(
        top.level_errors, full.level_errors[:n_levels], atol=1e-7 * full.error[0]
    )
    assert set(intervals(top)) <= set(intervals(full))
    assert_array_equal(
        top.cut(n_segments=size).breakpoints, full.cut(n_segments=size).breakpoints
    )
    assert top.is_complete == (n_levels == full.n_levels)


@pytest.mark.parametrize("kind", ["walk", "bits", "rounded"])
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_extreme_scales(kind, scale, rng):
    x = KINDS[kind](rng, 300)
    tree, scaled = decompose(x), decompose(x * scale)
    assert intervals(scaled) == intervals(tree)
    assert_array_equal(scaled.level_segments, tree.level_segments)
    assert_allclose(scaled.error / scale, tree.error, rtol=1e-9)


def test_large_offset(rng):
    x = rng.normal(size=2000).cumsum() + 1e9
    assert intervals(decompose(x)) == intervals(decompose(x - 1e9))


def test_short_nodes_of_a_long_walk_stay_precise(rng):
    x = rng.normal(size=20_000).cumsum() + 1e3 * np.arange(20_000)
    tree = decompose(x)
    for node in np.flatnonzero(tree.stop - tree.start == 6)[-20:]:
        r = reference.residuals(x, np.arange(len(x)), tree.start[node], tree.stop[node])
        assert tree.error[node] == pytest.approx(np.linalg.norm(r), rel=1e-8)


def test_corner_is_exact():
    assert intervals(decompose(abs(np.arange(100) - 37))) == [
        (0, 37, 1),
        (0, 99, 0),
        (37, 99, 1),
    ]


@pytest.mark.parametrize(
    "x", [[4.0], [1, 2], np.full(50, 0.1), 0.1 * np.arange(999) - 37]
)
def test_straight_series_is_one_leaf(x):
    tree = decompose(x)
    assert (tree.n_nodes, tree.error[0], tree.cut().n_segments) == (1, 0, 1)
    assert_allclose(tree.cut().values, x, atol=1e-12)


def test_devils_staircase_is_described_exactly():
    tree = decompose(datasets.make_devils_staircase(244, depth=2))
    assert tree.cut(max_error=0).breakpoints.tolist() == [
        0,
        27,
        54,
        81,
        162,
        189,
        216,
        243,
    ]


def test_three_sinusoids_have_six_segments_at_level_two():
    assert decompose(datasets.make_three_sinusoids()).level_segments[2] == 6
