"""The names by which Dagster knows each asset and group, and the tags on its runs."""

import dagster as dg

from predation_dagster.base.tables import Table

ARCHIVE = dg.AssetKey(["sources", "archive"])
PENDING_FITS = dg.AssetKey(["studies", "pending_fits"])
WAREHOUSE = dg.AssetKey(["published", "warehouse"])
REPORT = dg.AssetKey(["published", "report"])
WAREHOUSE_STEP, REPORT_STEP = "published__warehouse", "published__report"
FITS_RUN = "fits run"
"""The name under which a step reports how many fits it did not find in the cache."""

# The groups are few, so that the whole graph can be read on one screen.
DOWNLOADS, COUNTS, SHEETS = "agency_downloads", "counts_and_tags", "your_own_sheets"
COHORTS, STUDIES, RESULTS, PUBLISHED = "fish_followed", "studies", "who_eats_what", "report_and_sql"

FOLLOWS_TAG = "predation/follows"
"""On a run that carries on from a refresh, or from a run launched by hand: the id of that first run."""
FROM_COMMAND_LINE = "predation/command_line"
"""On a run of ``predation refresh``. The command tells the webhook of its own failure."""
FIRST_YEAR_TAG, LAST_YEAR_TAG = "dagster/asset_partition_range_start", "dagster/asset_partition_range_end"
ONE_YEAR_TAG = "dagster/partition"


def of_table(table: Table) -> dg.AssetKey:
    """Give the asset that holds a table. A study's shares of the common tables are all one asset."""
    first, second, *rest = table.name.split(".")
    if not rest:
        return dg.AssetKey([first, second])
    if second == "yearly":
        return dg.AssetKey(["fits", first])
    return of_study(first)


def of_study(name: str) -> dg.AssetKey:
    """Give the key of the asset that holds a study's estimates."""
    return dg.AssetKey(["studies", name])


def of_source(name: str) -> dg.AssetKey:
    """Give the key of the asset that stands for a feed or the inbox."""
    return dg.AssetKey(["sources", name])
