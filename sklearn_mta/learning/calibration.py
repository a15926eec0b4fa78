"""From the vote's scores to fair probabilities."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from ..support.arrays import Floats
from .training_set import TrainingSet

_SHARPNESS = (0.1, 200.0)  # bounds: from next to no confidence to a hard vote
_CHANCE_DEVIANCE = 2.0  # Akaike's price of a parameter
_PRIOR_DEVIATION = 10.0  # of a bias's factor; a rare class can need about -8


def calibrate(
    held_out: Floats, judged: TrainingSet, whole: TrainingSet
) -> tuple[float, Floats]:
    """Return the factor and the classes' biases that make a softmax of scores fair.

    A ridge shrinks a rare class's scores most, so the biases follow the classes' log
    shares of the series and of the weight. Balanced classes get none. As in Platt's
    method the labels are softened, or few series would give certainty.
    """
    n_series, n_classes = judged.targets.shape
    doubt = 1 / (len(whole.places) + 2)
    shares = np.array([whole.targets.mean(axis=0), whole.weights @ whole.targets])
    shares /= shares.sum(axis=1, keepdims=True)
    soft = (1 - doubt) * judged.targets + doubt / n_classes
    logs = np.log(np.maximum(shares, doubt / n_classes))
    logs -= logs.mean(axis=1, keepdims=True)

    def loss(parameters: Floats) -> tuple[float, Floats]:
        sharpness, factors = parameters[0], parameters[1:]
        chances = log_softmax(sharpness * held_out + factors @ logs, axis=1)
        misses = judged.weights[:, None] * (np.exp(chances) - soft)
        pull = factors / _PRIOR_DEVIATION**2
        value = pull @ factors / 2 - judged.weights @ np.sum(soft * chances, axis=1)
        slopes = np.append(np.sum(misses * held_out), logs @ misses.sum(axis=0) + pull)
        return value / n_series, slopes / n_series

    bounds = [_SHARPNESS, (None, None), (None, None)]
    options = {"gtol": 1e-9, "ftol": 1e-13}
    best = minimize(loss, [1.0, 0.0, 0.0], jac=True, bounds=bounds, options=options).x
    # Scores may fit by chance, so the fit is shrunk towards the classes' shares alone.
    blind = np.array([_SHARPNESS[0], 0.0, 1.0])
    deviance = 2 * n_series * (loss(blind)[0] - loss(best)[0])
    best += (blind - best) * _CHANCE_DEVIANCE / max(deviance, _CHANCE_DEVIANCE)
    return float(best[0]), best[1:] @ logs
