"""PELT, from ruptures, as the benchmarks run it. The penalty is 3 log n."""

import numpy as np
import ruptures

from sklearn_mta.series.spikes import without_spikes


class LineCost(ruptures.base.BaseCost):
    """ruptures' linear cost, summed over channels, and quick by running sums."""

    model, min_size = "lines", 3

    def fit(self, signal):
        self.signal = signal
        t = np.arange(len(signal))[:, None]
        self.sums = np.pad(
            [signal, t * signal, signal**2], ((0, 0), (1, 0), (0, 0))
        ).cumsum(1)
        return self

    def error(self, start, end):
        (x, tx, xx), n = self.sums[:, end] - self.sums[:, start], end - start
        tilt = tx - x * (start + end - 1) / 2
        return np.sum(xx - x**2 / n - 12 * tilt**2 / (n**3 - n))


def _on_channels(X, cost, min_size):
    X = (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True)
    search = ruptures.Pelt(custom_cost=cost, min_size=min_size, jump=1).fit(X.T)
    return search.predict(pen=3 * len(X) * np.log(X.shape[1]))[:-1]


def on_means(X):
    return _on_channels(X, ruptures.costs.CostL2(), 2)


def on_lines(X):
    return _on_channels(X, LineCost(), 3)


def on_means_without_spikes(x):
    x = without_spikes(x)
    search = ruptures.KernelCPD("linear", min_size=2).fit((x - x.mean()) / x.std())
    return search.predict(pen=3 * np.log(len(x)))[:-1]


def as_shipped(x, jump=5):
    """Run ruptures' own linear cost; its default looks at every fifth sample."""
    design = np.column_stack([x, np.arange(len(x)), np.ones(len(x))])
    search = ruptures.Pelt(model="linear", jump=jump).fit(design)
    return search.predict(3 * np.log(len(x)))
