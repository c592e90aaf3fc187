"""The quick reader of PTAGIS's times, against the standard library."""

import random
from datetime import datetime, timedelta

import polars as pl

from predation_dagster.reading import dates


def test_padded_and_unpadded_times_at_every_hour():
    rng = random.Random(1)
    moments = [datetime(1987, 1, 1) + timedelta(seconds=rng.randrange(1_300_000_000)) for _ in range(2000)]
    padded = [f"{moment:%m/%d/%Y %I:%M:%S %p}" for moment in moments]
    bare = [f"{m.month}/{m.day}/{m.year} {m.hour % 12 or 12}:{m:%M:%S %p}" for m in moments]
    for texts in (padded, bare):
        assert dates.times(pl.Series(texts), day_first=False).to_list() == moments


def test_impossible_times_are_null_and_other_forms_are_still_read():
    texts = [
        "2/30/2020 1:00:00 PM",
        "2/3/2020 13:00:00 PM",
        "2/3/2020 1:60:00 PM",
        "PM",
        None,
        "2/3/20 1:05 PM",
    ]
    assert dates.times(pl.Series(texts), day_first=False).to_list() == [None] * 5 + [
        datetime(2020, 2, 3, 13, 5)
    ]


def test_a_long_column_of_times_reads_as_each_would_alone():
    moments = [datetime(2015, 6, 21) + timedelta(seconds=7 * step) for step in range(25_000)]
    texts = [f"{at.month}/{at.day}/{at.year} {at.hour % 12 or 12}:{at:%M:%S %p}" for at in moments]
    odd = ["6/21/2015 01:05:09 PM", "6/21/2015", "2/30/2015 1:05:09 PM", "6/21/2015 13:05:09 PM", None]
    read = dates.times(pl.Series([*texts, *odd]), day_first=False).to_list()
    assert read == [*moments, datetime(2015, 6, 21, 13, 5, 9), datetime(2015, 6, 21), None, None, None]
