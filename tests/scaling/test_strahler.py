import numpy as np
import pytest
import reference
from helpers import walks
from numpy.testing import assert_allclose

from sklearn_mta import StrahlerFeatures, horton_exponents
from sklearn_mta.datasets import make_fbm


def test_hand_worked_laws():
    result = horton_exponents([0, 1, 0, 1, 0])  # A root of length 4 over 4 steps.
    assert_allclose(
        [result.B_N, result.B_R, result.dimension], [np.log10(4), np.log10(4), 1]
    )
    assert np.isnan(result.B_E)
    assert result.to_pandas().to_numpy().tolist() == [[4, 0.25, 0], [1, 1, 1]]
    assert "B_N=0.602" in repr(result)


@pytest.mark.parametrize("rule", ["paper", "textbook"])
def test_matches_the_reference(rule):
    x = walks(1, 250)[0]
    root = reference.decompose(x)
    order, r, e2 = np.array(
        [
            (reference.strahler_order(n, rule), n.stop - n.start, n.squared_error)
            for n in root.walk()
        ]
    ).T
    k = np.unique(order)
    N, R, E = np.array(
        [(sum(order == i), r[order == i].mean(), e2[order == i].mean()) for i in k]
    ).T
    B_N, B_R = -np.polyfit(k, np.log10(N), 1)[0], np.polyfit(k, np.log10(R), 1)[0]
    laws = [B_N, B_R, np.polyfit(k[1:], np.log10(E[1:]), 1)[0], B_N / B_R]
    result = horton_exponents(x, rule=rule)
    assert_allclose([result.B_N, result.B_R, result.B_E, result.dimension], laws)
    expected = [
        *laws,
        k[-1],
        *N[:4] / N.sum(),
        *R[:4] / 249,
        *np.sqrt(E[1:4] / root.squared_error),
    ]
    assert_allclose(StrahlerFeatures(rule).fit_transform([x])[0], expected)


@pytest.mark.parametrize("hurst", [0.2, 0.5, 0.8])
def test_B_E_follows_the_paper(hurst):
    found = [
        horton_exponents(x).B_E
        for x in make_fbm(4096, hurst, n_series=20, random_state=0)
    ]
    assert np.mean(found) == pytest.approx(0.7 + hurst, abs=0.1)


def test_one_leaf_has_no_laws():
    result = horton_exponents(np.ones(30))
    assert np.isnan([result.B_N, result.B_R, result.B_E, result.dimension]).all()
