"""Every estimator on the ragged and gappy UCR sets, and on the change point set."""

import numpy as np
from archive import change_point_series, load_set
from running import parser, sized
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

import sklearn_mta as mta

RAGGED = ("PLAID", "AllGestureWiimoteY", "GesturePebbleZ1", "PickupGestureWiimoteZ")
GAPPY = ("DodgerLoopDay", "MelbournePedestrian")
ALWAYS_FINITE = (mta.TrendDecomposer, mta.TrendCorrelation, mta.TrendDistance)
FEATURES = (mta.HurstFeatures, mta.StrahlerFeatures, mta.TrendFeatures)


def run_all(name, train, test):
    undefined = {}
    for estimator in ALWAYS_FINITE + FEATURES:
        for missing in ("drop", "interpolate"):
            result = estimator(missing=missing).fit(train).transform(test)
            assert len(result) == len(test)
            assert not np.isinf(result).any()
            assert estimator in FEATURES or np.isfinite(result).all()
            undefined[estimator.__name__] = np.isnan(result).mean()
    print(
        name,
        "NaN share:",
        {key: round(float(v), 4) for key, v in undefined.items() if v},
    )


if __name__ == "__main__":
    options = parser(__doc__)
    data = options.parse_args().data or options.error("this benchmark needs --data")
    for name in sized(RAGGED + GAPPY, RAGGED[:1]):
        train, test, y_train, y_test = load_set(data, name)
        run_all(name, train, test)
        for pipeline in (
            make_pipeline(
                mta.TrendFeatures(missing="drop"),
                RandomForestClassifier(random_state=0),
            ),
            make_pipeline(
                mta.TrendCorrelation(missing="drop"), SVC(kernel="precomputed", C=100)
            ),
        ):
            grid = {f"{pipeline.steps[0][0]}__Nh": [3, 5, 8]}
            search = GridSearchCV(pipeline, grid, cv=3, error_score="raise").fit(
                train, y_train
            )
            print(
                f"  {search.best_params_}: test accuracy "
                f"{search.score(test, y_test):.3f}"
            )
    series = change_point_series(data)
    channels = [x for X in series.values() for x in X]
    run_all("tcpd", channels, channels)
    run_all("tcpd, two channels", [series["run_log"]], [series["run_log"]])
