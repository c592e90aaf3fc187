"""What to know about a file that was accepted."""

import polars as pl

from predation_dagster.sources.counts import DAILY_COUNTS
from predation_dagster.sources.ptagis.columns import NAMED_SPECIES, is_known_species
from predation_dagster.sources.ptagis.reports import ROW_CAP
from predation_dagster.sources.ptagis.tables import TAGS
from predation_dagster.store.parquet import Code
from predation_dagster.store.parsed import Parsed

ALWAYS_SERVED = ("chinook", "steelhead", "sockeye")


def cautions(name: str, parsed: Parsed, pulled: bool = False) -> dict[Code, str]:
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
    if unknown := _unknown_species(parsed):
        found["unknown_species"] = (
            f"{name}: some fish have a species that is not known, and join no study: {unknown}. If they "
            f"are {', '.join(NAMED_SPECIES[:-1])} or {NAMED_SPECIES[-1]}, write that in the file, import it, "
            "and withdraw this one."
        )
    return found


def _unknown_species(parsed: Parsed) -> str:
    """List the commonest names that are not PTAGIS's, each with its number of fish."""
    if (fish := parsed.rows(TAGS)) is None:
        return ""
    species = pl.col("species")
    named = fish.group_by(species).len().collect(engine="streaming")
    is_code = species.str.len_chars() == 1  # PTAGIS has a code for each of many other fish.
    unknown = named.filter(~is_known_species(species), ~is_code).sort(-pl.col("len").cast(pl.Int64), species)
    return ", ".join(f"{count:,} {name[:40]}" for name, count in unknown.head(5).rows())
