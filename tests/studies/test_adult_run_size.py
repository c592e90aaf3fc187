"""Which count a year's run size comes from. The counts are invented."""

from datetime import date

import polars as pl

from predation_dagster import catalog
from predation_dagster.sources.counts import ANNUAL_COUNTS, DAILY_COUNTS
from predation_dagster.studies.adult_predation.run_size import run_size
from predation_dagster.studies.adult_predation.settings import AdultPredation
from predation_dagster.studies.adult_predation.size_selectivity import kolmogorov_smirnov

LABELS = {"dam": "BON", "species": "sockeye", "sha256": "x"}
TOTAL = ANNUAL_COUNTS.of([LABELS | {"source": "fpc", "year": 2021, "fish": 7777}])


def counts(source, fish, first=date(2021, 1, 1), last=date(2021, 12, 31)):
    days = pl.date_range(first, last, eager=True)
    return DAILY_COUNTS.of(LABELS | {"source": source, "count_date": day, "fish": fish} for day in days)


def size(*frames, totals=TOTAL):
    return run_size(pl.concat([DAILY_COUNTS.empty(), *frames]), totals, "BON", "sockeye", 2021)


def test_fpc_comes_first_then_dart_then_an_annual_total():
    assert size(counts("dart", 1), counts("fpc", 2)).total == 730
    assert size(counts("dart", 1), counts("fpc", 2, last=date(2021, 1, 10))).total == 375
    assert size().total == 7777
    assert size(totals=TOTAL.clear()) is None


def test_a_part_season_is_never_taken_for_the_whole_run():
    spring, autumn = counts("dart", 5, last=date(2021, 6, 20)), counts("dart", 5, first=date(2021, 7, 5))
    assert size(spring).total == size(spring, autumn).total == 7777
    assert not size(spring, totals=TOTAL.clear()).complete
    assert "About 70 fish" in size(spring, autumn, totals=TOTAL.clear()).caveat.sentence


def test_a_total_saved_in_season_neither_hides_newer_days_nor_passes_for_the_run(monkeypatch):
    summer = size(counts("dart", 100, last=date(2021, 6, 20)))
    assert (summer.total, summer.complete) == (17_100, False)
    monkeypatch.setattr(run_size.__module__ + ".today", lambda: date(2021, 7, 1))
    assert not size().complete


def test_size_selectivity_compares_the_eaten_with_all_that_were_measured(home):
    lengths = range(400, 600)
    fish = pl.DataFrame({"species": "sockeye", "year": 2021, "length_mm": lengths, "sha256": "x"})
    fish = fish.with_columns(colony=pl.when(pl.col("length_mm") < 420).then(pl.lit("BADGEI")))
    scans = pl.DataFrame({"colony": ["BADGEI"], "year": [2021]})
    statistic, p_value = kolmogorov_smirnov(fish, scans, "sockeye", catalog.load_config(home)[AdultPredation])
    assert statistic.estimate == 0.9  # The eaten are the shortest tenth.
    assert p_value.estimate < 1e-6
