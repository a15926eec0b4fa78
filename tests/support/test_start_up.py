import ast
import math
import time

import numba
import numpy as np
import pandas as pd
import pytest
from helpers import ESTIMATORS, KINDS, ROOT, run_python, walks
from numpy.testing import assert_array_equal
from sklearn.base import clone

import sklearn_mta as mta
from sklearn_mta.support import start_up
from sklearn_mta.support.start_up import Kernel, Part

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def assert_same_both_ways(work):
    """Plain Python must give the very bits that the compiled kernels do."""
    expected, run = work(), Kernel.__call__

    def interpret(kernel, *arguments):
        if kernel.interpretable and start_up._thread.deadline == math.inf:
            return kernel.interpret(arguments, 1e6)
        return run(kernel, *arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Kernel, "__call__", interpret)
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
    decorators, n_functions = {"kernel", "helper", "inlined"}, 0
    for path in ROOT.glob("sklearn_mta/**/*.py"):
        for function in ast.walk(ast.parse(path.read_text())):
            used = getattr(function, "decorator_list", [])
            used = [ast.unparse(own).removesuffix("(allocates=False)") for own in used]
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
    return Kernel(numba.njit(add_logs), interpretable=True)


@pytest.mark.parametrize(
    "use_up",
    [
        lambda: mta.decompose(np.zeros(30_000)),
        lambda: [mta.decompose(np.zeros(1000)) for _ in range(30)],
        lambda: setattr(start_up._allowance, "seconds", 1e-12),
    ],
    ids=["a large input", "many small ones", "time"],
)
def test_compiling_starts_when_it_pays(fresh, use_up):
    fresh(np.ones(9))
    assert not fresh.compiled.signatures
    use_up()
    for _ in range(3):
        fresh(np.ones(999))
    assert fresh.compiled.signatures


def test_plain_python_stops_in_mid_call_when_its_time_is_up(fresh):
    calls = []

    def slow(value):
        calls.append(time.sleep(0.01))
        return value + 1

    add_one = Part(numba.njit(lambda value: value + 1))
    add_one.plain = slow

    def work(values):
        for i in range(len(values)):
            values[i] = add_one(values[i])

    start_up._allowance.seconds, values = 0.05, np.zeros(1000)
    Kernel(numba.njit(work), interpretable=True)(values)
    assert 0 < len(calls) <= 6
    assert_array_equal(values, 1)


def test_wide_nodes_count_as_more_input(fresh):
    mta.decompose(walks(1, 1000)[0], Nh=1000)
    assert start_up._allowance.samples < 0


def test_what_python_refuses_is_compiled_and_run_afresh(fresh):
    values = np.array([math.e, 0.0])
    fresh(values)
    assert values.tolist() == [math.e + 1, -math.inf]


def test_an_index_out_of_bounds_is_not_handed_to_compiled_code(fresh):
    with pytest.raises(IndexError):
        Kernel(numba.njit(lambda values: values[2]), True)(np.ones(2))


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
import gc, sys, joblib, numpy as np, sklearn_mta as mta
from sklearn_mta.support.start_up import Kernel
sys.path.append(sys.argv[1])
from released.record import estimators, fit, output
mta.warm_up()
kernels = [o.compiled for o in gc.get_objects() if type(o) is Kernel]
ready = {k: len(k.signatures) for k in kernels}
print(len(kernels), *(k.py_func.__name__ for k in kernels if not ready[k]))

def mapped(value, paths=iter(range(99))):
    joblib.dump(value, path := f"{next(paths)}.joblib")
    return joblib.load(path, mmap_mode="r")

X = mapped(np.random.default_rng(0).normal(size=(4, 600)).cumsum(axis=1))
for model in sum(estimators().values(), []):
    output(mapped(fit(model)))
    table = X.T if isinstance(model, mta.RollingFeatures) else X
    model.fit(table, np.arange(len(table)) % 2)
for x in X[0], X[0, ::-1], mapped(mta.decompose(X[0], np.arange(600.0))):
    for function in (
        mta.hurst_analysis, mta.local_hurst, mta.horton_exponents, mta.detect_changes,
        mta.multifractal_spectrum, lambda x: mta.trend_coupling(x, x, max_lag=3),
    ):
        function(x)
cut = mapped(x.cut(n_segments=4, min_size=99, continuous=True))
mta.partition_distance(cut, cut), mta.slope_sign_correlation(cut, cut), cut.values
print(*(k.py_func.__name__ for k in kernels if len(k.signatures) > ready[k]))
"""


def test_warm_up_readies_every_kernel_also_for_read_only_arrays(tmp_path):
    printed = run_python("-c", AFTER_WARM_UP, ROOT / "tests", cwd=tmp_path)
    count, *left_out = printed.split()
    assert int(count) > 50
    assert left_out == []
