"""A collection in chunks, and a chunk's batch and trees."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..growth.forest import ALL, Batch, Forest, batch_of_rows
from ..growth.growing import grow_forest
from ..inputs.collection import Chunk, Collection
from ..series.series import batch_of_series
from ..support.arrays import ceil_div
from ..tree.internals import gather, reaches, series_of
from ..tree.trend_tree import TrendTree

# About 20 ms of work: small enough for the cache and for Ctrl-C.
CHUNK_SAMPLES = 2**17
CHUNK_ROWS = 1024  # Very short series cost by the row.


def chunks_of(collection: Collection, at_least: int = 1) -> Iterator[Chunk]:
    """Yield runs of whole series: ``at_least`` of them, if there are that many."""
    # A short series costs as much as one that fills its share of a chunk's rows.
    smallest = CHUNK_SAMPLES // CHUNK_ROWS * collection.n_channels
    work = np.cumsum(np.maximum(collection.lengths.sum(axis=1), smallest))
    n_chunks = max(ceil_div(int(work[-1]), CHUNK_SAMPLES), at_least)
    marks = np.linspace(0, work[-1], n_chunks + 1)
    bounds = np.unique(np.searchsorted(work, marks, side="right"))
    for first, end in pairwise(bounds * collection.items_per_series):
        yield collection.data[first:end]


def batch_of(chunk: Chunk) -> Batch:
    """Copy a chunk's series into a batch."""
    if isinstance(chunk, np.ndarray):
        return batch_of_rows(chunk.reshape(-1, chunk.shape[-1]))
    return batch_of_series([series_of(item) for item in chunk])


def forest_of(chunk: Chunk, Nh: int, max_segments: int) -> Forest:
    """Return a chunk's trees, grown at least to ``max_segments``."""
    if isinstance(chunk, list):
        trees = [item for item in chunk if isinstance(item, TrendTree)]
        suffice = all(tree.Nh == Nh and reaches(tree, max_segments) for tree in trees)
        if suffice and len(trees) == len(chunk):
            return gather(trees)
    batch = batch_of(chunk)
    # A whole tree needs no queue, and so is quicker than a top that is as large.
    # Its nodes come in another order, so `grow_forest` cannot choose this itself.
    is_whole = max_segments >= np.diff(batch.offsets).max() - 1
    return grow_forest(batch, Nh, ALL if is_whole else max_segments)
