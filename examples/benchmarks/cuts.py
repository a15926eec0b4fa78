"""How near cuts are to the best partition, and how well the automatic cut counts."""

from itertools import pairwise

import numpy as np
import pandas as pd
from archive import change_point_series
from running import parser, peer, sized

from sklearn_mta import decompose
from sklearn_mta.datasets import make_fbm

ruptures = peer("ruptures")

SIZES = (2, 3, 5, 10, 20, 30, 40)


def squared_errors(x):
    """Return at [a, b] the squared error of the line over samples a to b inclusive."""
    n = len(x)
    table = np.full((n, n), np.inf)
    for a in range(n - 1):
        y = x[a:] - x[a]
        t = np.arange(n - a, dtype=float)
        count, St, Sy, Stt, Sty, Syy = (
            v.cumsum()[1:] for v in (t * 0 + 1, t, y, t * t, t * y, y * y)
        )
        explained = (Sty - St * Sy / count) ** 2 / (Stt - St**2 / count)
        table[a, a + 1 :] = np.maximum(Syy - Sy**2 / count - explained, 0)
    return table


def ratios(x):
    """Yield, for each size, every method's error over that of dynamic programming."""
    x = (x - x.mean()) / x.std()
    table, tree, n = squared_errors(x), decompose(x), len(x)
    design = np.column_stack([x, np.arange(n), np.ones(n)])
    peers = {
        name: getattr(ruptures, name)(model="linear", jump=1).fit(design)
        for name in ("Binseg", "BottomUp")
        if ruptures
    }
    least = table[0]
    for size in range(2, min(SIZES[-1], n // 5) + 1):
        least = (least[:, None] + table).min(axis=0)
        if size not in SIZES:
            continue
        row = {
            "cut": tree.cut(n_segments=size).error,
            "refined": tree.cut(n_segments=size, refine=True).error,
        }
        for name, search in peers.items():
            # ruptures' segments share no sample. Take the better of two readings.
            inner = np.array(search.predict(size - 1)[:-1])
            readings = ([0, *np.minimum(inner - back, n - 2), n - 1] for back in (0, 1))
            row[name] = (
                min(
                    sum(table[pair] for pair in pairwise(points)) for points in readings
                )
                ** 0.5
            )
        yield {name: error / least[-1] ** 0.5 for name, error in row.items()}


def polyline(n_corners, rng):
    """Draw corners at least 25 samples apart, where the slope changes clearly."""
    while True:
        lengths = 25 + rng.dirichlet(np.ones(n_corners + 1)) * (
            499 - 25 * (n_corners + 1)
        )
        heights = rng.normal(size=n_corners + 2)
        turns = abs(np.diff(np.diff(heights) / lengths)) * np.minimum(
            lengths[1:], lengths[:-1]
        )
        if turns.min() > 0.15 * np.ptp(heights):
            return np.interp(np.arange(500), [0, *lengths.cumsum()], heights)


def automatic(rng):
    count = sized(100, 2)

    def size(x):
        return decompose(x).cut().n_segments

    right = {}
    for n_corners in range(2, 9):
        shapes = (polyline(n_corners, rng) for _ in range(count))
        sizes = [size(x + rng.normal(0, 0.02 * np.ptp(x), 500)) for x in shapes]
        right[f"{n_corners} corners"] = np.mean(np.equal(sizes, n_corners + 1))
    lines = np.linspace(0, 5, 500) + rng.normal(size=(10 * count, 500))
    right["line plus noise"] = np.mean([size(x) == 1 for x in lines])
    print(f"Automatic cut: share with the true count\n{pd.Series(right).to_string()}")
    sizes = [size(x) for x in make_fbm(1024, n_series=count, random_state=rng)]
    print(f"Segments on walks, 10%, 50%, 90%: {np.percentile(sizes, [10, 50, 90])}")


if __name__ == "__main__":
    args, rng = parser(__doc__).parse_args(), np.random.default_rng(0)
    real = [x[~np.isnan(x)] for X in change_point_series(args.data).values() for x in X]
    for name, collection in (
        (
            "walks of 512",
            make_fbm(sized(512, 64), n_series=sized(30, 2), random_state=rng),
        ),
        ("tcpd", real),
    ):
        if len(collection):
            table = pd.DataFrame(row for x in collection for row in ratios(x))
            print(
                f"Error over the optimum, {name}",
                table.agg(["mean", "median", "max"]).round(3),
                sep="\n",
            )
    automatic(rng)
