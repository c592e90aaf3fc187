from datetime import date, timedelta

import polars as pl

from predation_dagster import published
from predation_dagster.cohorts import prey_counts
from predation_dagster.cohorts.prey_tables import LAMPREY_INTERVALS, PREY_WINDOWS
from predation_dagster.sources import fpc_ladders
from predation_dagster.sources.counts import DAILY_COUNTS
from predation_dagster.studies.sea_lion_diet import reproduction
from tests.support import homes
from tests.support.prey import real_files

NO_LADDERS = fpc_ladders.dam_totals(fpc_ladders.LADDER_COUNTS.empty())


def invented(first, source="dart", **series):
    return DAILY_COUNTS.of(
        {"source": source, "dam": "BON", "count_date": first + timedelta(day), "species": name}
        | {"fish": fish, "sha256": source}
        for name, values in series.items()
        for day, fish in enumerate(values)
    )


def days_of(*frames):
    return prey_counts.prey_days(pl.concat(frames), NO_LADDERS, "BON")


def test_windows_open_the_day_before_and_need_every_day():
    days = days_of(invented(date(2021, 5, 1), chinook=[1, 10, 100, 1000], lamprey_day=[1, -4, 1, 0]))
    found = prey_counts.windows(days, pl.col("day") == date(2021, 5, 2), [3, 4, 5])
    assert found.select("chinook", "lamprey").rows() == [(111, 2), (1111, 2), (None, None)]
    assert not found["fully_counted"].any()


def test_fpc_fills_only_the_days_that_dart_lacks():
    days = days_of(
        invented(date(2021, 5, 1), chinook=[1, None]), invented(date(2021, 5, 1), "fpc", chinook=[7, 8])
    )
    assert days.select("chinook", "files").rows() == [(1, ["dart"]), (8, ["fpc"])]


def test_blank_lamprey_are_zero_in_a_spring_under_way_but_not_in_a_year_without_counts():
    under_way = invented(date(2021, 4, 1), chinook=[5, None, 5], lamprey_day=[None] * 3)
    assert days_of(under_way)["lamprey_day"].to_list() == [0, 0]
    assert days_of(under_way, invented(date(2021, 9, 1), chinook=[5]))["lamprey_day"].is_null().all()
    assert days_of(invented(date(2021, 4, 1), chinook=[5]))["lamprey_day"].is_null().all()
    assert days_of(invented(date(1975, 4, 1), chinook=[5], lamprey_day=[None]))["lamprey_day"].is_null().all()


def test_a_night_count_still_to_come_is_not_zero():
    series = {"lamprey_day": [1] * 5, "lamprey_night": [None, 10, 10, 10, None], "lamprey_lps": [100] * 5}
    found = prey_counts.windows(days_of(invented(date(2021, 5, 14), **series)), pl.lit(True), [3])[1:4]
    assert found.select("lamprey", "fully_counted").rows() == [(323, True), (333, True), (3, False)]


def test_night_counts_that_begin_in_summer_do_not_make_spring_fully_counted():
    spring = invented(date(2021, 5, 1), lamprey_day=[1, 1, 1])
    days = days_of(spring, invented(date(2021, 7, 1), lamprey_night=[5], lamprey_lps=[5]))
    assert not prey_counts.windows(days, pl.lit(True), [3])["fully_counted"].any()


def test_intervals_restart_each_month_and_wait_for_november():
    day = [1] * 3 + [2] * 4 + [0] * 3 + [1, None, 1] + [1]
    summer = invented(
        date(2021, 7, 25), lamprey_day=day, lamprey_night=[0] * 3 + [9] * 11, lamprey_lps=[1] * 14
    )
    waiting = prey_counts.intervals(days_of(summer))
    assert waiting["reason"][1] == "the year's counts do not yet reach November"
    found = prey_counts.intervals(days_of(summer, invented(date(2021, 11, 1), chinook=[3])))[:5]
    assert found.select(pl.col("start_date").dt.day(), "day", "total", "reason").rows() == [
        (25, 3, 6, "fewer than 21 lamprey"),
        (28, 8, 48, None),
        (1, 0, 30, "the daytime share is not between 0 and 1"),
        (4, None, None, "a day was not counted by every route"),
        (7, None, None, "a day was not counted by every route"),
    ]


def test_the_real_files_give_tables_s4_and_s5(home, real_data):
    homes.add(home, *real_files(real_data))
    tables = homes.build_tables(home)
    paper = published.read("keller_supplement/table_s4").drop("sha256")
    windows = tables.read(PREY_WINDOWS).filter(window_days=3).rename({"day": "removal_date"})
    ours = windows.join(paper, on="removal_date", how="semi").sort("removal_date")
    assert ours.select(paper.columns).rows() == paper.rows()
    columns, used = (
        ["start_date", "day", "total"],
        tables.read(LAMPREY_INTERVALS).filter(pl.col("reason").is_null()),
    )
    assert used.select(columns).rows() == published.read("keller_supplement/table_s5").select(columns).rows()


def test_each_window_that_differs_from_the_paper_is_listed_with_its_cause():
    days = days_of(invented(date(2017, 5, 8), chinook=[1000] * 3, lamprey_day=[5] * 3))
    found = reproduction.window_sums(prey_counts.windows(days, pl.lit(True), [3]))
    listed = {row.item: row for row in found if row.agrees is False}
    assert "revised" in listed["chinook count, 2017-05-09"].note
    lamprey = listed["lamprey count, 2017-05-09"]
    assert (lamprey.published, lamprey.estimate) == (61, 15) and "Only daytime counts" in lamprey.note


def test_each_interval_that_differs_from_the_paper_is_listed_with_its_cause():
    ours = published.read("keller_supplement/table_s5").filter(pl.col("start_date").dt.year() == 2019)
    ours = ours.with_columns(reason=pl.when(pl.col("total") == 32).then(pl.lit("invented")))
    matching, differing = list(reproduction.interval_sums(ours))[:2]
    assert (matching.published, matching.estimate) == (41, 40)
    assert (differing.item, differing.note) == ("day count, 2019-05-22", "Left out here: invented.")
