"""Accuracy of the distances and kernels, beside DTW, on the UCR archive."""

from functools import partial

import numpy as np
from archive import (
    drifted,
    less_running_mean,
    load_set,
    report,
    set_names,
    standardised,
)
from equal_pieces import equal_pieces
from joblib import Parallel, delayed
from lane_dtw import dtw_matrix
from medoids import medoids
from running import parser
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from sklearn_mta import TrendCorrelation, TrendDistance


def trend_distance(metric):
    return lambda queries, fitted: TrendDistance(metric).fit(fitted).transform(queries)


def of_equal_pieces(queries, fitted):
    with equal_pieces():
        return trend_distance("elastic")(queries, fitted)


def prepared_dtw(queries, fitted):
    return dtw_matrix(*map(less_running_mean, (queries, fitted)), is_banded=True)


def score_set(data, name, with_dtw):
    train, test, y_train, y_test = load_set(data, name)
    rng = np.random.default_rng(0)
    drifting = drifted(train, rng), drifted(test, rng)
    train, test = standardised(train), standardised(test)

    distances = {
        m: trend_distance(m)
        for m in ("elastic", "multiscale", "slope_sign", "partition")
    }
    distances |= {"elastic, equal pieces": of_equal_pieces, "Euclidean": cdist}
    if with_dtw:
        distances["DTW"] = dtw_matrix
        distances["DTW, banded"] = partial(dtw_matrix, is_banded=True)
        distances["DTW, banded and less drift"] = prepared_dtw
    scores = {}
    for method, distance in distances.items():
        across = distance(test, train)
        centres = medoids(distance(train, train), len(set(y_train)))
        under_drift = distance(drifting[1], drifting[0])
        scores[method, "1-NN"] = np.mean(y_train[across.argmin(1)] == y_test)
        scores[method, "1-NN, drift"] = np.mean(
            y_train[under_drift.argmin(1)] == y_test
        )
        scores[method, "ARI"] = adjusted_rand_score(
            y_test, across[:, centres].argmin(1)
        )
    for measure in ("multiscale", "slope_sign", "partition"):
        model = make_pipeline(
            TrendCorrelation(measure), SVC(kernel="precomputed", C=100)
        )
        scores[measure, "SVC"] = model.fit(train, y_train).score(test, y_test)
        scores[measure, "SVC, drift"] = model.fit(drifting[0], y_train).score(
            drifting[1], y_test
        )
    with equal_pieces():
        model = make_pipeline(TrendCorrelation(), SVC(kernel="precomputed", C=100))
        model.fit(train, y_train)
        scores["multiscale, equal pieces", "SVC"] = model.score(test, y_test)
    return scores


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--skip-dtw", action="store_true")
    args = options.parse_args()
    names = set_names(args.data)
    tasks = (delayed(score_set)(args.data, name, not args.skip_dtw) for name in names)
    report(names, Parallel(args.jobs)(tasks), "elastic")
