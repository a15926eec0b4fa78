"""What each tuned constant of detect_changes buys and costs: move it down, then up.

The constants in use are a compromise that no single move betters in every column. Run
this after a change to the model, and try a new value on unlabelled real series too.
"""

import inspect
import warnings
from unittest import mock

import numpy as np
import pandas as pd
from changes import NOISES, count_share, everyday
from joblib import Parallel, delayed
from known_changes import KINK, LINE, SIGNALS, zigzag
from latency import agreement, traces
from running import parser, sized
from turing import annotated, cover, f1

import sklearn_mta as mta
from sklearn_mta.changes import (
    certainty,
    intervals,
    model,
    preparation,
    review,
    roughness,
    seasons,
)

FACTORS = (0.6, 1.6)


def constants():
    """Yield the module and name of each number that a module offers for tuning."""
    for module in (
        model,
        preparation,
        roughness,
        seasons,
        review,
        certainty,
        intervals,
    ):
        for name, value in vars(module).items():
            is_own = (
                f"{name} = " in (text := inspect.getsource(module))
                or f"\n{name}, " in text
            )
            if is_own and name.isupper() and name[0] != "_" and np.isscalar(value):
                yield module.__name__, name, value


def scores(seed, n_draws, data):
    rng = np.random.default_rng(seed)

    def share(trend, noise, count):
        return count_share(
            [trend + noise(rng, len(trend)) for _ in range(n_draws)], count
        )

    noises = [noise for name, noise in NOISES.items() if name != "walk"]
    walks = [
        mta.detect_changes(rng.normal(size=n).cumsum()) for n in (50, 500) * 2 * n_draws
    ]
    kinks = [
        mta.detect_changes(KINK + rng.normal(size=500), n_changes=1)
        for _ in range(4 * n_draws)
    ]
    row = {
        "line": np.mean([share(LINE, noise, 0) for noise in noises]),
        "kink": np.mean([share(KINK, noise, 1) for noise in noises]),
        "NOT": np.mean(
            [share(f, NOISES["white"], len(at)) for f, at in SIGNALS.values()]
        ),
        "everyday": everyday(rng, n_draws).mean(),
        "of 300": mta.detect_changes(
            (f := zigzag(rng, sized(301, 11), 50, 6)) + rng.normal(size=len(f))
        ).n_changes,
        "walk left": np.mean([np.var(r.x - r.values) / r.x.var() for r in walks]),
        "walk unsure": np.mean([not r.certain.any() for r in walks]),
        "covered": np.mean(
            [r.index_intervals[0, 0] <= 250 <= r.index_intervals[0, 1] for r in kinks]
        ),
    }
    if data:
        found = [
            (marks, mta.detect_changes(X).indices, X.shape[1])
            for X, marks in annotated(data).values()
        ]
        row["cover"] = np.mean([cover(*case) for case in found])
        row["F1"] = np.mean([f1(*case[:2]) for case in found])
        row["latency"] = np.mean(
            [
                agreement(mta.detect_changes(x).indices, marks)
                for x, marks in traces(data)
            ]
        )
    return row


def scores_with(module, name, value, *arguments):
    warnings.filterwarnings("ignore", "Series x ends on an outlier")
    with mock.patch(f"{module}.{name}", value):
        return scores(*arguments)


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--seed", type=int, default=1)
    options.add_argument("--draws", type=int, default=sized(20, 1))
    options.add_argument("--only", nargs="*", help="names of constants")
    args = options.parse_args()
    chosen = [c for c in constants() if not args.only or c[1] in args.only]
    chosen = sized(chosen, chosen[:1])
    settings = chosen[:1] + [
        (module, name, type(value)(factor * value))
        for module, name, value in chosen
        for factor in sized(FACTORS, FACTORS[:1])
    ]
    rows = Parallel(args.jobs)(
        delayed(scores_with)(*s, args.seed, args.draws, args.data) for s in settings
    )
    labels = ["as it is"] + [f"{name} = {value:.3g}" for _, name, value in settings[1:]]
    print(pd.DataFrame(rows, labels).round(3).to_string())
