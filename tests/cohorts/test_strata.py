"""Splitting smolts that the dams saw unequally, and the finds of later scans. The fish are invented."""

import numpy as np
import polars as pl

from predation_dagster.cohorts import strata
from predation_dagster.cohorts.journey_tables import JOURNEYS
from predation_dagster.cohorts.later_finds import LATER_FINDS
from predation_dagster.cohorts.returns import RETURNS
from tests.support import homes
from tests.support.smolts import Report, found, own_tags_only, read

GRANITE = read("GRJ", "2020-05-04", "RIVER EXIT")


def smolts(rng, large_seen_at_mcnary):
    length = rng.uniform(80, 160, 8000)
    seen = rng.random((8000, 2)) < np.column_stack(
        [np.where(length >= 120, large_seen_at_mcnary, 0.2), [0.3] * 8000]
    )
    history = [" ".join(["LGR", *np.array(["MCN", "BON"])[row]]) for row in seen]
    facts = {"population": "fish", "year": 2020, "route": "snake", "rear_type": "hatchery", "mark_date": None}
    drawn = {"week": rng.integers(18, 22, 8000), "release_site": rng.choice(["A", "B", "C"], 8000)}
    return pl.DataFrame({"history": history, "length_mm": length} | drawn | facts)


def test_fish_that_a_dam_seldom_sees_are_split_off_and_alike_fish_are_not():
    rng = np.random.default_rng(1)
    assert set(strata.with_strata(smolts(rng, 0.04))["stratum"]) == {"tagged at 120 mm or more", "the rest"}
    assert all(strata.with_strata(smolts(rng, 0.2))["stratum"].is_null().all() for _ in range(20))


def test_an_exit_that_is_not_known_to_lead_to_the_river_ends_a_history(home):
    report = Report()
    report.school(30, GRANITE, read("GOJ", "2020-05-08", "FULL FLOW BYPASS"))
    report.school(
        5, GRANITE, read("GOJ", "2020-05-08", "ADULT FISH RETURN"), read("MCJ", "2020-05-14", "RIVER EXIT")
    )
    report.school(7, read("GRJ", "2020-05-04", "ADULT FISH RETURN"))
    report.school(60, GRANITE)
    report.add_to(home)
    histories = homes.built(home, JOURNEYS).select("history", "barged", "fish").sort("fish")
    assert histories.rows() == [("LGR LGS", True, 5), ("LGR LGS", False, 30), ("LGR", False, 60)]
    assert homes.built(home, RETURNS).is_empty(), "none of them counts as barged"


def test_a_later_find_counts_unless_its_fish_had_come_back(home):
    own_tags_only(home)
    report = Report()
    report.school(100, GRANITE)
    report.school(2, GRANITE, found("2020-08-01", "BADGEI"))
    report.school(5, GRANITE, found("2022-08-01", "BADGEI"))
    report.school(3, GRANITE, read("BO1", "2022-06-20"), found("2022-08-01", "BADGEI"))
    report.add_to(home)
    finds = homes.built(home, LATER_FINDS).select(pl.col("^tags_found.*$").sum())
    assert finds.row(0) == (2, 5)
    assert homes.built(home, JOURNEYS).filter(later_colony="BADGEI")["fish"].sum() == 5
