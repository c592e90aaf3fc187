"""All that one file says of each fish, as one row."""

from dataclasses import dataclass, field

import polars as pl
import polars.selectors as cs

_ROWS_AT_ONCE = 4_000_000


@dataclass
class Gathered:
    """Taking the greatest makes the choice among a file's own disagreements independent of row order.

    Text is held as codes, and a column only from its first value, so that millions of rows stay small.
    """

    _schema: pl.Schema = field(default_factory=pl.Schema)
    _parts: list[pl.DataFrame] = field(default_factory=list)
    _unmerged: int = 0
    _words: pl.Categorical = field(default_factory=lambda: pl.Categorical(pl.Categories.random()))

    def add(self, rows: pl.DataFrame) -> None:
        self._schema = rows.schema
        given = rows.select(column.name for column in rows if column.count() or column.name == "tag_code")
        self._parts.append(given.with_columns((cs.string() - cs.by_name("tag_code")).cast(self._words)))
        self._unmerged += rows.height
        if self._unmerged > max(_ROWS_AT_ONCE, 2 * self._parts[0].height):
            self._parts, self._unmerged = [self._merged()], 0

    def rows(self) -> pl.DataFrame:
        """In the order of the tags."""
        rows = self._merged().sort("tag_code")
        return rows.select(
            (pl.col(name) if name in rows else pl.lit(None)).cast(dtype).alias(name)
            for name, dtype in self._schema.items()
        )

    def _merged(self) -> pl.DataFrame:
        rows = pl.concat(self._parts, how="diagonal")
        ranked = {name: _ranked(rows[name]) for name in rows.select(cs.categorical()).columns}
        greatest = (
            rows.with_columns(ranks.alias(name) for name, (ranks, _) in ranked.items())
            .lazy()
            .group_by("tag_code")
            .agg(pl.all().max())
            .collect(engine="streaming")
        )
        return greatest.with_columns(
            words.gather(greatest[name]).alias(name) for name, (_, words) in ranked.items()
        )


def _ranked(words: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each value's place in the alphabet, and the values in that order."""
    ordered = words.unique().drop_nulls().sort()
    codes = ordered.to_physical()
    places = pl.zeros(max(codes) + 1, pl.UInt32, eager=True).scatter(codes, range(len(codes)))
    return places.gather(words.to_physical()), ordered
