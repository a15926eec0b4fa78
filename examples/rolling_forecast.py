"""Forecast Mauna Loa's CO2 from its recent trends, and roll a Hurst exponent."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib import cbook
from matplotlib.dates import DateFormatter, YearLocator
from output import read_options, save
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from statsmodels.datasets import co2

import sklearn_mta as mta

AHEAD = 13  # weeks

options = read_options(__doc__)
weekly = co2.load_pandas().data
change = (weekly["co2"].shift(-AHEAD) - weekly["co2"]).dropna()
train, test = change[:"1997-09"], change["1998":]  # No training target reaches 1998.

forecaster = make_pipeline(
    mta.RollingFeatures(mta.TrendFeatures("latest"), "365D", missing="drop"),
    ExtraTreesRegressor(10 if options.small else 100, random_state=0),
)
grid = {
    "rollingfeatures__window": ["90D", "365D", "730D"],
    "rollingfeatures__Nh": [3] if options.small else [3, 5, 8],
}
search = GridSearchCV(
    forecaster, grid, cv=TimeSeriesSplit(4), scoring="neg_mean_absolute_error"
).fit(weekly.loc[train.index], train)
later = weekly.loc[change.index[len(train) :]]  # It follows on the training rows.
forecast = pd.Series(search.predict(later), later.index)[test.index]
print(f"Best: {search.best_params_}")
print(
    f"Mean error from 1998 on: {abs(forecast - test).mean():.2f} ppm; "
    f"{abs(test).mean():.2f} ppm by repeating the last value."
)

stock = pd.DataFrame(cbook.get_sample_data("goog.npz")["price_data"]).set_index("date")
rolling = mta.RollingFeatures(mta.HurstFeatures(), 250, 50 if options.small else 5)
hurst = rolling.set_output(transform="pandas").fit_transform(np.log(stock["close"]))

figure, axes = plt.subplot_mosaic("AB;AC", figsize=(11, 4.5), layout="constrained")
axes["A"].plot(test, color="0.6", label="what happened")
axes["A"].plot(forecast, label="forecast")
axes["A"].set(title=f"CO2: the change over the next {AHEAD} weeks", ylabel="ppm")
axes["A"].legend(loc="lower center", ncols=2)
axes["A"].margins(y=0.15)
axes["B"].plot(stock["close"], color="0.4")
axes["B"].set(title="Google's share price", ylabel="dollars")
axes["C"].sharex(axes["B"])
axes["C"].plot(hurst["hurst"])
axes["C"].axhline(0.5, color="0.6", linestyle=":")
axes["C"].set(title="Hurst exponent of the last 250 days", ylim=(0, 1))
for ax in axes.values():
    ax.xaxis.set_major_locator(YearLocator())
    ax.xaxis.set_major_formatter(DateFormatter("%Y"))
save(figure, options, "rolling_forecast")
