"""Explore one dated series with gaps: weekly CO2 at Mauna Loa, from statsmodels."""

import matplotlib.pyplot as plt
from output import read_options, save
from statsmodels.datasets import co2

import sklearn_mta as mta

options = read_options(__doc__)
series = co2.load_pandas().data["co2"]
tree = mta.decompose(series, missing="drop")

table = tree.cut(n_segments=4, refine=True).to_pandas()
table["ppm_per_year"] = (
    table["slope"] * 365.25 * 86400
)  # Slopes on dates are per second.
print(
    table[["start_time", "stop_time", "duration", "ppm_per_year"]].round(
        {"ppm_per_year": 2}
    )
)
seasons = tree.saturation_levels()[-1]
print(
    f"Level {seasons} has {tree.level_segments[seasons]} trends: "
    "two for each of 44 years."
)

figure, axes = plt.subplot_mosaic("AAC;BBC", figsize=(11, 5), layout="constrained")
mta.plot.plot_trends(tree, [1, seasons], ax=axes["A"])
mta.plot.plot_hierarchy(tree, [0, 1, 5, 15, 30, seasons], ax=axes["B"])
mta.plot.plot_error_curve(tree, ax=axes["C"])
axes["A"].set_ylabel("CO2, ppm")
save(figure, options, "dated_series")
