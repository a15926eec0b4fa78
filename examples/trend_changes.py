"""Find the Nile's drop, the turns of CO2 beneath its seasons, and those of a rate."""

import matplotlib.pyplot as plt
import pandas as pd
from output import read_options, save
from statsmodels.datasets import co2, macrodata, nile

import sklearn_mta as mta

YEAR = 365.25 * 86400  # Slopes on dates are per second.

options = read_options(__doc__)
flow = nile.load_pandas().data.astype({"year": int}).set_index("year")["volume"]
drop = mta.detect_changes(flow)
print("The Nile's yearly flow at Aswan:")
print(drop.to_pandas()[["time", "time_low", "time_high", "kind", "jump"]].round())

weekly = co2.load_pandas().data["co2"]
growth = mta.detect_changes(weekly)
print(f"\nCO2 at Mauna Loa has a season of {growth.periods[0] / YEAR:.2f} years.")
table = growth.to_pandas("segments").set_index("start_time")
print("Its growth, in ppm a year:")
print((table[["slope", "slope_low", "slope_high"]] * YEAR).round(2))

economy = macrodata.load_pandas().data[["tbilrate", "unemp", "realgdp"]]
economy.index = pd.date_range("1959", periods=len(economy), freq="QS")
print("\nThe changes of three US series; one that is not certain may be chance:")
table = mta.ChangeFeatures().describe([economy[name] for name in economy])
print(table[["series", "time", "kind", "certain"]].to_string(index=False))

figure, axes = plt.subplots(3, figsize=(9, 9), layout="constrained")
mta.plot.plot_changes(drop, ax=axes[0])
mta.plot.plot_changes(growth, season=True, ax=axes[1])
mta.plot.plot_changes(mta.detect_changes(economy["tbilrate"]), ax=axes[2])
for ax, label in zip(
    axes, ["flow of the Nile", "CO2, ppm", "US Treasury bill rate, %"], strict=True
):
    ax.set(xlabel="", ylabel=label)
save(figure, options, "trend_changes")
