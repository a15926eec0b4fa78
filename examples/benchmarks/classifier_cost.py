"""TrendClassifier's speed beside MiniRocket, and how its fit grows (Linux)."""

import time

import numpy as np
from aeon.classification.convolution_based import MiniRocketClassifier
from footprint import PEAK, run
from threadpoolctl import threadpool_limits

import sklearn_mta as mta

FIT = """
import pickle, time, numpy as np, sklearn_mta as mta
rng = np.random.default_rng(0)
y = rng.integers(3, size={count})
X = rng.normal(size=({count}, {length})).cumsum(axis=1)
X += 0.3 * y[:, None] * rng.normal(size=X.shape)
mta.TrendClassifier(64).fit(X[:50], y[:50]).predict(X[:50])
start = time.perf_counter()
model = mta.TrendClassifier(random_state=0).fit(X, y)
print(time.perf_counter() - start, len(pickle.dumps(model)) / 1e6)
"""


def seconds(function, X):
    start = time.perf_counter()
    function(X)
    return time.perf_counter() - start


def speed():
    for n in (100, 256, 1024):
        X = mta.datasets.make_fbm(n, n_series=600, random_state=0)[:, None]
        models = (
            MiniRocketClassifier(random_state=0),
            mta.TrendClassifier(random_state=0),
        )
        calls = [model.fit(X[:100], np.arange(100) % 2).predict for model in models]
        with threadpool_limits(1):
            times = np.array([[seconds(call, X) for call in calls] for _ in range(9)])
        ratio = np.median(times[:, 0] / times[:, 1])
        print(
            f"predict at {n} samples: {ratio:.2f} times MiniRocket's speed", flush=True
        )


def growth():
    for count, length in ((600, 256), (6000, 256), (100_000, 128)):
        script = FIT.format(count=count, length=length)
        taken, size, peak = map(float, run(script, PEAK)[0].split())
        print(
            f"fit to {count:,} series of {length}: {taken:.1f} s, "
            f"a peak of {peak:.2f} GB, a pickle of {size:.1f} MB",
            flush=True,
        )


if __name__ == "__main__":
    speed()
    growth()
