"""Find a rare fault among 20,000 sensor readings, and measure how bad each one is."""

import matplotlib.pyplot as plt
import numpy as np
from output import read_options, save
from sklearn.calibration import CalibrationDisplay
from sklearn.metrics import classification_report

import sklearn_mta as mta


def readings(count, rng):
    """Return drifting, noisy series. In 2% the level sags and then snaps back."""
    t = np.arange(128) - rng.uniform(30, 120, (count, 1))
    depth = rng.uniform(2, 8, count) * (rng.random(count) < 0.02)
    sag = np.where(t < 0, np.maximum(1 + t / 20, 0), 0)
    drift = 0.3 * rng.normal(size=t.shape).cumsum(axis=1)
    return rng.normal(drift - depth[:, None] * sag), depth


def find_faults(options):
    rng = np.random.default_rng(0)
    count, n_motifs = (600, 256) if options.small else (20_000, 6144)
    (X, depth), (new, new_depth) = readings(count, rng), readings(count // 2, rng)
    model = mta.TrendClassifier(n_motifs, random_state=0, n_jobs=2, verbose=1)
    chances = model.fit(X, depth > 0).predict_proba(new)[:, 1]
    names = ["sound", "faulty"]
    print(classification_report(new_depth > 0, chances > 0.5, target_names=names))

    gauge = mta.TrendRegressor(n_motifs, random_state=0)
    gauge.fit(X[depth > 0], depth[depth > 0])
    faults = new_depth > 0
    estimates = gauge.predict(new[faults])
    print(
        f"A fault's depth is missed by {abs(estimates - new_depth[faults]).mean():.2f}."
    )

    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
    CalibrationDisplay.from_predictions(
        faults, chances, n_bins=5, strategy="uniform", name="TrendClassifier", ax=left
    )
    left.set(xlabel="predicted chance of a fault", ylabel="share that are faulty")
    right.scatter(new_depth[faults], estimates, s=10)
    right.axline((2, 2), slope=1, color="black", linestyle=":")
    right.set(xlabel="depth of the fault", ylabel="TrendRegressor's estimate")
    save(figure, options, "rare_faults")


if __name__ == "__main__":
    find_faults(read_options(__doc__))
