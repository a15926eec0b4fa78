"""TrendClassifier and the motif measures, beside MiniRocket and equal windows."""

import time
from contextlib import nullcontext
from unittest import mock

import numpy as np
import pandas as pd
from aeon.classification.convolution_based import MiniRocketClassifier
from aeon.transformations.collection.convolution_based import MiniRocket
from archive import at_own_tempo, load_channels, load_set, parser, report, set_names
from equal_pieces import equal_cuts
from joblib import Parallel, delayed
from sklearn.metrics import adjusted_rand_score
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

import sklearn_mta as mta
from sklearn_mta.features import motif_windows

MULTICHANNEL = ("ERing", "Epilepsy", "Handwriting", "NATOPS")


def without_the_tree():
    return mock.patch.object(motif_windows, "cuts_of", equal_cuts)


def ours(train, test, y_train, y_test, seed, has_tree=True):
    features = "sklearn_mta.estimators.trend_features.cuts_of"
    with (
        nullcontext() if has_tree else without_the_tree(),
        nullcontext() if has_tree else mock.patch(features, equal_cuts),
    ):
        model = mta.TrendClassifier(random_state=seed).fit(train, y_train)
        return model.score(test, y_test)


def classify(task, parts, seed):
    peer = MiniRocketClassifier(random_state=seed).fit(parts[0], parts[2])
    return {
        (task, "ours"): ours(*parts, seed),
        (task, "equal pieces"): ours(*parts, seed, has_tree=False),
        (task, "MiniRocket"): peer.score(parts[1], parts[3]),
    }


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
    if name in MULTICHANNEL:
        return classify("multichannel", load_channels(data, name), seed)
    parts, rng = load_set(data, name), np.random.default_rng(seed)
    replayed = at_own_tempo(parts[0], rng), at_own_tempo(parts[1], rng), *parts[2:]
    scores = classify("clean", parts, seed) | classify("tempo", replayed, seed)
    scores |= {(task, "ours"): s for task, s in compare(*parts, seed).items()}
    with without_the_tree():
        equal = compare(*parts, seed)
    return scores | {(task, "equal pieces"): s for task, s in equal.items()}


def accuracy(data, n_seeds, n_jobs):
    names = [*set_names(data), *MULTICHANNEL[: 4 if data else 1]]
    runs = pd.MultiIndex.from_product([names, range(n_seeds)])
    rows = Parallel(n_jobs)(delayed(score_set)(data, *run) for run in runs)
    report(runs, [{key[::-1]: s for key, s in row.items()} for row in rows], "ours")


def speed():
    def seconds(model, X):
        start = time.perf_counter()
        model.transform(X)
        return time.perf_counter() - start

    for n in (100, 256, 1024):
        X = mta.datasets.make_fbm(n, n_series=300, random_state=0)[:, None]
        models = MiniRocket(), mta.TrendMotifs(), mta.TrendMotifs(6144)
        models = [model.fit(X) for model in models]
        with threadpool_limits(1):
            times = np.array(
                [[seconds(model, X) for model in models] for _ in range(9)]
            )
        default, large = np.median(times[:, :1] / times[:, 1:], axis=0)
        print(f"{n}: {default:.2f} times MiniRocket's speed; {large:.2f} with 6,144")


if __name__ == "__main__":
    mta.warm_up()
    options = parser(__doc__)
    options.add_argument("--seeds", type=int, default=3)
    args = options.parse_args()
    speed()
    accuracy(args.data, args.seeds, args.jobs)
