"""Accuracy of TrendFeatures, beside catch22 and two tree-less baselines."""

import numpy as np
import pycatch22
from archive import drifted, load_set, parser, report, set_names
from joblib import Parallel, delayed
from sklearn.ensemble import ExtraTreesClassifier

from sklearn_mta import TrendFeatures
from sklearn_mta.features.columns import CUT_SCALES, GROUPS, SIZES, columns_of
from sklearn_mta.features.trend_table import trend_features
from sklearn_mta.growth.forest import batch_of_rows


def raw_series(X):
    """Return the columns that need no tree: those of single steps and of lags."""
    return equal_pieces(X)[
        :, [column.scale not in CUT_SCALES for column in columns_of()]
    ]


def equal_pieces(X):
    """Return the same columns, with equal pieces in place of the tree's cuts."""
    last, points = X.shape[1] - 1, np.arange(SIZES[-1] + 1)
    cuts = [np.minimum(points * last // min(size, last), last) for size in SIZES]
    return trend_features(batch_of_rows(X), np.tile(cuts, (len(X), 1, 1)), GROUPS)


def catch22(X):
    return np.nan_to_num([pycatch22.catch22_all(x)["values"] for x in X])


def classifier(**options):
    return ExtraTreesClassifier(
        200, max_features=0.1, criterion="entropy", random_state=0, **options
    )


def accuracy(transform, train, test, y_train, y_test):
    return classifier().fit(transform(train), y_train).score(transform(test), y_test)


def out_of_bag(Nh, train, y_train):
    features = TrendFeatures(Nh=Nh).fit_transform(train)
    return classifier(bootstrap=True, oob_score=True).fit(features, y_train).oob_score_


def score_set(data, name):
    train, test, *labels = load_set(data, name)
    rng = np.random.default_rng(0)
    drifting = drifted(train, rng), drifted(test, rng)
    transforms = {
        "TrendFeatures": TrendFeatures().fit_transform,
        "compact": TrendFeatures("compact").fit_transform,
        "equal pieces": equal_pieces,
        "raw series": raw_series,
        "catch22": catch22,
    }
    scores = {}
    for method, transform in transforms.items():
        scores[method, "clean"] = accuracy(transform, train, test, *labels)
        scores[method, "drift"] = accuracy(transform, *drifting, *labels)
    best = max((5, 3, 8), key=lambda Nh: out_of_bag(Nh, train, labels[0]))
    searched = TrendFeatures(Nh=best).fit_transform
    scores["Nh searched", "clean"] = accuracy(searched, train, test, *labels)
    return scores


if __name__ == "__main__":
    args = parser(__doc__).parse_args()
    names = set_names(args.data)
    report(names, Parallel(args.jobs)(delayed(score_set)(args.data, n) for n in names))
