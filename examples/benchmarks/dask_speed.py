"""TrendFeatures on two Dask worker processes, against one core."""

import time

import joblib
import numpy as np
from distributed import Client
from running import parser, sized

import sklearn_mta as mta


def seconds(X):
    start = time.perf_counter()
    mta.TrendFeatures().fit_transform(X)
    return time.perf_counter() - start


if __name__ == "__main__":
    parser(__doc__).parse_args()
    X = np.random.default_rng(0).normal(size=(sized(20_000, 8), 512)).cumsum(axis=1)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=2, threads_per_worker=1, **loopback):
        ratios = []
        for _ in range(4):  # The first round warms up.
            alone = seconds(X)
            with joblib.parallel_config(backend="dask"):
                ratios.append(alone / seconds(X))
    print(f"Times one core's speed: {np.round(ratios[1:], 2)}")
