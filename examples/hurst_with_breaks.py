"""Hurst exponents of a share price that matplotlib ships, with and without faults."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.cbook import get_sample_data
from output import read_options, save

import sklearn_mta as mta

options = read_options(__doc__)
prices = get_sample_data("goog.npz")["price_data"]
clean = np.log(prices["close"])
faulty = clean.copy()
faulty[600:] -= np.log(2)  # a split that nobody adjusted for
faulty[[150, 400, 850]] -= 0.5  # bad ticks

for method in ("auto", "robust", "levels", "nodes"):
    before, after = (mta.hurst_exponent(x, method=method) for x in (clean, faulty))
    print(f"{method:>7}: {before:.2f} on the prices, {after:.2f} with the faults")
result = mta.hurst_analysis(faulty)
print(result)
volatility = mta.hurst_analysis(abs(np.diff(clean)), kind="increments")
print(f"The absolute returns have long memory: {volatility}")

figure, (left, middle, right) = plt.subplots(
    1, 3, figsize=(12, 3.6), layout="constrained"
)
days, found = prices["date"], result.breaks
left.plot(days, faulty, color="#AAAAAA", linewidth=0.8)
left.plot(days[found], faulty[found], ".", color="#D55E00", label="breaks found")
left.set_ylabel("log price")
left.tick_params("x", labelrotation=30)
left.legend()
mta.plot.plot_scaling(result, ax=middle)
mta.plot.plot_scaling(volatility, ax=right)
middle.set_title("log price")
right.set_title("absolute returns")
save(figure, options, "hurst_with_breaks")
