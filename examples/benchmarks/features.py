"""Accuracy of TrendFeatures, beside catch22 and two tree-less baselines."""

from functools import partial

import numpy as np
import pandas as pd
from archive import drifted, less_running_mean, load_set, report, set_names
from equal_pieces import equal_pieces
from joblib import Parallel, delayed
from running import only_with, parser, peer, sized
from sklearn.ensemble import ExtraTreesClassifier

from sklearn_mta import TrendFeatures
from sklearn_mta.features.columns import CUT_SCALES, columns_of

pycatch22 = peer("pycatch22")


def raw_series(X):
    """Return the columns that need no tree: those of single steps and of lags."""
    kept = [column.scale not in CUT_SCALES for column in columns_of()]
    return TrendFeatures().fit_transform(X)[:, kept]


def on_equal_pieces(X):
    with equal_pieces():
        return TrendFeatures().fit_transform(X)


def catch22(X, **options):
    return np.nan_to_num([pycatch22.catch22_all(x, **options)["values"] for x in X])


def prepared_catch22(X):
    """Add the mean and deviation, and the same columns without the drift."""
    return np.hstack([catch22(X, catch24=True), catch22(less_running_mean(X))])


def classifier(seed, **options):
    return ExtraTreesClassifier(
        sized(200, 30),
        max_features=0.1,
        criterion="entropy",
        random_state=seed,
        **options,
    )


def accuracy(transform, train, test, y_train, y_test, seed):
    model = classifier(seed).fit(transform(train), y_train)
    return model.score(transform(test), y_test)


def out_of_bag(Nh, train, y_train, seed):
    model = classifier(seed, bootstrap=True, oob_score=True)
    return model.fit(TrendFeatures(Nh=Nh).fit_transform(train), y_train).oob_score_


def score_set(data, name, seed):
    train, test, *labels = load_set(data, name)
    rng = np.random.default_rng(seed)
    drifting = drifted(train, rng), drifted(test, rng)
    transforms = {
        "TrendFeatures": TrendFeatures().fit_transform,
        "compact": TrendFeatures("compact").fit_transform,
        "equal pieces": on_equal_pieces,
        "raw series": raw_series,
        **only_with(
            pycatch22, {"catch22": catch22, "catch22, prepared": prepared_catch22}
        ),
    }
    scores = {}
    for method, transform in transforms.items():
        scores[method, "clean"] = accuracy(transform, train, test, *labels, seed)
        scores[method, "drift"] = accuracy(transform, *drifting, *labels, seed)
    best = max(
        (5, 3, 8), key=partial(out_of_bag, train=train, y_train=labels[0], seed=seed)
    )
    searched = TrendFeatures(Nh=best).fit_transform
    scores["Nh searched", "clean"] = accuracy(searched, train, test, *labels, seed)
    return scores


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--seeds", type=int, default=sized(3, 1))
    args = options.parse_args()
    runs = pd.MultiIndex.from_product([set_names(args.data), range(args.seeds)])
    tasks = (delayed(score_set)(args.data, *run) for run in runs)
    report(runs, Parallel(args.jobs)(tasks), "TrendFeatures")
