"""Pictures of trees and results, on matplotlib, which is imported on first use.

Each function draws on ``ax``, or on a new figure, and returns the artists that it
drew, by name. `explore` alone is interactive, and returns a plotly figure.
"""

from .changes import plot_changes
from .clusters import plot_clusters
from .comparison import plot_alignment, plot_coupling, plot_reconstruction
from .explorer import explore
from .importance import plot_importance
from .matches import plot_matches
from .motifs import plot_motifs
from .scaling import plot_horton, plot_local_hurst, plot_scaling, plot_spectrum
from .trees import plot_error_curve, plot_hierarchy, plot_trends

__all__ = [
    "explore",
    "plot_alignment",
    "plot_changes",
    "plot_clusters",
    "plot_coupling",
    "plot_error_curve",
    "plot_hierarchy",
    "plot_horton",
    "plot_importance",
    "plot_local_hurst",
    "plot_matches",
    "plot_motifs",
    "plot_reconstruction",
    "plot_scaling",
    "plot_spectrum",
    "plot_trends",
]
