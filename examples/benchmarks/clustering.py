"""Clustering by trend patterns, beside k-means and DTW; and its cost (Linux)."""

from pathlib import Path

import numpy as np
import pandas as pd
from equal_pieces import equal_pieces
from footprint import PEAK, run
from lane_dtw import dtw_matrix
from medoids import medoids
from running import parser, sized
from scipy.ndimage import uniform_filter1d
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from trend_patterns import DISTURBANCES, PATTERNS, draw

import sklearn_mta as mta

ROWS = {
    **{name: {"disturbance": name} for name in DISTURBANCES},
    "50 samples": {"lengths": [50]},
    "5,000 samples": {"lengths": [5000]},
    "50 to 2,000 samples": {"lengths": range(50, 2001)},
}
LARGE = """
import sys, time, numpy as np, sklearn_mta as mta
sys.path.insert(0, {folder!r})
from trend_patterns import draw
X = np.array(draw(np.random.default_rng(0), each={count} // 8)[0])
mta.TrendClustering().fit(X[::50])
start = time.perf_counter()
found = mta.TrendClustering(random_state=0).fit(X).n_clusters_
print(time.perf_counter() - start, found)
"""


def by_medoids(distances):
    return distances[:, medoids(distances, 8)].argmin(axis=1)


def on_one_grid(X, smooth=False):
    """Resample for the peers, after a running mean of a twelfth of the length."""
    X = [uniform_filter1d(x, len(x) // 12 | 1) if smooth else x for x in X]
    size = min(max(map(len, X)), 365)
    X = np.array(
        [np.interp(np.linspace(0, len(x) - 1, size), range(len(x)), x) for x in X]
    )
    return (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True)


def without_the_tree(X):
    with equal_pieces():
        return mta.TrendClustering(8, random_state=0).fit_predict(X)


METHODS = {
    "TrendClustering": lambda X: mta.TrendClustering(8, random_state=0).fit_predict(X),
    "k-medoids, trend": lambda X: by_medoids(
        mta.TrendDistance("trend").fit_transform(X)
    ),
    "equal pieces": without_the_tree,
    "elastic": lambda X: by_medoids(mta.TrendDistance().fit_transform(X)),
    "k-means": lambda X: KMeans(8, n_init=10, random_state=0).fit_predict(
        on_one_grid(X)
    ),
    "DTW": lambda X: by_medoids(dtw_matrix(*[on_one_grid(X)] * 2)),
    "DTW, smoothed": lambda X: by_medoids(dtw_matrix(*[on_one_grid(X, True)] * 2)),
}


def accuracy(rng, n_draws, methods):
    table = {}
    for row, arguments in sized(ROWS, {"50 samples": ROWS["50 samples"]}).items():
        draws = [draw(rng, **arguments) for _ in range(n_draws)]
        scores = pd.DataFrame(
            {
                m: [adjusted_rand_score(y, METHODS[m](X)) for X, y in draws]
                for m in methods
            }
        )
        table[row] = {m: f"{s.mean():.3f} ± {s.sem():.3f}" for m, s in scores.items()}
    print(pd.DataFrame(table).T.to_string(), flush=True)


def counts(rng, n_draws):
    """Print how often "auto" finds the number of patterns, drawn at random."""
    table = {}
    for disturbance in DISTURBANCES:
        for count in sized(range(1, 9), [2]):
            found = []
            for _ in range(n_draws):
                patterns = [PATTERNS[i] for i in rng.permutation(8)[:count]]
                X, _ = draw(rng, disturbance, patterns=patterns)
                found.append(mta.TrendClustering(random_state=0).fit(X).n_clusters_)
            table[disturbance, count] = np.mean(np.equal(found, count))
    print(pd.Series(table).unstack(sort=False).round(2).to_string(), flush=True)


def cost():
    for count in sized([10_000, 100_000], [80]):
        script = LARGE.format(folder=str(Path(__file__).parent), count=count)
        seconds, found, peak = map(float, run(script, PEAK)[0].split())
        print(f"{count:,} series: {seconds:.1f} s, {peak:.2f} GB, {found:.0f} clusters")


if __name__ == "__main__":
    mta.warm_up()
    options = parser(__doc__)
    options.add_argument("--seed", type=int, default=2026)
    options.add_argument("--draws", type=int, default=sized(10, 1))
    args = options.parse_args()
    generator = np.random.default_rng(args.seed)
    accuracy(generator, args.draws, METHODS)
    counts(generator, args.draws)
    cost()
