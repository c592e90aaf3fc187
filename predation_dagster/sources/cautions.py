"""What to know about a file that was accepted."""

from predation_dagster.sources.counts import DAILY_COUNTS
from predation_dagster.sources.ptagis.reports import ROW_CAP
from predation_dagster.store.parquet import Code
from predation_dagster.store.parsed import Parsed

ALWAYS_SERVED = ("chinook", "steelhead", "sockeye")


def cautions(name: str, parsed: Parsed, pulled: bool = False) -> dict[Code, str]:
    """Give the warnings about an accepted file, by code.

    They are of unreadable rows, of a report at PTAGIS's cap on rows, and of a pull that lacks a usual
    species.
    """
    found: dict[Code, str] = {}
    if parsed.unreadable:
        found["unreadable_rows"] = (
            f"{name}: {parsed.unreadable:,} rows could not be read; see raw.rejected_rows."
        )
    # Of the unreadable rows, row_count includes those that had the right number of values.
    if parsed.source == "ptagis" and ROW_CAP - 1 - parsed.unreadable <= parsed.row_count <= ROW_CAP + 1:
        found["row_cap"] = (
            f"{name} is at PTAGIS's cap of {ROW_CAP:,} rows and may be cut short. Split the query."
        )
    if pulled and (rows := parsed.rows(DAILY_COUNTS)) is not None:
        given = rows.select("species").unique().collect()["species"]
        if absent := [species for species in ALWAYS_SERVED if species not in given]:
            found["species_missing"] = (
                f"{name}: no column is recognized as {' or '.join(absent)}. The service may have renamed it."
            )
    return found
