"""The motif measures beside equal windows, and TrendMotifs' speed beside MiniRocket."""

import time

import numpy as np
import pandas as pd
from archive import load_set, report, set_names
from equal_pieces import equal_pieces
from joblib import Parallel, delayed
from running import parser, peer, sized
from sklearn.metrics import adjusted_rand_score
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

import sklearn_mta as mta

rockets = peer("aeon.transformations.collection.convolution_based")


def compare(train, test, y_train, y_test, seed):
    kernel = mta.TrendCorrelation("motif", random_state=seed)
    svc = SVC(kernel="precomputed", C=100).fit(kernel.fit_transform(train), y_train)
    across = kernel.transform(test)  # It falls as the distance grows.
    clusters = mta.TrendClustering(len(set(y_train)), "shape", random_state=seed)
    return {
        "SVC": svc.score(across, y_test),
        "1-NN": np.mean(y_train[across.argmax(axis=1)] == y_test),
        "ARI": adjusted_rand_score(y_test, clusters.fit(train).predict(test)),
    }


def score_set(data, name, seed):
    parts = load_set(data, name)
    scores = {("ours", task): s for task, s in compare(*parts, seed).items()}
    with equal_pieces():
        equal = compare(*parts, seed)
    return scores | {("equal pieces", task): s for task, s in equal.items()}


def accuracy(data, n_seeds, n_jobs):
    runs = pd.MultiIndex.from_product([set_names(data), range(n_seeds)])
    report(
        runs, Parallel(n_jobs)(delayed(score_set)(data, *run) for run in runs), "ours"
    )


def speed():
    def seconds(model, X):
        start = time.perf_counter()
        model.transform(X)
        return time.perf_counter() - start

    for n in (100, 256, 1024):
        X = mta.datasets.make_fbm(n, n_series=sized(300, 4), random_state=0)[:, None]
        models = rockets.MiniRocket(), mta.TrendMotifs()
        models = [model.fit(X) for model in models]
        with threadpool_limits(1):
            times = np.array(
                [[seconds(model, X) for model in models] for _ in range(9)]
            )
        print(
            f"{n}: {np.median(times[:, 0] / times[:, 1]):.2f} times MiniRocket's speed"
        )


if __name__ == "__main__":
    mta.warm_up()
    options = parser(__doc__)
    options.add_argument("--seeds", type=int, default=1)
    args = options.parse_args()
    if rockets:
        speed()
    accuracy(args.data, args.seeds, args.jobs)
