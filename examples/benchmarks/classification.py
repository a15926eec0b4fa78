"""TrendClassifier's accuracy and calibration, beside MiniRocket and equal pieces."""

import warnings

import numpy as np
import pandas as pd
from archive import at_own_tempo, load_channels, load_set, report, set_names
from equal_pieces import equal_pieces
from joblib import Parallel, delayed
from running import only_with, parser, peer, sized
from sklearn.calibration import CalibratedClassifierCV
from sklearn.linear_model import RidgeClassifier, RidgeClassifierCV
from sklearn.metrics import log_loss
from sklearn.model_selection import KFold, StratifiedKFold
from sklearn.preprocessing import StandardScaler

import sklearn_mta as mta
from sklearn_mta.plot.motifs import leading_motifs

rockets = peer("aeon.transformations.collection.convolution_based")

MULTICHANNEL = ("ERing", "Epilepsy", "Handwriting", "NATOPS")


def calibration_error(truth, chances):
    """Return the mean gap between confidence and accuracy, over ten bins."""
    confidence = chances.max(axis=1)
    is_right = chances.argmax(axis=1) == truth
    bins = np.minimum(10 * confidence, 9).astype(int)
    return np.abs(np.bincount(bins, confidence - is_right)).sum() / len(truth)


def judge(truth, chances):
    return {
        "log loss": log_loss(truth, chances, labels=range(chances.shape[1])),
        "calibration error": calibration_error(truth, chances),
    }


def ours(train, test, y_train, y_test, seed):
    model = mta.TrendClassifier(random_state=seed).fit(train, y_train)
    chances = model.predict_proba(test)
    return {
        "accuracy": np.mean(chances.argmax(axis=1) == y_test),
        **judge(y_test, chances),
    }


def on_equal_pieces(*parts):
    with equal_pieces():
        return {"accuracy": ours(*parts)["accuracy"]}


def minirocket(train, test, y_train, y_test, seed):
    """Score aeon's recipe, and its ridge calibrated in each of scikit-learn's ways."""
    rocket = rockets.MiniRocket(random_state=seed)
    scaler = StandardScaler(with_mean=False)
    train = scaler.fit_transform(rocket.fit_transform(train))
    test = scaler.transform(rocket.transform(test))
    ridge = RidgeClassifierCV(np.logspace(-3, 3, 10)).fit(train, y_train)
    scores = {"accuracy": ridge.score(test, y_test)}
    fewest = np.bincount(y_train).min()
    folds = (
        StratifiedKFold(min(fewest, 5))
        if fewest > 1
        else KFold(5, shuffle=True, random_state=0)
    )
    for method in ("sigmoid", "temperature"):
        model = CalibratedClassifierCV(
            RidgeClassifier(ridge.alpha_), method=method, cv=folds, ensemble=False
        )
        judged = judge(y_test, model.fit(train, y_train).predict_proba(test))
        scores |= {f"{name}, {method}": value for name, value in judged.items()}
    return scores


def thinned(X, y, rng):
    """Keep a tenth of every second class, but at least two of its series."""
    kept = []
    for label in np.unique(y):
        members = rng.permutation(np.flatnonzero(y == label))
        kept.extend(members[: max(len(members) // 10, 2) if label % 2 else None])
    return X[kept], y[kept]


def score_set(data, name, seed, methods):
    warnings.simplefilter("ignore")
    load = load_channels if name in MULTICHANNEL else load_set
    rng = np.random.default_rng(seed)
    train, test, *labels = load(data, name)
    y_train, y_test = (np.searchsorted(np.unique(labels[0]), y) for y in labels)
    tasks = {"multichannel": (train, test, y_train, y_test)}
    if name not in MULTICHANNEL:
        few_train, few_y_train = thinned(train, y_train, rng)
        few_test, few_y_test = thinned(test, y_test, rng)
        replayed = at_own_tempo(train, rng), at_own_tempo(test, rng)
        tasks = {
            "clean": (train, test, y_train, y_test),
            "tempo": (*replayed, y_train, y_test),
            "10:1": (few_train, few_test, few_y_train, few_y_test),
        }
    return {
        (method, f"{task}, {measure}"): value
        for method in methods
        for task, parts in tasks.items()
        if (method, task) != ("equal pieces", "10:1")
        for measure, value in METHODS[method](*parts, seed).items()
    }


METHODS = {"ours": ours, "equal pieces": on_equal_pieces}
METHODS |= only_with(rockets, {"MiniRocket": minirocket})


def explanations(data):
    """Print what the first four motifs of `plot_motifs` hold, under two seeds."""
    rows = {}
    for name in set_names(data)[::5]:
        train, test, y, _ = load_set(data, name)
        shown = []
        for seed in (0, 1):
            model = mta.TrendClassifier(random_state=seed).fit(train, y)
            columns = model.motifs_.transform(test[:300])
            pairs = model.column_importances_[: columns.shape[1]].reshape(-1, 2)
            shares = leading_motifs(columns, pairs, 4)
            shown.append([columns[:, 2 * j + pairs[j].argmax()] for j in shares])
        rows[name] = {
            "alone": pairs[list(shares)].sum() / pairs.sum(),
            "with their like": sum(shares.values()),
            "first's best correlation": np.corrcoef(*shown)[0, 4:].max(),
        }
    print(pd.DataFrame(rows).T.describe().round(3).to_string(), flush=True)


def rare_bumps(rng):
    """Print how a bump in 3% of 400 noise series is found among 2,000 new ones."""

    def draw(n):
        y = (np.arange(n) < 0.03 * n).astype(int)
        bumps = np.exp(-(((np.arange(200) - rng.uniform(10, 190, (n, 1))) / 5) ** 2))
        return rng.normal(3 * y[:, None] * bumps), y

    for seed in range(sized(5, 1)):
        model = mta.TrendClassifier(random_state=seed).fit(*draw(sized(400, 70)))
        X, y = draw(sized(2000, 70))
        hits = np.bincount(y, model.predict(X))
        print(f"{hits[1]:.0f} of 60 bumps pass 0.5, and {hits[0]:.0f} of 1,940 others")


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--seeds", type=int, default=1)
    options.add_argument("--methods", nargs="+", default=list(METHODS), choices=METHODS)
    args = options.parse_args()
    rare_bumps(np.random.default_rng(2026))
    explanations(args.data)
    names = [*set_names(args.data), *MULTICHANNEL[: sized(4, 1) if args.data else 1]]
    names = sized(names, names[-2:])
    runs = pd.MultiIndex.from_product([names, range(args.seeds)])
    jobs = (delayed(score_set)(args.data, *run, args.methods) for run in runs)
    report(runs, Parallel(args.jobs)(jobs), "ours")
