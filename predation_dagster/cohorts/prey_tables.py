"""The tables of fish counted around sea lion removals, and of the animals removed."""

import polars as pl

from predation_dagster.base.tables import FILES, SHA256, Column, Table
from predation_dagster.sources.gut_contents import GUT_CONTENTS

WINDOW_DAYS = Column("window_days", pl.Int32, "The window's length. It opens the day before.", "days")
FULLY_COUNTED = Column(
    "fully_counted", pl.Boolean, "Lamprey were counted at night and in passage structures, not only by day."
)

PREY_WINDOWS = Table(
    "cohorts.prey_windows",
    "Fish counted at the dam in the days around each day of the spring season.",
    [
        Column("day", pl.Date, "The day of a removal, or of a prediction."),
        WINDOW_DAYS,
        Column(
            "chinook", pl.Int64, "Adults. Null if a day was not counted.", "fish", nullable=True, minimum=0
        ),
        Column("lamprey", pl.Int64, "Null if a day was not counted.", "fish", nullable=True, minimum=0),
        FULLY_COUNTED,
        FILES,
    ],
    key=("day", "window_days"),
)
LAMPREY_INTERVALS = Table(
    "cohorts.lamprey_intervals",
    "Lamprey seen by day and by every route, three days at a time, in years with every route counted.",
    [
        Column("start_date", pl.Date, "Intervals restart each month, and the last takes in the 31st."),
        Column("day", pl.Int64, "C_V: net lamprey at the windows by day.", "fish", nullable=True),
        Column("total", pl.Int64, "C_T: net lamprey by every route.", "fish", nullable=True),
        Column(
            "reason", pl.String, "Why the detection model leaves it out. Null if it is used.", nullable=True
        ),
        FILES,
    ],
    key=("start_date",),
)
DIET_ANIMALS = Table(
    "cohorts.diet_animals",
    "Each sea lion whose gut was examined: those imported, and the paper's on other days.",
    [
        *GUT_CONTENTS.columns,
        Column("reason", pl.String, "Why no fit to daily counts uses it. Null if one can.", nullable=True),
        SHA256,
    ],
    key=GUT_CONTENTS.key,
)
