"""The paper's Figures 3 to 6: decompositions of its model signals."""

import matplotlib.pyplot as plt
from output import read_options, save

from sklearn_mta import datasets, decompose, plot

options = read_options(__doc__)

walk = decompose(datasets.make_fbm(1000, 0.7, random_state=0))
figure, (top, bottom) = plt.subplots(
    2, sharex=True, figsize=(8, 5), layout="constrained"
)
plot.plot_trends(walk, [0, 1, 10], ax=top)
plot.plot_hierarchy(walk, range(11), ax=bottom)
top.set_xlabel("")
save(figure, options, "figure_3")

sines = decompose(datasets.make_three_sinusoids(2000))
levels = sines.saturation_levels()
print(
    f"Three sinusoids saturate at levels {levels}, of "
    f"{sines.level_segments[levels]} segments"
)
figure, axes = plt.subplot_mosaic("AAC;BBC", figsize=(11, 4.5), layout="constrained")
plot.plot_trends(sines, levels[:2], ax=axes["A"])
plot.plot_hierarchy(sines, levels, ax=axes["B"])
plot.plot_error_curve(sines, ax=axes["C"])
save(figure, options, "figures_4_6")

figure, axes = plt.subplots(2, 2, sharex="col", figsize=(11, 5), layout="constrained")
staircase = decompose(datasets.make_devils_staircase())
chirp = decompose(datasets.make_chirp())
plot.plot_trends(staircase, 4, ax=axes[0, 0])
plot.plot_hierarchy(staircase, range(5), ax=axes[1, 0])
plot.plot_trends(chirp, 14, ax=axes[0, 1])
plot.plot_hierarchy(chirp, range(15), color="slope_change", ax=axes[1, 1])
save(figure, options, "figure_5")
