"""Speed beside the peers: warm, on one core, timed in turns."""

import time
from collections import deque
from functools import partial

import antropy
import numpy as np
import pycatch22
import ruptures
import whittlehurst
from dtaidistance import dtw
from lane_dtw import our_band
from sklearn.pipeline import make_pipeline, make_union
from threadpoolctl import threadpool_limits

import sklearn_mta as mta

rng = np.random.default_rng(0)


def walks(n_series, n_samples):
    return rng.normal(size=(n_series, n_samples)).cumsum(axis=1)


def each(function, X):
    """Return a job, and the number of units of work in it."""
    return lambda: deque(map(function, X), maxlen=0), len(X)


def whole(function, X):
    return lambda: function(X), len(X)


def compare(title, ours, other, rounds=9):
    """Print the median time per unit of two jobs, and how many times faster ours is."""
    times = np.empty((rounds + 1, 2))
    for row in times:
        for side, (job, units) in enumerate((ours, other)):
            start = time.perf_counter()
            job()
            row[side] = (time.perf_counter() - start) / units
    first, second = 1e6 * np.median(times[1:], axis=0)
    ratio = np.median(times[1:, 1] / times[1:, 0])
    print(f"{title:58}{first:12.3f}{second:12.3f}{ratio:9.2f}", flush=True)


def bottom_up(x):
    design = np.column_stack([x, np.arange(len(x)), np.ones(len(x))])
    return ruptures.BottomUp(model="linear", jump=1).fit(design).predict(19)


def top_twenty(x):
    return mta.decompose(x, max_segments=20).cut(n_segments=20)


def robust(x):
    return mta.hurst_exponent(x, method="robust")


def with_levels(x):
    return mta.decompose(x).level_errors


def shared_trees(n_jobs=None):
    features = make_union(
        mta.HurstFeatures(method="robust", n_jobs=n_jobs),
        mta.StrahlerFeatures(n_jobs=n_jobs),
    )
    return make_pipeline(mta.TrendDecomposer("trees", n_jobs=n_jobs), features)


def banded_dtw(X):
    return dtw.distance_matrix_fast(X, window=our_band(X.shape[1]) + 1, parallel=False)


def distances(n):
    X = walks(300 if n < 1000 else 100, n)
    ours = whole(mta.TrendDistance().fit_transform, X)
    compare(
        f"{n}: matrix of {len(X)} series | banded DTW", ours, whole(banded_dtw, X), 3
    )


def against_peers(n):
    X = walks(1000, n)
    some, steps = X[:300], np.diff(X[:300])
    catch22 = each(pycatch22.catch22_all, X[:100].tolist())  # Lists are its quickest.
    dfa = each(antropy.detrended_fluctuation, steps)
    whittle = each(whittlehurst.whittle, steps[:30])
    for title, ours, peer in (
        ("whole tree | DFA", each(mta.decompose, some), dfa),
        ("whole tree and all level errors | DFA", each(with_levels, some), dfa),
        (
            "TrendFeatures | catch22",
            whole(mta.TrendFeatures().fit_transform, X),
            catch22,
        ),
        (
            "Hurst and Strahler | catch22",
            whole(shared_trees().fit_transform, X),
            catch22,
        ),
        ("hurst_exponent | Whittle", each(mta.hurst_exponent, X[:30]), whittle),
        ("the same, robust | Whittle", each(robust, some), whittle),
        ("top 20 segments | BottomUp", each(top_twenty, some), each(bottom_up, X[:3])),
    ):
        compare(f"{n}: {title}", ours, peer, 15)
    distances(n)


def scaling():
    n, i = 10**6, np.arange(10**6)
    walk = walks(1, n)[0]

    def per_sample(function, X):
        return each(function, X)[0], X.size

    for name, function in (("tree", mta.decompose), ("tree and levels", with_levels)):
        short = per_sample(function, walks(300, 1000))
        long = per_sample(function, walk[None])
        compare(f"per sample, {name}: 1,000 | 1,000,000", short, long, 5)
    hard = {
        "random bits": rng.integers(0, 2, n),
        "sawtooth": i % 50,
        "sine": np.sin(i / 10),
        "growing zigzag": i * (-1) ** i,
        "sparse counts": rng.poisson(0.02, n),
    }
    for name, x in hard.items():
        jobs = per_sample(mta.decompose, walk[None]), per_sample(mta.decompose, x[None])
        compare(f"per sample at 1,000,000: walk | {name}", *jobs, 3)

    def refined(X):
        trees = [mta.decompose(x) for x in X]
        return lambda: [
            tree.cut(n_segments=X.shape[1] // 50, refine=True) for tree in trees
        ], X.size

    compare(
        "per sample, refine to n/50 segments: 1,000 | 1,000,000",
        refined(walks(100, 1000)),
        refined(walk[None]),
        3,
    )


def two_jobs():
    makers = {
        "HurstFeatures": partial(mta.HurstFeatures, "robust"),
        "StrahlerFeatures": mta.StrahlerFeatures,
        "TrendFeatures": mta.TrendFeatures,
        "TrendDecomposer": mta.TrendDecomposer,
        "shared trees": shared_trees,
    }
    for X in (walks(6000, 1024), walks(50_000, 100)):
        for name, make in makers.items():
            jobs = (whole(make(n_jobs=n).fit_transform, X) for n in (2, 1))
            compare(f"{name}, {X.shape[1]} samples: n_jobs 2 | 1", *jobs, 3)
    X = walks(600, 100)
    jobs = (whole(mta.TrendDistance(n_jobs=n).fit_transform, X) for n in (2, 1))
    compare("TrendDistance, 100 samples: n_jobs 2 | 1", *jobs, 3)


if __name__ == "__main__":
    mta.warm_up()
    print(f"{'a | b':58}{'a, us':>12}{'b, us':>12}{'b / a':>9}")
    with threadpool_limits(1):
        distances(24)
        for length in (100, 256, 1024):
            against_peers(length)
        scaling()
        two_jobs()
