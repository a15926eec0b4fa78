"""Models on blocks of columns, whose scores are weighed by their held-out error."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import RidgeCV

from ..similarity.embedding import learn_standard
from ..support.arrays import Floats, Ints

_ALPHAS = np.array([0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0])
_N_TREES, _SHARE_OF_COLUMNS = 200, 0.03
_KEENNESS = 4  # the power of a model's error by which its weight falls


def learn_squashing(columns: Floats) -> tuple[Floats, Floats]:
    """Return the centre and the spread of columns that have units, outliers and NaN."""
    known = ~np.isnan(columns)
    counts = np.maximum(known.sum(axis=0), 1)
    middle = np.sort(columns, axis=0)[counts // 2, np.arange(len(counts))]
    centre = np.nan_to_num(middle)
    spread = np.where(known, np.abs(columns - centre) / counts, 0.0).sum(axis=0)
    # A column that differs by rounding alone is left out.
    return centre, np.where(spread > 1e-7 * np.abs(centre), spread, np.inf)


def squashed(columns: Floats, centre: Floats, spread: Floats) -> Floats:
    """Bring columns to one bounded scale, with NaN at its middle."""
    return np.nan_to_num(np.arctan2(columns - centre, spread))


def fit_ridge(columns: Floats, targets: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the coefficients [column, class], intercepts, and leave-one-out scores."""
    centre, scale = learn_standard(columns)
    ridge = RidgeCV(_ALPHAS, scoring="neg_mean_squared_error", store_cv_results=True)
    ridge.fit((columns - centre) / scale, targets)
    coefficients = (ridge.coef_ / scale).T
    held_out = ridge.cv_results_[..., np.searchsorted(_ALPHAS, ridge.alpha_)]
    return coefficients, ridge.intercept_ - centre @ coefficients, held_out


def fit_forest(
    columns: Floats, codes: Ints, seed: int, n_jobs: int | None
) -> ExtraTreesClassifier:
    """Return extra trees, with their scores out of bag."""
    forest = ExtraTreesClassifier(
        _N_TREES,
        criterion="entropy",
        max_features=_SHARE_OF_COLUMNS,
        bootstrap=True,
        oob_score=True,
        n_jobs=n_jobs,
        random_state=seed,
    )
    # In one thread its scores are summed in one order, and so never change.
    return forest.fit(columns, codes).set_params(n_jobs=None)


def weights_of(held_out: list[Floats], targets: Floats) -> Floats:
    """Return the models' weights, which sum to 1."""
    errors = np.array([np.mean((scores - targets) ** 2) + 1e-12 for scores in held_out])
    weights = (errors.min() / errors) ** _KEENNESS
    return np.asarray(weights / weights.sum())


def sharpness_of(held_out: Floats, targets: Floats) -> float:
    """Return the factor that makes a softmax of the scores a fair probability.

    As in Platt's method, the labels are softened, or few series would give certainty.
    """
    doubt = 1 / (len(targets) + 2)
    soft = (1 - doubt) * targets + doubt / targets.shape[1]

    def loss(factor: float) -> float:
        return float(-np.sum(soft * log_softmax(factor * held_out, axis=1)))

    return float(minimize_scalar(loss, bounds=(0.1, 200), method="bounded").x)
