"""Lines that meet, held to least squares on a full design matrix."""

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sklearn_mta.cuts.joint_search import costs_of_removal, settle
from sklearn_mta.cuts.joints import fit_lines, plain_problem

N = 30


@st.composite
def problems(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    x, t = rng.normal(size=N).cumsum(), rng.uniform(0.5, 2, N).cumsum()
    at = 2 * np.sort(
        rng.choice(np.arange(1, N // 2 - 1), draw(st.integers(0, 5)), False)
    )
    return plain_problem(x, t - t[0], 2), np.r_[0, at, N]


def naive(problem, at):
    return reference.joined_lines(problem.x, problem.t, at, [0] * len(at))


@given(problems())
def test_lines_and_costs(case):
    problem, joints = case
    at = joints[1:-1]
    assert_allclose(
        fit_lines(problem, joints)[0], naive(problem, at)[0][joints[:-1]], atol=1e-8
    )
    fewer = [naive(problem, np.delete(at, j))[1] for j in range(len(at))]
    assert_allclose(costs_of_removal(problem, joints), fewer)


@given(problems())
def test_a_sweep_reports_its_true_cost_and_never_worsens(case):
    problem, joints = case
    new, cost = settle(problem, joints, 1)
    assert cost == pytest.approx(naive(problem, new[1:-1])[1])
    assert cost <= naive(problem, joints[1:-1])[1] + 1e-9
    assert np.diff(new).min() >= 2


@given(problems())
def test_a_lone_joint_goes_to_the_best_place(case):
    best = min(naive(case[0], [at])[1] for at in range(2, N - 2))
    assert settle(case[0], np.array([0, 9, N]), 1)[1] == pytest.approx(best)
