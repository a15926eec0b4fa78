"""False alarms and power of the multifractality and coupling tests, at the 5% level."""

import argparse

import numpy as np
import pandas as pd

from sklearn_mta import datasets, multifractality_test, trend_coupling


def multifractality(count, rng):
    cases = {
        **{
            f"fBm {h}": datasets.make_fbm(1024, h, n_series=count, random_state=rng)
            for h in (0.1, 0.3, 0.5, 0.7, 0.9)
        },
        "cascade": [datasets.make_cascade(n) for n in range(512, 2048, 32)],
        "cascade, cumulative": [
            datasets.make_cascade(n, cumulative=True) for n in range(512, 2048, 32)
        ],
        **{
            f"multifractal walk {v}": datasets.make_multifractal_walk(
                1024, v, n_series=count // 4, random_state=rng
            )
            for v in (0.01, 0.03, 0.05)
        },
    }
    return pd.Series(
        {
            case: np.mean(
                [
                    multifractality_test(x, n_simulations=99, random_state=rng).pvalue
                    <= 0.05
                    for x in X
                ]
            )
            for case, X in cases.items()
        }
    )


def coupling(count, rng):
    t = np.linspace(0, 1, 2000)

    def walk(hurst):
        return datasets.make_fbm(2000, hurst, random_state=rng)

    def oscillating():
        x = walk(0.5)
        return x + x.std() * np.sin(2 * np.pi * (rng.uniform(5, 30) * t + rng.random()))

    def coupled():
        pair = datasets.make_coupled_pair(random_state=rng)
        return pair.x, pair.y

    cases = {f"fBm {h}": lambda h=h: (walk(h), walk(h)) for h in (0.3, 0.5, 0.8)}
    cases |= {
        "unrelated oscillations": lambda: (oscillating(), oscillating()),
        "coupled pair": coupled,
    }
    table = {}
    for measure in ("partition", "slope_sign"):
        for case, draw in cases.items():
            results = [
                trend_coupling(*draw(), measure=measure, n_shifts=39, random_state=rng)
                for _ in range(count)
            ]
            table[measure, case] = {
                "rejected": np.mean([result.pvalue <= 0.05 for result in results]),
                "median strength": np.median([result.strength for result in results]),
                "median level": np.median([result.levels for result in results]),
            }
    return pd.DataFrame(table).T


def reconstruction(count, rng):
    rows = []
    for _ in range(count):
        pair = datasets.make_coupled_pair(random_state=rng)
        result = trend_coupling(pair.x, pair.y, n_shifts=1)
        estimates = {
            "signal": result.signals,
            "trend": result.trends,
            "series as signal": (pair.x, pair.y),
        }
        truths = pair.signals, pair.trends + pair.drifts, pair.signals
        rows.append(
            {
                f"{name} {i + 1}": np.corrcoef(estimate[i], truth[i])[0, 1]
                for (name, estimate), truth in zip(
                    estimates.items(), truths, strict=True
                )
                for i in range(2)
            }
        )
    return pd.DataFrame(rows).median()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=400, help="draws per case")
    count = parser.parse_args().count
    for title, measure in (
        ("Multifractality: share rejected", multifractality),
        ("Coupling", coupling),
        ("Reconstruction: median correlation with the truth", reconstruction),
    ):
        table = measure(count, np.random.default_rng(0)).round(3)
        print(f"{title}\n{table.to_string()}\n", flush=True)
