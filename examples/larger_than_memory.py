"""Features of more series than fit in memory, one Dask partition at a time."""

import dask.array as da
import numpy as np
from distributed import Client
from output import read_options

import sklearn_mta as mta


def main():
    n_series, per_partition = (
        (400, 100) if read_options(__doc__).small else (200_000, 5_000)
    )
    # Any lazy array of whole rows will do, such as da.from_zarr(...).
    steps = da.random.default_rng(0).normal(
        size=(n_series, 1024), chunks=(per_partition, -1)
    )
    walks = steps.cumsum(axis=1)

    # Feature transformers learn nothing from the values, so one row fits them.
    transformer = mta.HurstFeatures("robust").fit(walks[:1].compute())
    n_columns = len(transformer.get_feature_names_out())
    features = walks.map_blocks(
        transformer.transform,
        chunks=(walks.chunks[0], n_columns),
        meta=np.empty((0, 0)),
    )
    with Client(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ):
        mean = features[:, 0].mean().compute()  # Or features.to_zarr(...).
    print(
        f"Mean Hurst exponent of {n_series:,} walks "
        f"({walks.nbytes / 1e9:.2f} GB): {mean:.2f}"
    )


if __name__ == "__main__":
    main()
