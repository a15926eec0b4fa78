import ast
import logging
import math

import numba
import numpy as np
import pandas as pd
import pytest
from helpers import ESTIMATORS, KINDS, ROOT, run_python, walks
from numpy.testing import assert_array_equal
from sklearn.base import clone

import sklearn_mta as mta
from sklearn_mta.support import start_up
from sklearn_mta.support.start_up import Kernel

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def assert_same_both_ways(work):
    """Plain Python must give the very bits that the compiled kernels do."""
    expected, run = work(), Kernel.run

    def interpret(kernel, arguments):
        if kernel._may_interpret and not start_up._thread.is_interpreting:
            return kernel._interpret(arguments)
        return run(kernel, arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Kernel, "run", interpret)
        for plain, compiled in zip(work(), expected, strict=True):
            assert_array_equal(plain, compiled)


@pytest.mark.parametrize("kind", KINDS)
def test_trees_and_cuts_are_the_same_uncompiled(kind, rng):
    x, t = KINDS[kind](rng, 130), rng.uniform(0.5, 2, 130).cumsum()

    def work():
        tree, top = mta.decompose(x), mta.decompose(x, t, Nh=3, max_segments=20)
        cuts = (
            tree.cut(),
            top.cut(n_segments=6, refine=True),
            top.cut(n_segments=3, min_size=9, continuous=True),
        )
        return tree.slope, tree.level_errors, top.error, *(cut.values for cut in cuts)

    assert_same_both_ways(work)


@pytest.mark.parametrize(
    "estimator",
    [
        *ESTIMATORS,
        mta.TrendFeatures("latest"),
        mta.HurstFeatures("robust"),
        mta.TrendDistance("trend"),
    ],
    ids=repr,
)
def test_estimators_are_the_same_uncompiled(estimator, rng):
    uneven = pd.Series(walks(1, 70)[0], rng.uniform(0.5, 2, 70).cumsum())
    X = [walks(1, 90)[0], uneven, rng.poisson(1, 40), [0, 2, 1]]
    assert_same_both_ways(lambda: clone(estimator).fit_transform(X))


def test_analyses_are_the_same_uncompiled(rng):
    x = walks(1, 600)[0]
    y = 6.0 * (np.arange(80) >= 30) + np.sin(np.arange(80)) + rng.normal(0, 0.3, 80)
    assert_same_both_ways(
        lambda: (
            mta.TrendFeatures().fit_transform([x]),
            mta.hurst_analysis(x[:200]).interval,
            mta.local_hurst(x[:200]),
            mta.detect_changes(y).to_pandas("segments").select_dtypes("number"),
        )
    )


def test_no_kernel_uses_a_power_that_python_rounds_otherwise():
    decorators, n_functions = {"kernel", "helper", "routine", "step"}, 0
    for path in ROOT.glob("sklearn_mta/*/*.py"):
        for function in ast.walk(ast.parse(path.read_text())):
            used = map(ast.unparse, getattr(function, "decorator_list", []))
            if decorators.intersection(used):
                n_functions += 1
                for node in ast.walk(function):
                    if isinstance(getattr(node, "op", None), ast.Pow):
                        assert isinstance(node.left, ast.Constant), function.name
    assert n_functions > 100


def add_logs(values):
    for i in range(len(values)):
        values[i] += math.log(values[i])


@pytest.fixture
def fresh(monkeypatch):
    monkeypatch.setattr(start_up, "_allowance", start_up._Allowance())
    return Kernel(numba.njit(add_logs), may_interpret=True)


@pytest.mark.parametrize(
    "use_up",
    [
        lambda: mta.decompose(np.zeros(30_000)),
        lambda: [mta.decompose(np.zeros(1000)) for _ in range(30)],
        lambda: setattr(start_up._allowance, "seconds", 1e-12),
    ],
    ids=["a large input", "many small ones", "time"],
)
def test_compiling_starts_when_it_pays(fresh, use_up, caplog, capsys):
    caplog.set_level(logging.INFO, "sklearn_mta")
    fresh.run((np.ones(9),))
    assert not fresh._compiled.signatures
    assert "add_logs" not in caplog.text
    use_up()
    for _ in range(3):
        fresh.run((np.ones(999),))
    assert fresh._compiled.signatures
    assert caplog.text.count("add_logs") == 1
    assert not capsys.readouterr().err


def test_what_python_refuses_is_compiled_and_run_afresh(fresh):
    values = np.array([math.e, 0.0])
    fresh.run((values,))
    assert values.tolist() == [math.e + 1, -math.inf]


def test_an_index_out_of_bounds_is_not_handed_to_compiled_code(fresh):
    with pytest.raises(IndexError):
        Kernel(numba.njit(lambda values: values[2]), True).run((np.ones(2),))


FIRST_CALLS = """
import contextlib, io, os, pathlib, numpy as np, sklearn_mta as mta
x = np.random.default_rng(0).normal(size=300).cumsum()
print(mta.decompose(x).cut().error.hex())
mta.TrendFeatures().fit_transform(x.reshape(3, -1))
print(len(list(pathlib.Path(os.environ["NUMBA_CACHE_DIR"]).rglob("*.nbi"))))
with contextlib.redirect_stderr(io.StringIO()) as shown:
    mta.TrendDistance(verbose=1).fit_transform(x.reshape(3, -1))
print(shown.getvalue().count("Compiling"))
"""


def test_first_calls_on_an_empty_cache(tmp_path):
    cut = mta.decompose(np.random.default_rng(0).normal(size=300).cumsum()).cut()
    printed = run_python("-c", FIRST_CALLS, NUMBA_CACHE_DIR=str(tmp_path))
    assert printed.split() == [cut.error.hex(), "0", "1"]


AFTER_WARM_UP = """
import gc, sklearn_mta as mta
from sklearn_mta.support.start_up import Kernel
mta.warm_up()
kernels = [o._compiled for o in gc.get_objects() if type(o) is Kernel]
print(len(kernels), *(k.py_func.__name__ for k in kernels if not k.signatures))
"""


def test_warm_up_readies_every_kernel():
    count, *left_out = run_python("-c", AFTER_WARM_UP).split()
    assert int(count) > 50
    assert left_out == []
