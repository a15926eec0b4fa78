"""Joined lines, held to generalised least squares on a full design matrix."""

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sklearn_mta.cuts.joint_search import costs_of_removal, sweep
from sklearn_mta.cuts.joints import Joints, Problem, fit_lines

N = 30


@st.composite
def problems(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    x, t = rng.normal(size=(2, N)).cumsum(axis=1), rng.uniform(0.5, 2, N).cumsum()
    memory = np.full((2, N), draw(st.sampled_from([0.0, 0.5, 0.95])))
    memory[:, 0] = 0
    at = 2 * np.sort(rng.choice(np.arange(1, N // 2), draw(st.integers(0, 5)), False))
    joints = Joints(np.r_[0, at, N], rng.integers(3, size=len(at) + 2))
    return Problem(x, t - t[0], rng.uniform(0.5, 2, (2, N)), memory, 2, N), joints


def naive(problem, at, kinds):
    channels = zip(problem.x, problem.weight, problem.memory, strict=True)
    fits = [
        reference.joined_lines(x, problem.t, at, kinds, *noise)
        for x, *noise in channels
    ]
    return np.array([fit for fit, _ in fits]), sum(cost for _, cost in fits)


@given(problems())
def test_lines_and_costs(case):
    problem, joints = case
    at, kinds = joints.at[1:-1], joints.kinds[1:-1]
    fit, cost = naive(problem, at, kinds)
    lines = fit_lines(problem, joints)
    assert_allclose(lines[0], fit[:, joints.at[:-1]], atol=1e-8)
    assert_allclose(lines[3].sum(axis=0), cost)
    fewer = [
        naive(problem, np.delete(at, j), np.delete(kinds, j))[1] for j in range(len(at))
    ]
    assert_allclose(costs_of_removal(problem, joints), fewer)


@given(problems(), st.integers(0, 2))
def test_a_sweep_reports_its_true_cost_and_never_worsens(case, n_replaced):
    problem, joints = case
    prices = np.array([3.0, 4, 6])

    def priced(joints):
        at, kinds = joints.at[1:-1], joints.kinds[1:-1]
        return naive(problem, at, kinds)[1] + prices[kinds].sum()

    new, cost = sweep(problem, joints, n_replaced, prices, True)
    assert cost == pytest.approx(priced(new))
    assert cost <= priced(joints) + 1e-9
    assert np.diff(new.at).min() >= 2


@given(problems())
def test_the_first_joint_is_the_best_one(case):
    problem, none = case[0], Joints(np.array([0, N]), np.zeros(2, np.int64))
    best = min(naive(problem, [at], [2])[1] for at in range(2, N - 1))
    assert sweep(problem, none, 0, np.zeros(3), True)[1] == pytest.approx(best)
