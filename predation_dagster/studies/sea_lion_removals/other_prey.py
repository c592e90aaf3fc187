"""All that sea lions eat, from scats, guts and meals seen at the surface."""

from collections.abc import Callable, Iterator

import polars as pl

from predation_dagster.base.tables import Column
from predation_dagster.sources.services import dam_code
from predation_dagster.sources.sheets import Sheet, snake_case
from predation_dagster.studies.sea_lion_removals import caveats, sheets
from predation_dagster.studies.sea_lion_removals.settings import SPECIES
from predation_dagster.study_kit import shipped, wording
from predation_dagster.study_kit.caveats import FROM_A_TABLE
from predation_dagster.study_kit.denominators import Denominator
from predation_dagster.study_kit.estimates import Estimate, files_of

SAMPLE = ("location", "predator", "method", "first_year", "last_year")
_METHODS = {
    "scat": (Denominator("scats examined"), caveats.FROM_SCATS),
    "gut": (Denominator("fish found in guts"), caveats.FROM_GUTS),
    "surface": (Denominator("meals seen at the surface"), caveats.FROM_SURFACE_MEALS),
}
"""What each method's shares are of, and its caveat."""

PREY_FOUND = Sheet(
    "sea_lion_prey",
    "The prey in a sample of sea lions' scats, guts or meals. List every prey of a sample.",
    [
        Column("location", pl.String, "A dam or falls, or an area such as estuary."),
        Column("predator", pl.String, "The sea lion.", allowed=SPECIES),
        Column("method", pl.String, "What was sampled.", allowed=tuple(_METHODS)),
        Column("first_year", pl.Int32, "Of the sample.", minimum=1980, maximum=2100),
        Column("last_year", pl.Int32, "Of the sample.", minimum=1980, maximum=2100),
        sheets.PREY,
        Column("found", pl.Int32, "The scats that held it, or else the fish.", minimum=0),
        Column("scats", pl.Int32, "The scats examined. Blank for other methods.", nullable=True, minimum=1),
        sheets.NOTE,
    ],
    optional=["note"],
    key=(*SAMPLE, "prey"),
    example="WFF,california_sea_lion,surface,2017,2017,pacific_lamprey,145,",
    tidy={
        "location": lambda name: dam_code(pl.col(name)).fill_null(snake_case(name)),
        "predator": sheets.sea_lion,
        "prey": snake_case,
    },
    wrong_when={
        "column 'last_year' is before first_year": pl.col("last_year") < pl.col("first_year"),
        "column 'scats' must be given for the method scat, and for no other": (
            pl.col("scats").is_null() == (pl.col("method") == "scat")
        ),
        "column 'found' is more than scats": pl.col("found") > pl.col("scats"),
    },
    shipped=["odfw_2019/tables_6_9", "odfw_2022/gut_contents"],
)


def with_shares(found: pl.DataFrame) -> pl.DataFrame:
    """Add each prey's share of its sample: of the scats examined, or else of all the fish found."""
    whole = pl.coalesce("scats", pl.col("found").sum().over(SAMPLE))
    return found.with_columns(whole=whole, share=pl.col("found") / whole)


def estimates(found: pl.DataFrame, warn: Callable[[str], None]) -> Iterator[Estimate]:
    """Give each prey's share of every sample of scats, guts or meals. Warn of an empty sample."""
    for (location, predator, method, first, last), rows in with_shares(found).group_by(
        SAMPLE, maintain_order=True
    ):
        years = list(range(first, last + 1))
        denominator, caveat = _METHODS[method]
        label = shipped.label(files_of(rows), location=location, predator=predator, denominator=denominator)
        label = label.noting(caveat())
        if first == last:
            label = label.but(year=first, scenario=method)
        else:
            label = label.but(years=years, scenario=f"{method}_{first}_to_{last}")
        if not rows["whole"].sum():
            warn(f"sea_lion_prey has no fish for {predator} at {location} in {wording.years(years)}.")
            continue
        for row in rows.iter_rows(named=True):
            own = label.but(prey=row["prey"], sample_size=row["whole"], unit="share", estimate=row["share"])
            if row["note"]:
                own = own.noting(FROM_A_TABLE(text=row["note"]))
            yield own.but(quantity="prey_occurrence" if method == "scat" else "prey_share")
