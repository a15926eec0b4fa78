"""How TrendClassifier's fit grows (Linux)."""

from footprint import PEAK, run
from running import parser, sized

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


def growth():
    for count, length in sized([(600, 256), (6000, 256), (100_000, 128)], [(60, 32)]):
        script = FIT.format(count=count, length=length)
        taken, size, peak = map(float, run(script, PEAK)[0].split())
        print(
            f"fit to {count:,} series of {length}: {taken:.1f} s, "
            f"a peak of {peak:.2f} GB, a pickle of {size:.1f} MB",
            flush=True,
        )


if __name__ == "__main__":
    parser(__doc__).parse_args()
    growth()
