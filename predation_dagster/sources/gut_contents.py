"""Fish found in the guts of removed sea lions: an input sheet, and the Bonneville program's own layout."""

import polars as pl

from predation_dagster.base.tables import Column
from predation_dagster.reading.document import Document, Field
from predation_dagster.reading.kinds import FileKind, Parts
from predation_dagster.sources import counts
from predation_dagster.sources.sheets import Sheet, snake_case
from predation_dagster.store.steps import Inputs

PREDATORS = {"csl": "california_sea_lion", "ssl": "steller_sea_lion"}
REMOVAL = ("dam", "predator", "removal_date")
_MOST_FISH = 500


class _GutContents(Sheet):
    """Files need not name their animals alike, so a later file replaces a whole day's removals."""

    def checked(self, document: Document, rows: pl.DataFrame) -> pl.DataFrame:
        """Turn dams' names and sea lions' short names into codes, and then enforce the sheet's rules."""
        rows = counts.with_dam_codes(document, rows)
        return super().checked(document, rows.with_columns(snake_case("predator").replace(PREDATORS)))

    def _combine(self, inputs: Inputs) -> list[pl.DataFrame]:
        """Join all the files, a later one replacing a whole day's removals of a species at a dam.

        It warns when the later file has fewer animals for that day.
        """
        rows = self.table.empty()
        for file in inputs.files_for(self.table):
            newer = self.table.conform(file.rows.collect())
            sizes = rows.group_by(REMOVAL).len("before").join(newer.group_by(REMOVAL).len(), on=REMOVAL)
            for day in sizes.filter(pl.col("len") < pl.col("before")).sort(REMOVAL).iter_rows(named=True):
                inputs.warn(
                    "animals_replaced",
                    f"{file.holding.entry.name} replaces {day['before']} animals of {day['removal_date']} "
                    f"with {day['len']}. To add an animal, list it with the others of its day.",
                )
            rows = pl.concat([rows.join(newer, on=REMOVAL, how="anti"), newer])
        return [rows.sort(self.key)]


GUT_CONTENTS = _GutContents(
    "gut_contents",
    "Adult fish found in the gut of each sea lion removed. List all of a day's animals in one file.",
    [
        counts.DAM,
        Column("predator", pl.String, "The sea lion.", allowed=tuple(PREDATORS.values())),
        Column("removal_date", pl.Date, "The day it was removed."),
        Column("animal", pl.String, "Its brand, or any name that tells it from the others of that day."),
        Column(
            "chinook",
            pl.Int32,
            "Adult Chinook, with adult salmonids that could not be identified.",
            "fish",
            minimum=0,
            maximum=_MOST_FISH,
        ),
        Column("lamprey", pl.Int32, "Pacific lamprey.", "fish", minimum=0, maximum=_MOST_FISH),
    ],
    key=(*REMOVAL, "animal"),
    names=["animal"],
    example="BON,california_sea_lion,2024-05-07,1,4,1",
    wrong_when={
        "column 'removal_date' is not from 1990 to 2099": ~pl.col("removal_date")
        .dt.year()
        .is_between(1990, 2099)
    },
)

_FISH = [
    Field("identified", "integer", ("Chinook_adult",), required=True, filled=True, blank="0"),
    Field("unidentified", "integer", ("Salmonid_unidentified_adult",), required=True, filled=True, blank="0"),
    Field("lamprey", "integer", ("Lamprey",), required=True, filled=True, blank="0"),
]
_FIELDS = [
    Field("removal_date", "date", ("Date",), required=True, filled=True),
    Field("dam", "text", ("Removal_location",), required=True, filled=True),
    Field("predator", "text", ("Pinniped_species",), required=True, filled=True),
    *_FISH,
]


def numbered(animals: pl.DataFrame) -> pl.DataFrame:
    """Name animals that have no names, whatever order they come in. Equal rows are different animals."""
    number = pl.int_range(1, pl.len() + 1).over(REMOVAL).cast(pl.String)
    return animals.sort(*REMOVAL, "chinook", "lamprey").with_columns(animal=number)


def _parse(document: Document) -> Parts:
    """Parse Bonneville's own layout into rows of ``core.gut_contents``, numbering the animals.

    A blank is zero. A word such as n/a is refused, since that gut may not have been examined.
    """
    rows = document.read(_FIELDS)
    for field in _FISH:
        document.refuse(rows, pl.col(field.name) < 0, f"column '{document.heading(field)}' is negative")
    rows = rows.select("line", *REMOVAL, "lamprey", chinook=pl.col("identified") + pl.col("unidentified"))
    checked = GUT_CONTENTS.checked(document, rows.with_columns(animal=pl.col("line").cast(pl.String)))
    yield GUT_CONTENTS.table, numbered(checked)


BONNEVILLE = FileKind(
    "bonneville_gut_contents",
    "sheet",
    "Bonneville's gut contents",
    _FIELDS,
    _parse,
    strict=True,
    month_first=True,
)
