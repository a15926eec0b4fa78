"""How time and peak memory grow with ten times the series, and ten times the length.

A ratio near 10 is linear. All pairs of series take 100, and a star marks any other
growth of over 20. Memory is what the call allocates, as tracemalloc sees it.
"""

import time
import tracemalloc
import warnings

import numpy as np
import pandas as pd
from running import parser, sized
from threadpoolctl import threadpool_limits

import sklearn_mta as mta

N_SERIES, N_SAMPLES = sized((40, 600), (10, 70))
PAIRWISE = ("TrendDistance", "TrendCorrelation", "trend_kernel")


def fitted(model):
    def run(X):
        model.fit(X, np.arange(len(X)) % 2)
        return model.predict(X) if hasattr(model, "predict") else model.transform(X)

    return run


def long_table(X):
    ids, times = np.indices(X.shape).reshape(2, -1)
    return mta.from_long(
        pd.DataFrame({"id": ids, "t": times, "x": X.ravel()}), "id", "t"
    )


def of_cuts(function):
    return lambda x: function(
        *(mta.decompose(y).cut(n_segments=len(x) // 20) for y in (x, x[::-1]))
    )


OF_COLLECTIONS = {
    **{
        type(model).__name__: fitted(model)
        for model in (
            mta.TrendDecomposer(),
            mta.TrendFeatures(),
            mta.HurstFeatures(),
            mta.StrahlerFeatures(),
            mta.ChangeFeatures(),
            mta.PatternFeatures(["rise, flat, fall"]),
            mta.TrendMotifs(random_state=0),
            mta.TrendDistance(),
            mta.TrendCorrelation(),
            mta.TrendClustering(random_state=0),
            mta.TrendClassifier(random_state=0),
            mta.TrendRegressor(random_state=0),
        )
    },
    "RollingFeatures": lambda X: mta.RollingFeatures(
        mta.TrendFeatures("latest"), 64, 16
    ).fit_transform(X.T),
    "trend_kernel": mta.trend_kernel,
    "find_pattern": lambda X: mta.find_pattern(X, "rise, flat, fall"),
    "from_long": long_table,
}
OF_SERIES = {
    **{
        function.__name__: function
        for function in (
            mta.decompose,
            mta.detect_changes,
            mta.hurst_exponent,
            mta.hurst_analysis,
            mta.local_hurst,
            mta.multifractal_spectrum,
            mta.multifractality_test,
            mta.horton_exponents,
        )
    },
    "cut()": lambda x: mta.decompose(x).cut(),
    "cut(continuous=True)": lambda x: mta.decompose(x).cut(
        n_segments=8, continuous=True
    ),
    "cut(min_size=...)": lambda x: mta.decompose(x).cut(
        n_segments=len(x) // 40, min_size=20
    ),
    "trend_coupling": lambda x: mta.trend_coupling(x, x[::-1]),
    "trend_coupling(max_lag=...)": lambda x: mta.trend_coupling(x, x[::-1], max_lag=50),
    "partition_distance": of_cuts(mta.partition_distance),
    "slope_sign_correlation": of_cuts(mta.slope_sign_correlation),
}


def cost(work, shape):
    """Return the seconds and the peak megabytes of some work on random walks."""
    X = np.random.default_rng(0).normal(size=shape).cumsum(axis=-1)
    tracemalloc.start()
    work(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    start = time.perf_counter()
    work(X)
    return np.array([time.perf_counter() - start, peak / 1e6])


def report(name, work, usual, *larger):
    base = cost(work, usual)
    line = f"{name:28}{base[0]:9.3f}{base[1]:8.1f}" + " " * 16 * (2 - len(larger))
    for shape in larger:
        is_pairwise = name in PAIRWISE and shape[0] > usual[0]
        for ratio in cost(work, shape) / base:
            line += (
                f"{ratio:7.1f}{'*' if ratio > (200 if is_pairwise else 20) else ' '}"
            )
    print(line, flush=True)


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("names", nargs="*", help="by default, all")
    names = options.parse_args().names
    mta.warm_up()
    warnings.simplefilter("ignore")
    print(f"{'':28}{'usual':>17}{'10 x series':>16}{'10 x length':>16}")
    print(f"{'':28}{'seconds':>9}{'MB':>8}" + f"{'time':>7} {'memory':>7} " * 2)
    with threadpool_limits(1):
        for name, work in OF_COLLECTIONS.items():
            if name in names or not names:
                n = N_SERIES // 10 if name == "ChangeFeatures" else N_SERIES
                shapes = sized([(10 * n, N_SAMPLES), (n, 10 * N_SAMPLES)], [])
                report(name, work, (n, N_SAMPLES), *shapes)
        for name, work in OF_SERIES.items():
            if name in names or not names:
                report(name, work, (sized(5000, 600),), (sized(50_000, 700),))
