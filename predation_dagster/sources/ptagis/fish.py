"""All that one file says of each fish, as one row."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import polars as pl
import polars.selectors as cs

from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER, tag_codes
from predation_models.problem import Array

_ROWS_AT_ONCE, _FISH_IN_A_PART = 12_000_000, 500_000


@dataclass(frozen=True)
class Said:
    """Millions of rows say few different things, so each of those is held once."""

    tags: pl.DataFrame
    """``line``, the number of its ``tag``, and the row of ``facts`` that it ``says``."""
    facts: pl.DataFrame

    @classmethod
    def of(cls, rows: pl.DataFrame) -> "Said":
        """Split rows into their distinct facts, and the tags that each of those is said of."""
        facts = rows.drop("line", "tag_code")
        tag, says = pl.col("tag_code"), pl.col("says")
        tags = rows.select("line", tag, says=_with_values(facts).hash_rows()).with_row_index("row")
        # Most reports list a fish's events together.
        tags = tags.filter(tag.ne_missing(tag.shift()) | (says != says.shift()))
        firsts = tags.select("says", "row").unique("says")
        places = tags["says"].replace_strict(firsts["says"], _places(firsts["says"])).cast(pl.UInt32)
        return cls(tags.select("line", places, TAG_NUMBER), facts[firsts["row"]])


@dataclass
class Gathered:
    """Taking the greatest makes the choice among a file's own disagreements independent of row order.

    Text is held as codes, and a column only from its first value, so that millions of rows stay small.
    """

    _schema: pl.Schema = field(default_factory=pl.Schema)
    _parts: list[Said] = field(default_factory=list)
    _words: pl.Categorical = field(default_factory=lambda: pl.Categorical(pl.Categories.random()))

    def add(self, said: Said) -> None:
        """Take in one batch's facts, and merge all those held if they have grown too many."""
        self._schema = said.facts.schema
        coded = _with_values(said.facts).with_columns(cs.string().cast(self._words))
        self._parts.append(Said(said.tags, coded))
        first, *others = (part.tags.height for part in self._parts)
        if sum(others) > max(_ROWS_AT_ONCE, 2 * first):
            self._parts = [self._merged()]

    def rows(self) -> Iterator[pl.DataFrame]:
        """Give a row for each fish, in the order of the tags, a part at a time."""
        merged = self._merged()
        rows = merged.tags.hstack(merged.facts)
        typed = [
            (pl.col(name) if name in rows else pl.lit(None)).cast(dtype).alias(name)
            for name, dtype in self._schema.items()
        ]
        for start in range(0, max(rows.height, 1), _FISH_IN_A_PART):
            part = rows.slice(start, _FISH_IN_A_PART)
            yield part.select("line", tag_codes(part["tag"]), *typed)

    def _merged(self) -> Said:
        """Merge all the batches into a row for each tag, with the greatest value of each fact."""
        starts = np.cumsum([0, *(part.facts.height for part in self._parts)]).tolist()
        tags = pl.concat(
            part.tags.with_columns(pl.col("says") + start)
            for part, start in zip(self._parts, starts, strict=False)
        )
        facts = pl.concat((part.facts for part in self._parts), how="diagonal")
        numbers = tags["tag"].to_numpy()
        order = np.argsort(numbers)
        fish, says = pl.Series(numbers[order]).rle_id().to_numpy(), tags["says"].to_numpy()[order]

        def greatest(values: Array) -> Array:
            found = np.zeros(int(fish[-1]) + 1 if len(fish) else 0, values.dtype)
            np.maximum.at(found, fish, values)
            return found

        def chosen(values: pl.Series) -> pl.Series:
            ordered = values.unique().sort()  # Null is first, and so the least.
            if len(ordered) == 1:
                return ordered.new_from_index(0, last.height)
            places = values.replace_strict(ordered, _places(ordered))
            return ordered.gather(greatest(places.to_numpy()[says]))

        last = tags.drop("says").rechunk()[greatest(order)].with_row_index("says")
        with ThreadPoolExecutor(2) as threads:
            return Said(last.select(tags.columns), pl.DataFrame(list(threads.map(chosen, facts))))


def _places(values: pl.Series) -> pl.Series:
    """Give the position of each value in a series, counting from 0."""
    return pl.int_range(len(values), dtype=pl.UInt32, eager=True)


def _with_values(facts: pl.DataFrame) -> pl.DataFrame:
    """Drop the columns that hold only nulls."""
    return facts.drop(column.name for column in facts if column.has_nulls() and not column.count())
