"""Group countries by how their fertility rates have moved since 1960."""

import matplotlib.pyplot as plt
from output import read_options, save
from statsmodels.datasets import fertility

import sklearn_mta as mta

REGIONS = "income levels|classification|small states"  # rows that sum up countries


def cluster_countries(options):
    # The World Bank's births per woman: a row per country, and a column per year.
    table = (
        fertility.load_pandas().data.set_index("Country Name").filter(regex=r"^\d+$")
    )
    table.columns = table.columns.astype(int).rename("year")
    is_region = table.index.str.contains(REGIONS)
    table = table[(table.count(axis=1) >= 45) & ~is_region]

    model = mta.TrendClustering(missing="drop", random_state=0).fit(table)
    summary = model.describe()[["name", "size", "stability", "prototype_label"]]
    print(f"Fertility in {len(table)} countries, 1960 to 2011:")
    print(summary.round(2).to_string())
    mta.plot.plot_clusters(model, table)
    save(plt.gcf(), options, "trend_clusters")


if __name__ == "__main__":
    cluster_countries(read_options(__doc__))
