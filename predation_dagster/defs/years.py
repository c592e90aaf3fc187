"""The partitions: one for each year that has tags."""

from collections.abc import Collection, Mapping

import dagster as dg

from predation_dagster.defs import keys

_NAME = "tag_years"
PARTITIONS = dg.DynamicPartitionsDefinition(name=_NAME)


def known(instance: dg.DagsterInstance) -> list[int]:
    """List the years that Dagster has, in its own order."""
    return [int(key) for key in instance.get_dynamic_partitions(_NAME)]


def add(instance: dg.DagsterInstance, years: Collection[int]) -> list[int]:
    """Give Dagster any of these years that it lacks, and list all that it then has."""
    before = known(instance)
    new = set(years).difference(before)
    if not new:
        return before
    # Dagster keeps partitions in the order of their adding. One that is added again keeps its history.
    later = [year for year in before if year > min(new)]
    for year in later:
        instance.delete_dynamic_partition(_NAME, str(year))
    instance.add_dynamic_partitions(_NAME, [str(year) for year in sorted({*new, *later})])
    return known(instance)


def of_run(instance: dg.DagsterInstance, tags: Mapping[str, str]) -> list[int] | None:
    """List the years that a run with these tags is for. None if it names none."""
    if keys.FIRST_YEAR_TAG in tags:
        first, last = int(tags[keys.FIRST_YEAR_TAG]), int(tags[keys.LAST_YEAR_TAG])
        return [year for year in known(instance) if first <= year <= last]
    if keys.ONE_YEAR_TAG in tags:
        return [int(tags[keys.ONE_YEAR_TAG])]
    return None
