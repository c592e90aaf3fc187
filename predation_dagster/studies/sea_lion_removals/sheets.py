"""The study's input sheets. Each starts with the rows of a published table."""

import polars as pl

from predation_dagster.base.tables import Column, fish, share
from predation_dagster.sources.services import DAMS, dam_code
from predation_dagster.sources.sheets import Sheet, snake_case
from predation_dagster.studies.sea_lion_removals.settings import BOTH, SEASONS, SPECIES

YOUNGEST, OLDEST = 2, 30
DIET_SHARES = ("salmonid_share", "sturgeon_share", "lamprey_share", "other_share")
OF_THE_ANIMAL = ("species", "location", "removal_date", "age", "mass_kg")
"""The columns on which an animal's two seasons must agree."""
MOST_SHARE = 1.011
TABLE_4, TABLES_13_15, CORPS = "odfw_2022/table_4", "odfw_2019/tables_13_15", "corps_2022/predation"


def sea_lion(name: str) -> pl.Expr:
    """Tidy a column of sea lion species into their full names.

    The agencies' own abbreviations are as good as the names.
    """
    return snake_case(name).replace(dict(zip(("csl", "ssl"), SPECIES, strict=True)))


def _season(name: str) -> pl.Expr:
    """Tidy a column of seasons, reading autumn as fall."""
    return snake_case(name).replace("autumn", "fall")


def dam(name: str) -> pl.Expr:
    """Turn a column's dam names into their codes, leaving any other place as it is."""
    return dam_code(pl.col(name)).fill_null(pl.col(name))


def animal(name: str) -> pl.Expr:
    """Tidy a column of brands or tags into capitals, with single spaces."""
    return pl.col(name).str.to_uppercase().str.replace_all(r"\s+", " ")


SEA_LION = Column("species", pl.String, "The sea lion.", allowed=SPECIES)
LOCATION = Column("location", pl.String, "The dam or falls.", allowed=tuple(DAMS))
SEASON = Column("season", pl.String, "Spring is January to June, and fall July to December.", allowed=SEASONS)
PREY = Column("prey", pl.String, "The species or run eaten.")
YEAR = Column("year", pl.Int32, "The year of the run.", minimum=1980, maximum=2100)
NOTE = Column("note", pl.String, "What to know before citing it. A file may leave it out.", nullable=True)
ANIMAL = Column("animal", pl.String, "Its brand or tag. Spaces and punctuation do not matter.")
_TIDY = {"species": sea_lion, "location": dam, "season": _season}

REMOVED = Sheet(
    "removed_sea_lions",
    "Male sea lions removed, with a row for each season in which the animal was known to come upriver.",
    [
        ANIMAL,
        SEA_LION,
        LOCATION,
        Column(
            "removal_date",
            pl.Date,
            "The day it was captured. Blank keeps it out of yearly rows.",
            nullable=True,
        ),
        SEASON,
        Column("age", pl.Int32, "From its teeth. Blank is imputed.", "years", True, YOUNGEST, OLDEST),
        Column("mass_kg", pl.Float64, "At removal. Blank is imputed.", "kg", True, 40, 1300),
        share("fidelity", "Of its years alive, those in which it came. Blank is imputed.", nullable=True),
        Column("residency_days", pl.Float64, "Its mean stay. Blank is imputed.", "days", True, 0, 184),
    ],
    key=("animal", "season"),
    example="EXAMPLE1,california_sea_lion,WFF,2023-04-18,spring,9,310,1,40",
    tidy=_TIDY | {"animal": animal},
    names=["animal"],
    wrong_when={
        **{
            f"column '{name}' differs between this animal's two seasons": pl.col(name)
            .drop_nulls()
            .n_unique()
            .over("animal")
            > 1
            for name in OF_THE_ANIMAL
        },
        "column 'removal_date' is not from 1990 to 2100": ~pl.col("removal_date")
        .dt.year()
        .is_between(1990, 2100),
        "column 'mass_kg' is over 550, too much for a California sea lion; it may be in pounds": (
            (pl.col("species") == SPECIES[0]) & (pl.col("mass_kg") > 550)
        ),
    },
    shipped=[TABLE_4],
)
SURVIVAL = Sheet(
    "sea_lion_survival",
    "A male sea lion's chance of reaching its next age. Past the last age given it is zero.",
    [
        SEA_LION,
        Column("age", pl.Int32, "Its age now.", "years", minimum=YOUNGEST, maximum=OLDEST),
        Column("survival", pl.Float64, "Over the year.", "probability", minimum=0, maximum=1),
    ],
    key=("species", "age"),
    example="california_sea_lion,9,0.842",
    tidy={"species": sea_lion},
    shipped=["odfw_2022/table_1"],
)
DIETS = Sheet(
    "removal_diets",
    "What a removed sea lion would have eaten, by place and season.",
    [
        SEA_LION,
        LOCATION,
        SEASON,
        *(
            share(name, f"The share of {name.removesuffix('_share')} prey in the diet.")
            for name in DIET_SHARES
        ),
        Column("salmonid_kj_per_g", pl.Float64, "Their energy density.", "kJ/g", minimum=1, maximum=30),
        Column("salmonid_kg", pl.Float64, "Their mean mass.", "kg", minimum=0.1, maximum=40),
    ],
    key=("species", "location", "season"),
    example="california_sea_lion,WFF,spring,0.9,0,0.05,0.05,5.9,5.4",
    tidy=_TIDY,
    wrong_when={
        "columns 'salmonid_share' to 'other_share' do not sum to 1": (
            ~pl.sum_horizontal(DIET_SHARES).is_between(2 - MOST_SHARE, MOST_SHARE)
        )
    },
    shipped=["odfw_2022/table_2"],
)
MANAGEMENT_DIETS = Sheet(
    "management_diets",
    "Daily needs and diets for the five-year management scenarios.",
    [
        SEA_LION,
        LOCATION,
        SEASON,
        PREY,
        fish("fish_per_day", "What one sea lion needs if this is its main prey."),
        share("diet_share", "This prey's share of the diet."),
    ],
    key=("species", "location", "season", "prey"),
    example="california_sea_lion,WFF,spring,chinook,2.4,0.73",
    tidy=_TIDY | {"prey": snake_case},
    wrong_when={
        "column 'diet_share' sums to over 1 for this species, location and season": (
            pl.col("diet_share").sum().over("species", "location", "season") > MOST_SHARE
        )
    },
    shipped=["odfw_2019/table_19_diets"],
)
OBSERVED = Sheet(
    "observed_predation",
    "Fish that observers estimate were eaten below a dam or falls in a year. Prey with no "
    "count get no share.",
    [
        LOCATION,
        YEAR,
        Column("predator", pl.String, "sea_lions is both species together.", allowed=(*SPECIES, BOTH)),
        PREY,
        fish("fish_eaten", "The observers' estimate."),
        fish("fish_eaten_lower", "Its 95% confidence limit, if known.", nullable=True),
        fish("fish_eaten_upper", "Its 95% confidence limit, if known.", nullable=True),
        fish("fish_passed", "The ladder count of the same fish over the same period.", nullable=True),
        share("reported_share", "Eaten over eaten plus passed. Used if fish_passed is blank.", nullable=True),
    ],
    key=("location", "year", "predator", "prey"),
    example="WFF,2018,california_sea_lion,winter_steelhead,503,,,1829,",
    tidy={"location": dam, "predator": sea_lion, "prey": snake_case},
    wrong_when={
        "columns 'fish_eaten_lower' and 'fish_eaten_upper' are not both blank or around fish_eaten": (
            (pl.col("fish_eaten_lower").is_null() != pl.col("fish_eaten_upper").is_null())
            | ~pl.col("fish_eaten").is_between("fish_eaten_lower", "fish_eaten_upper")
        ),
        "column 'fish_passed' differs between the predators of one run": (
            pl.col("fish_passed").drop_nulls().n_unique().over("location", "year", "prey") > 1
        ),
        "column 'fish_passed' is 0; leave it blank if the fish were not counted": pl.col("fish_passed") == 0,
    },
    shipped=[TABLES_13_15, CORPS],
)
SAMPLED_WEEKS = Sheet(
    "sampled_predation",
    "Adult fish eaten by sea lions over a few days of watching, which make no annual figure.",
    [
        LOCATION,
        Column("first_day", pl.Date, "The first day watched."),
        Column("last_day", pl.Date, "The last day watched."),
        PREY,
        fish("fish_eaten", "The observers' estimate."),
        fish("standard_error", "Of that estimate, if known.", nullable=True),
        Column("fish_passed", pl.Float64, "The ladder count on those days.", "fish", minimum=1),
    ],
    key=("location", "first_day", "prey"),
    example="BON,2017-10-25,2017-10-27,coho,83,20,1781",
    tidy={"location": dam, "prey": snake_case},
    wrong_when={"column 'last_day' is before first_day": pl.col("last_day") < pl.col("first_day")},
    shipped=["odfw_2019/table_14"],
)
SHEETS = [REMOVED, SURVIVAL, DIETS, MANAGEMENT_DIETS, OBSERVED, SAMPLED_WEEKS]
