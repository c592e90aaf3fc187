"""CSV that is safe to open in a spreadsheet."""

import polars as pl
import polars.selectors as cs

FORMULA = r"^[=+\-@\t\r]"
"""A spreadsheet would run text that starts so."""


def as_text(rows: pl.DataFrame) -> pl.DataFrame:
    """Make rows safe to write as CSV and open in a spreadsheet.

    Lists are joined with spaces, and text that a spreadsheet would run gets a leading apostrophe.
    """
    flat = rows.with_columns(cs.list().cast(pl.List(pl.String)).list.join(" "))
    return flat.with_columns(cs.string().str.replace(FORMULA, "'$0"))
