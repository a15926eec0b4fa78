"""The three standard pipelines, for an installed package with no extras.

Nothing may compile, there or in `warm_up`, which reaches every kernel.
"""

import logging
from importlib.resources import files

import numpy as np
from sklearn.cluster import AgglomerativeClustering
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline, make_union
from sklearn.svm import SVC

import sklearn_mta as mta

compilations: list[logging.LogRecord] = []
logging.getLogger("sklearn_mta").setLevel("INFO")
logging.getLogger("sklearn_mta").addFilter(compilations.append)

assert "site-packages" in mta.__file__
assert files(mta).joinpath("py.typed").is_file()
X = np.vstack(
    [
        mta.datasets.make_fbm(256, h, n_series=40, random_state=seed)
        for seed, h in enumerate((0.2, 0.8))
    ]
)
y = np.repeat([0, 1], 40)

features = make_pipeline(
    mta.TrendDecomposer(output="trees"),
    make_union(mta.HurstFeatures(), mta.StrahlerFeatures()),
    HistGradientBoostingClassifier(),
)
assert (
    GridSearchCV(features, {"trenddecomposer__Nh": [3, 5, 8]}).fit(X, y).best_score_
    > 0.9
)

kernel = make_pipeline(mta.TrendCorrelation(), SVC(kernel="precomputed"))
assert (
    GridSearchCV(kernel, {"trendcorrelation__Nh": [3, 5, 8]}).fit(X, y).best_score_
    > 0.9
)

clustering = AgglomerativeClustering(3, metric="precomputed", linkage="average")
assert set(make_pipeline(mta.TrendDistance(), clustering).fit_predict(X)) == {0, 1, 2}

mta.warm_up()
assert not compilations, [record.msg for record in compilations]
