"""Find the Nile's drop, and the changes in Mauna Loa's growth beneath its seasons."""

import matplotlib.pyplot as plt
from output import read_options, save
from statsmodels.datasets import co2, nile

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
finer = mta.detect_changes(weekly, n_changes=4)
for title, changes in (("The changes that are sure", growth), ("The best four", finer)):
    table = changes.to_pandas("segments").set_index("start_time")
    print(f"{title}, with the growth in ppm a year:")
    print((table[["slope", "slope_low", "slope_high"]] * YEAR).round(2))

figure, (top, bottom) = plt.subplots(2, figsize=(9, 7), layout="constrained")
mta.plot.plot_changes(drop, ax=top)
mta.plot.plot_changes(growth, ax=bottom)
top.set(xlabel="", ylabel="flow of the Nile")
bottom.set_ylabel("CO2, ppm")
save(figure, options, "trend_changes")
