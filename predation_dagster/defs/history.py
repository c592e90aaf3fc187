"""What Dagster has on record of each asset, so that its UI can be brought in line with the home."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import dagster as dg

from predation_dagster.defs import years
from predation_dagster.defs.graph import Node
from predation_dagster.store.parquet import Tables

_DATA_VERSION, _CODE_VERSION = "dagster/data_version", "dagster/code_version"


class History:
    """An instance that keeps no history, as in a test or a script, is never behind."""

    def __init__(self, instance: dg.DagsterInstance) -> None:
        self._instance = instance

    def has(self, asset: dg.AssetKey, data_version: str, code_version: str) -> bool:
        """Whether the asset was last materialized with these versions."""
        return (self._tag(asset, _DATA_VERSION), self._tag(asset, _CODE_VERSION)) == (
            data_version,
            code_version,
        )

    def is_behind(self, node: Node, store: Tables) -> bool:
        """Whether the UI shows one of the node's assets as missing, as failed, or with other versions."""
        if self._instance.is_ephemeral:
            return False
        for asset in node.assets:
            record = self._records.get(asset)
            last = record.asset_entry.last_materialization if record else None
            if record is None or last is None or last.run_id != record.asset_entry.last_run_id:
                return True
            if not self.has(asset, node.data_version(store, asset), node.code_version):
                return True
        return False

    def years_behind(self, node: Node, all_years: Sequence[int]) -> set[int]:
        """Give the years in which the UI shows one of the node's assets as missing or as failed."""
        if self._instance.is_ephemeral:
            return set()
        behind = set()
        for asset in node.assets:
            partitions = [str(year) for year in all_years]
            statuses = self._instance.get_status_by_partition(asset, partitions, years.PARTITIONS) or {}
            for year in all_years:
                status = statuses.get(str(year))
                if status is None or status.value == "FAILED":
                    behind.add(year)
        return behind

    def runs_on_show(self) -> set[str]:
        """Give the ids of the runs that hold the last materialization of an asset, or of one of its years."""
        lasts = (record.asset_entry.last_materialization for record in self._records.values())
        runs = set()
        for last in filter(None, lasts):
            runs.add(last.run_id)
            event = last.asset_materialization
            if event and event.partition:
                runs.update(self._runs_of_each_year(event.asset_key))
        return runs

    def _runs_of_each_year(self, asset: dg.AssetKey) -> list[str]:
        """List the ids of the runs that last materialized each year of an asset."""
        runs = []
        for year in years.known(self._instance):
            of_year = dg.AssetRecordsFilter(asset, asset_partitions=[str(year)])
            runs += [found.run_id for found in self._instance.fetch_materializations(of_year, 1).records]
        return runs

    def _tag(self, asset: dg.AssetKey, name: str) -> str | None:
        """Give a tag of an asset's last materialization, or None if it has none."""
        record = self._records.get(asset)
        last = record.asset_entry.last_materialization if record else None
        event = last.asset_materialization if last else None
        return (event.tags or {}).get(name) if event else None

    @cached_property
    def _records(self) -> dict[dg.AssetKey, Any]:
        return {record.asset_entry.asset_key: record for record in self._instance.get_asset_records()}
