import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_mta import datasets


@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.9])
def test_fbm_has_the_exact_covariance(hurst):
    walks = datasets.make_fbm(12, hurst, n_series=40_000, random_state=0)
    s, t = np.meshgrid(np.arange(12), np.arange(12))
    expected = (s ** (2 * hurst) + t ** (2 * hurst) - abs(s - t) ** (2 * hurst)) / 2
    assert_allclose(walks.T @ walks / len(walks), expected, rtol=0.05, atol=0.02)


def test_multifractal_walk_has_unit_steps_with_heavy_tails():
    steps = np.diff(
        datasets.make_multifractal_walk(256, 0.05, n_series=4000, random_state=0)
    )
    assert steps.var() == pytest.approx(1, abs=0.05)
    assert np.mean(steps**4) == pytest.approx(3 * 256 ** (4 * 0.05), rel=0.25)


@pytest.mark.parametrize("make", [datasets.make_fbm, datasets.make_multifractal_walk])
def test_seeds(make):
    assert_array_equal(
        make(random_state=1), make(random_state=np.random.RandomState(1))
    )
    assert not np.array_equal(make(random_state=1), make(random_state=2))
    assert make(2).shape == (2,)


def test_cascade_by_hand():
    # Two divisions give lengths .49 .21 .21 .09 with masses .09 .21 .21 .49.
    below = datasets.make_cascade(101, depth=2, cumulative=True)
    assert_allclose(below[[0, 49, 70, 91, 100]], [0, 0.09, 0.3, 0.51, 1], atol=1e-12)
    assert datasets.make_cascade(1000).sum() == pytest.approx(1)


def test_staircase_is_the_cantor_function():
    stairs = datasets.make_devils_staircase(28)
    assert stairs[[0, 1, 2, 3, 6, 9, 18, 27]].tolist() == [
        0,
        0.125,
        0.125,
        0.25,
        0.25,
        0.5,
        0.5,
        1,
    ]


def test_oscillations_follow_the_paper():
    assert datasets.make_three_sinusoids(11)[1] == pytest.approx(1)
    # At t = 1/4 the phase is 400 pi (1/4)(-1/4)(-9/20)(-3/4) = -8.4375 pi.
    assert datasets.make_chirp(5)[1] == pytest.approx(
        np.exp(0.5) * np.sin(-8.4375 * np.pi)
    )
    pair = datasets.make_coupled_pair(101, random_state=0)
    assert_allclose(
        [pair.x, pair.y], pair.amplitudes * pair.base + pair.trends + pair.drifts
    )
    assert_allclose(pair.trends[:, 25], [5, -5 / np.sqrt(2)])


@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        (datasets.make_fbm, {"hurst": 1}, "between 0 and 1"),
        (datasets.make_fbm, {"n_samples": 1}, "n_samples"),
        (datasets.make_multifractal_walk, {"intermittency": -1}, "from 0 to 1"),
        (datasets.make_cascade, {"masses": (0.5, 0.6)}, "sum to 1"),
        (datasets.make_cascade, {"masses": (0.5, 0.25, 0.25)}, "one mass per length"),
    ],
)
def test_bad_arguments(make, arguments, message):
    with pytest.raises(ValueError, match=message):
        make(**arguments)
