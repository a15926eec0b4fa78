"""The README's pipeline on the UCR sets: one search over two routes and Nh."""

import warnings

from archive import load_set, report, set_names
from joblib import Parallel, delayed
from running import parser, sized
from sklearn.base import clone
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import Pipeline, make_union
from sklearn.svm import SVC

import sklearn_mta as mta

PIPELINE = Pipeline(
    [
        ("trees", mta.TrendDecomposer(output="trees")),
        ("features", mta.TrendCorrelation("motif", random_state=0)),
        ("model", SVC(kernel="precomputed", C=100)),
    ]
)
COLUMNS = make_union(mta.HurstFeatures(), mta.StrahlerFeatures(), mta.TrendFeatures())
FOREST = {"features": COLUMNS, "model": ExtraTreesClassifier(random_state=0)}
NH = {"trees__Nh": sized([3, 5, 8], [3])}
ROUTES = [NH, NH | {step: [estimator] for step, estimator in FOREST.items()}]
# Not stratified, since some sets have two series of each class.
FOLDS = KFold(sized(5, 2), shuffle=True, random_state=0)


def scores(data, name):
    warnings.simplefilter("ignore")
    X_train, X_test, y_train, y_test = load_set(data, name)
    models = {
        "search": GridSearchCV(PIPELINE, ROUTES, cv=FOLDS),
        "shapes into an SVC": PIPELINE,
        "columns into a forest": clone(PIPELINE).set_params(**FOREST),
    }
    fitted = {key: clone(model).fit(X_train, y_train) for key, model in models.items()}
    row = {
        (key, "accuracy"): model.score(X_test, y_test) for key, model in fitted.items()
    }
    return row | {
        ("search", "chose the forest"): "model" in fitted["search"].best_params_
    }


if __name__ == "__main__":
    args = parser(__doc__).parse_args()
    names = set_names(args.data)
    results = Parallel(args.jobs)(delayed(scores)(args.data, name) for name in names)
    report(names, results, "search")
