"""The paper's Figures 7 to 10 and 13, and the numbers behind them."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from output import read_options, save

import sklearn_mta as mta
from sklearn_mta import datasets, plot

options = read_options(__doc__)
n_samples, n_walks = (512, 3) if options.small else (8192, 100)
exponents = np.linspace(0.1, 0.9, 9).round(1)


def mean_statistics(hurst):
    walks = datasets.make_fbm(n_samples, hurst, n_series=n_walks, random_state=0)
    trees = mta.TrendDecomposer("trees").fit_transform(walks)
    row = {
        method: mta.HurstFeatures(method).fit_transform(trees)[:, 0].mean()
        for method in ("levels", "integrated", "nodes")
    }
    for rule in ("paper", "textbook"):
        means = mta.StrahlerFeatures(rule).fit_transform(trees)[:, :4].mean(axis=0)
        row |= {
            f"{name} {rule}": mean
            for name, mean in zip(("B_N", "B_R", "B_E", "d"), means, strict=True)
        }
    return row


table = pd.DataFrame(
    map(mean_statistics, exponents), index=pd.Index(exponents, name="Ha")
)
print(table.round(2).to_string())
walks = {h: datasets.make_fbm(n_samples, h, random_state=1) for h in (0.1, 0.5, 0.9)}

figure, axes = plt.subplots(2, 4, figsize=(13, 6), layout="constrained")
for column, (hurst, walk) in enumerate(walks.items()):
    for row, (method, number) in enumerate((("levels", "7a"), ("nodes", "8"))):
        plot.plot_scaling(mta.hurst_analysis(walk, method=method), ax=axes[row, column])
        axes[row, column].set_title(f"Figure {number}: Ha = {hurst}")
for ax, method, shift, number in zip(
    axes[:, 3], ("levels", "integrated"), (0, 1), "bc", strict=True
):
    ax.plot(
        exponents,
        exponents + shift,
        "--",
        color="grey",
        label=f"Ha + {shift}" if shift else "Ha",
    )
    ax.plot(exponents, table[method] + shift, "o", color="#0072B2", label=method)
    ax.set(xlabel="Ha", ylabel="b", title=f"Figure 7{number}")
    ax.legend()
save(figure, options, "figures_7_8")

figure, axes = plt.subplots(2, 3, sharey="col", figsize=(13, 6), layout="constrained")
pair = {"cascade": datasets.make_cascade(n_samples), "Brownian walk": walks[0.5]}
for row, (name, series) in zip(axes, pair.items(), strict=True):
    row[0].plot((series - series.min()) / np.ptp(series), color="grey", linewidth=0.8)
    row[0].set(title=f"Figure 9: {name}", xlabel="sample")
    plot.plot_local_hurst(series, ax=row[1])
    plot.plot_scaling(mta.hurst_analysis(series, method="nodes"), ax=row[2])
    row[2].set_title("Figure 10")
    local = mta.local_hurst(series)
    test = mta.multifractality_test(series, null="surrogate", random_state=0)
    print(
        f"{name}: Ha(t) has range {np.ptp(local):.2f} and spread "
        f"{local.std():.2f}; {test}"
    )
save(figure, options, "figures_9_10")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
plot.plot_horton(mta.horton_exponents(walks[0.5]), ax=left)
for name, marker, colour in (
    ("B_N", "o", "#0072B2"),
    ("B_R", "s", "#D55E00"),
    ("B_E", "^", "#009E73"),
):
    right.plot(exponents, table[f"{name} paper"], marker, color=colour, label=name)
right.plot(exponents, 0.7 + exponents, "--", color="grey", label="0.7 + Ha")
left.set_title("A Brownian walk")
right.set(xlabel="Ha", title="Figure 13")
right.legend()
save(figure, options, "figure_13")
