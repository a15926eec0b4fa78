"""Where in scale and time a model's feature importance lies."""

from typing import Any

import numpy as np

from ..features.columns import CUT_SCALES, LAGS, SIZES, STEP_SCALE, columns_of
from .canvas import Artists, axes

_N_BINS = 32  # of time: the features' finest windows
_LABELS = [
    *(f"{scale}: {size} trends" for scale, size in zip(CUT_SCALES, SIZES, strict=True)),
    f"{STEP_SCALE}: steps",
    "all lags",
]
_ROWS = {scale: row for row, scale in enumerate((*CUT_SCALES, STEP_SCALE))}
_ROWS |= dict.fromkeys(LAGS, len(_LABELS) - 1)


def plot_importance(importances: Any, feature_names: Any, *, ax: Any = None) -> Artists:
    """Draw the importance of `TrendFeatures` columns by scale and stretch of time.

    A column's importance is spread evenly over its window, so the picture sums to
    the total. Channels are added together, and other columns are passed over.

    Parameters
    ----------
    importances : array-like of shape (n_features,)
    feature_names : array-like of shape (n_features,)
        From ``get_feature_names_out``; prefixes do no harm.
    ax : matplotlib Axes, optional

    Returns
    -------
    dict
        The image "importance" and the "colorbar".

    See Also
    --------
    sklearn_mta.TrendFeatures : Makes the columns.

    Examples
    --------
    >>> import sklearn_mta as mta
    >>> features = mta.TrendFeatures("compact").fit([[0, 1, 0]])
    >>> names = features.get_feature_names_out()
    >>> sorted(mta.plot.plot_importance(range(len(names)), names))
    ['colorbar', 'importance']
    """
    importances = np.asarray(importances, np.float64)
    if importances.shape != (len(feature_names),):
        raise ValueError(
            f"Got importances of shape {importances.shape} for {len(feature_names)} "
            "names. Give one number per feature."
        )
    known = {column.name: column for column in columns_of()}
    # A column's name has four parts; a channel or a pipeline may put more before them.
    columns = [known.get("_".join(str(name).split("_")[-4:])) for name in feature_names]
    if not any(columns):
        raise ValueError("No name is one of TrendFeatures().get_feature_names_out().")
    grid = np.zeros((len(_LABELS), _N_BINS))
    for column, importance in zip(columns, importances, strict=True):
        if column is not None:
            width = _N_BINS // column.n_windows
            first = column.window * width
            grid[_ROWS[column.scale], first : first + width] += importance / width

    ax = axes(ax)
    image = ax.imshow(
        grid, aspect="auto", cmap="cividis", extent=(0, 1, len(_LABELS) - 0.5, -0.5)
    )
    ax.set_yticks(range(len(_LABELS)), _LABELS)
    ax.set_xlabel("time, scaled")
    return {
        "importance": image,
        "colorbar": ax.figure.colorbar(image, ax=ax, label="importance"),
    }
