"""The Oregon Department of Fish and Wildlife's own counts at Willamette Falls."""

import polars as pl

from predation_dagster.reading import falls_months
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources import counts

_FIELDS = [
    Field("count_date", "date", (falls_months.DAY,), required=True, filled=True),
    *(Field(name, "integer") for name in falls_months.SPECIES),
]


def _parse(document: Document) -> Parts:
    """Parse ODFW's counts, already rewritten with a row a day, into ``core.daily_counts``."""
    species = falls_months.SPECIES
    rows = counts.checked_days(document, document.read(_FIELDS).with_columns(dam=pl.lit("WFF")), species)
    yield (
        counts.DAILY_COUNTS,
        counts.by_species(counts.without_uncounted_days(rows, species), species, "odfw"),
    )


KIND = FileKind("odfw_falls_monthly", "odfw", "ODFW's counts at Willamette Falls", _FIELDS, _parse)
