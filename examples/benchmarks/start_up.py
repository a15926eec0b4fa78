"""How much longer each job's first call takes than its second, in a new process.

Run it with the Python of an environment that has the package installed from a wheel.
"""

import importlib.util
import subprocess
import sys
import time
import warnings

import numpy as np
from running import parser, sized

JOBS = {
    "decompose(x).cut()": lambda mta, X: mta.decompose(X.ravel()).cut(),
    "detect_changes": lambda mta, X: mta.detect_changes(X[:3].ravel()),
    "find_pattern, in words": lambda mta, X: mta.find_pattern(X[0], "rise, fall"),
    "find_pattern, by example": lambda mta, X: mta.find_pattern(X[0], X[0, :40]),
    "hurst_analysis": lambda mta, X: mta.hurst_analysis(X[:7].ravel()),
    "horton_exponents": lambda mta, X: mta.horton_exponents(X.ravel()),
    "multifractality_test": lambda mta, X: mta.multifractality_test(X[:7].ravel()),
    "multifractal_spectrum": lambda mta, X: mta.multifractal_spectrum(X.ravel()),
    "trend_coupling": lambda mta, X: mta.trend_coupling(X[0], X[1], max_lag=5),
    "TrendClassifier": lambda mta, X: (
        mta.TrendClassifier().fit(X, X[:, -1] > 0).predict(X)
    ),
    "TrendRegressor": lambda mta, X: mta.TrendRegressor().fit(X, X[:, -1]).predict(X),
    "RollingFeatures": lambda mta, X: mta.RollingFeatures(
        mta.TrendFeatures("latest"), 30
    ).fit_transform(X.T[:, :3]),
    **{
        name: lambda mta, X, name=name: getattr(mta, name)().fit_transform(X)
        for name in (
            "TrendDecomposer",
            "TrendFeatures",
            "HurstFeatures",
            "StrahlerFeatures",
            "ChangeFeatures",
            "TrendDistance",
            "TrendCorrelation",
            "TrendClustering",
            "TrendMotifs",
        )
    },
}
IMPORT = (
    "import time, sys, sklearn.base; sys.path.pop(0); "
    "start = time.perf_counter(); import sklearn_mta\n"
    "print(time.perf_counter() - start)"
)


def delay_of(job):
    """Return the seconds that a job's first call takes beyond its second."""
    import sklearn_mta

    X = np.random.default_rng(0).normal(size=(50, 150)).cumsum(axis=1)
    seconds = []
    warnings.simplefilter("ignore")
    for _ in range(2):
        start = time.perf_counter()
        job(sklearn_mta, X)
        seconds.append(time.perf_counter() - start)
    return seconds[0] - seconds[1]


def in_new_process(*arguments):
    return float(subprocess.check_output([sys.executable, *arguments]))


def on_new_worker(job):
    from distributed import Client

    local = {"host": "127.0.0.1", "dashboard_address": None}
    with Client(n_workers=1, threads_per_worker=1, **local) as client:
        return client.submit(delay_of, job).result()


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--job", choices=JOBS, help="time only this, in this process")
    if name := options.parse_args().job:
        print(delay_of(JOBS[name]))
        sys.exit()
    added = np.median([in_new_process("-c", IMPORT) for _ in range(sized(5, 1))])
    print(f"import, after scikit-learn's: {added:.2f} s")
    for name, job in list(JOBS.items())[: sized(None, 1)]:
        line = f"{name}: {in_new_process(__file__, '--job', name):.2f} s"
        if importlib.util.find_spec("distributed"):
            line += f"; on a new Dask worker {on_new_worker(job):.2f} s"
        print(line, flush=True)
