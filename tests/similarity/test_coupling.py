import numpy as np
import pytest
import reference
from helpers import walks
from numpy.testing import assert_allclose

from sklearn_mta import datasets, decompose, trend_coupling

MEASURES = ["partition", "slope_sign"]


@pytest.mark.parametrize("measure", MEASURES)
def test_surface_and_reconstruction_match_the_reference(measure):
    x, y = walks(1, 120)[0], walks(1, 90, seed=1)[0]
    result = trend_coupling(x, y, measure=measure, min_level=3, max_level=7, n_shifts=5)
    roots = reference.decompose(x), reference.decompose(y)

    def outline(series, level):
        points = np.array([0, *(node.stop for node in level)]) / (len(series) - 1)
        return points, [
            np.polyfit(np.arange(n.start, n.stop + 1), series[n.start : n.stop + 1], 1)[
                0
            ]
            for n in level
        ]

    a, b = (
        [outline(s, level) for level in reference.levels(root)[:8]]
        for s, root in zip((x, y), roots, strict=True)
    )
    if measure == "partition":
        expected = [
            [1 / max(reference.mu(p, q), 0.5 / 119) for q, _ in b] for p, _ in a
        ]
    else:
        expected = [[reference.r(*p, *q) for q in b] for p in a]
    assert_allclose(result.surface, expected, atol=1e-9)
    assert abs(result.strength) == np.abs(result.surface[3:, 3:]).max()
    assert result.strength == result.surface[result.levels]

    for segment in reference.levels(roots[0])[result.levels[0]]:
        parent = next(
            node for node in roots[0].walk() if any(c is segment for c in node.children)
        )
        residuals = reference.residuals(x, np.arange(120), parent.start, parent.stop)
        inner = np.arange(segment.start + 1, segment.stop)
        assert_allclose(
            result.signals[0][inner], residuals[inner - parent.start], atol=1e-9
        )
    assert_allclose(result.trends[1] + result.signals[1], y)


def test_mismatch_adds_up_to_both_corrections():
    result = trend_coupling(*walks(2, 400), n_shifts=1)
    p, q = (cut.breakpoints / 399 for cut in result.cuts)
    table = result.to_pandas()
    assert table.mismatch.sum() == pytest.approx(reference.m(p, q) + reference.m(q, p))
    assert_allclose(table.time, np.sort([*p[1:-1], *q[1:-1]]))


def test_mirror_images():
    x = walks(1, 500)[0]
    by_sign = trend_coupling(
        x, decompose(-x), measure="slope_sign", n_shifts=39, random_state=0
    )
    assert (by_sign.strength, by_sign.pvalue) == pytest.approx((-1, 1 / 40))
    assert_allclose(by_sign.mismatch, 1)
    assert trend_coupling(x, -x, n_shifts=1).strength == pytest.approx(2 * 499)


@pytest.mark.parametrize("measure", MEASURES)
def test_finds_the_papers_pair(measure):
    for seed in range(5):
        pair = datasets.make_coupled_pair(random_state=seed)
        result = trend_coupling(
            pair.x, pair.y, measure=measure, n_shifts=39, random_state=0
        )
        assert result.pvalue <= 0.05
        assert "levels=(" in repr(result)


def test_false_alarms(rng):
    pairs = walks(600, 400).reshape(300, 2, 400)
    results = [
        trend_coupling(x, y, max_level=20, n_shifts=19, random_state=rng)
        for x, y in pairs
    ]
    assert 0.02 <= np.mean([result.pvalue <= 0.05 for result in results]) <= 0.08


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("straight", [[2.0], np.ones(50), np.arange(50)])
def test_straight_series_has_no_answer(measure, straight):
    result = trend_coupling(straight, walks(1, 12)[0], measure=measure, n_shifts=3)
    assert np.isnan([result.strength, result.pvalue]).all()


def test_errors_name_the_series():
    with pytest.raises(ValueError, match="Series y has a missing value"):
        trend_coupling([1, 2, 3], [1, np.nan, 3])
