"""Find the recessions' humps in US unemployment, and the sunspot cycles like one."""

import matplotlib.pyplot as plt
import pandas as pd
from output import read_options, save
from statsmodels.datasets import macrodata, sunspots

import sklearn_mta as mta

options = read_options(__doc__)
unemployment = macrodata.load_pandas().data["unemp"]
unemployment.index = pd.date_range("1959", periods=len(unemployment), freq="QS")
humps = mta.find_pattern(unemployment, "rise, fall", min_height=1.5, n_matches=6)
print("Where unemployment rose and fell by 1.5 points or more:")
print(humps.to_pandas()[["start_time", "stop_time", "score", "height"]].to_string())

spots = (
    sunspots.load_pandas().data.astype({"YEAR": int}).set_index("YEAR")["SUNACTIVITY"]
)
cycles = mta.find_pattern(spots, spots.loc[1954:1976], n_matches=5)
print("\nThe two sunspot cycles of 1954 to 1976, and the pairs most like them:")
print(cycles.to_pandas()[["start_time", "stop_time", "score"]].round(2))

figure, axes = plt.subplots(2, figsize=(11, 5.5), layout="constrained")
mta.plot.plot_matches(humps, ax=axes[0])
mta.plot.plot_matches(cycles, ax=axes[1])
save(figure, options, "pattern_matches")
