"""The README's first example, and then a short tour on real series."""

import matplotlib.pyplot as plt
import pandas as pd
from output import read_options, save
from statsmodels.datasets import macrodata, nile
from trend_clusters import cluster_countries

import sklearn_mta as mta

options = read_options(__doc__)
unemployment = macrodata.load_pandas().data["unemp"]
unemployment.index = pd.date_range("1959", periods=203, freq="QS")
tree = mta.decompose(unemployment)
print(f"US unemployment, in percent:\n{tree.cut(level=2).summary()}")
figure, (top, bottom) = plt.subplots(
    2, sharex=True, figsize=(9, 5.5), layout="constrained", height_ratios=[3, 2]
)
mta.plot.plot_trends(tree, levels=[0, 2, 12], ax=top)
mta.plot.plot_hierarchy(tree, range(13), ax=bottom)
top.set(ylabel="US unemployment, %")
save(figure, options, "demo")

flow = nile.load_pandas().data.astype({"year": int}).set_index("year")["volume"]
print(f"\nThe Nile's yearly flow:\n{mta.detect_changes(flow).summary()}\n")
cluster_countries(options)
