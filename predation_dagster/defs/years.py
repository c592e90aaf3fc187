"""The partitions: one for each year that has tags."""

import re
from collections.abc import Collection, Mapping

import dagster as dg

from predation_dagster.defs import keys

_NAME = "tag_years"
PARTITIONS = dg.DynamicPartitionsDefinition(name=_NAME)


def known(instance: dg.DagsterInstance) -> list[int]:
    """List the years that Dagster has, in its own order. The UI lets anyone add a key that is no year."""
    return [int(key) for key in instance.get_dynamic_partitions(_NAME) if _is_year(key)]


def add(instance: dg.DagsterInstance, years: Collection[int]) -> list[int]:
    """Give Dagster any of these years that it lacks, put its years in order, and list them."""
    before, after = instance.get_dynamic_partitions(_NAME), sorted({*known(instance), *years})
    wanted = [str(year) for year in after]
    if list(before) != wanted[: len(before)]:
        # Dagster keeps partitions in the order of their adding. One that is added again keeps its history.
        for key in before:
            instance.delete_dynamic_partition(_NAME, key)
    if list(before) != wanted:
        instance.add_dynamic_partitions(_NAME, wanted)
    return after


def of_run(instance: dg.DagsterInstance, tags: Mapping[str, str]) -> list[int] | None:
    """List the years that a run with these tags is for. None if it names none."""
    if keys.FIRST_YEAR_TAG in tags:
        every = list(instance.get_dynamic_partitions(_NAME))
        asked = every[every.index(tags[keys.FIRST_YEAR_TAG]) : every.index(tags[keys.LAST_YEAR_TAG]) + 1]
    elif keys.ONE_YEAR_TAG in tags:
        asked = [tags[keys.ONE_YEAR_TAG]]
    else:
        return None
    if others := [key for key in asked if not _is_year(key)]:
        raise dg.Failure(f"The partition {others[0]} is not a year. The next refresh removes it.")
    return [int(key) for key in asked]


def _is_year(key: str) -> bool:
    return re.fullmatch(r"[12][0-9]{3}", key) is not None
