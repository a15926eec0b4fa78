"""k-medoids: the best of ten runs of FasterPAM, or without it a greedy choice."""

import numpy as np
from running import peer

kmedoids = peer("kmedoids")


def medoids(distances, n_clusters):
    if not kmedoids:
        return greedy_medoids(distances, n_clusters)
    runs = [
        kmedoids.fasterpam(distances, n_clusters, random_state=seed, n_cpu=1)
        for seed in range(10)
    ]
    return min(runs, key=lambda run: run.loss).medoids


def greedy_medoids(distances, n_clusters):
    chosen = []
    nearest = np.full(len(distances), np.inf)
    for _ in range(n_clusters):
        chosen.append(np.minimum(distances, nearest).sum(axis=1).argmin())
        nearest = np.minimum(nearest, distances[chosen[-1]])
    return chosen
