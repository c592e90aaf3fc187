"""Survival and predation down the river: invented fish of known fates, and the shipped histories."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from scipy import special, stats
from scipy.special import expit

from benchmarks import smolt_survival as benchmark
from predation_dagster import catalog
from predation_dagster.base.errors import UserError
from predation_dagster.studies.smolt_survival import finds, populations, rows
from predation_dagster.studies.smolt_survival.seasons import Analysis
from predation_dagster.studies.smolt_survival.study import STUDY
from predation_models.smolt.inputs import Detection
from predation_models.smolt.recovery import recovery_prior
from predation_models.survival.simulate import River, simulate_season
from tests.support import homes
from tests.support.smolts import TERN, Report, add_sheet, found, inputs, own_tags_only, read

GRANITE = read("GRJ", "2020-05-04", "RIVER EXIT")
TERNS, GULLS = (16.20, 6.55), (30.4, 165.9)


def analyses(home):
    return list(populations.analyses(inputs(home, STUDY)))


def one_cohort(home, *schools):
    own_tags_only(home)
    report = Report()
    report.school(400, GRANITE)
    for school in schools:
        report.school(*school)
    report.add_to(home)
    (analysis,) = analyses(home)
    return analysis


def test_an_unscanned_colony_is_named_and_makes_the_total_a_minimum(home):
    analysis = one_cohort(home, (4, GRANITE, found("2020-08-01", "LMILIS")))
    assert [(cause.label.location, cause.label.predator) for cause in analysis.fitted] == [("LMILIS", "gull")]
    total = rows.total_of(analysis.label, analysis.causes)
    assert (
        total.is_minimum
        and total.status == "assumed_detection"
        and "Crescent Island, Blalock Islands" in total.note
    )
    (floor,) = (row for row in finds.counts(analysis) if row.quantity == "share_found")
    assert floor.estimate == 4 / 404

    others = ["POTHOL", "RICHIS", "FOUNDI", "BADGEI", "CRESIS", "CBLAIS", "ESANIS", "ASMEBR"]
    add_sheet(home, "colony_scans", *(f"{colony},2020,2020-08-01" for colony in others))
    (analysis,) = analyses(home)
    assert not rows.total_of(analysis.label, analysis.causes).is_minimum
    assert all(cause.label.none_found for cause in analysis.fitted if cause.label.location != "LMILIS")


def test_three_tags_do_not_make_a_colony_scanned_unless_it_is_listed(home):
    analysis = one_cohort(home, (3, GRANITE, found("2020-08-01", "LMILIS")))
    (cause,) = analysis.fitted
    assert cause.lacks_a_scan and cause.label.is_minimum
    assert "little or nothing shows a scan" in rows.total_of(analysis.label, analysis.causes).note
    add_sheet(home, "colony_scans", "LMILIS,2020,2020-08-01")
    assert not analyses(home)[0].fitted[0].lacks_a_scan


def test_a_find_outside_its_colonys_reaches_is_reported_and_the_fish_is_kept(home):
    eaten = found("2020-08-01", "FOUNDI")
    analysis = one_cohort(home, (5, GRANITE, eaten), (2, GRANITE, read("BCC", "2020-05-20"), eaten))
    counts = {row.quantity: row.estimate for row in finds.counts(analysis) if row.location == "FOUNDI"}
    assert (counts["tags_found"], counts["tags_found_outside_reaches"]) == (7, 2)
    (cause,) = analysis.fitted
    assert cause.label.is_minimum and "2 tags found were last seen below its reaches" in cause.label.note
    assert analysis.request.problem.data["0/last_found"].sum() == 5 and analysis.season.fish.sum() == 407


def test_a_report_of_the_fish_seen_at_bonneville_gives_no_survival_and_says_why(home):
    own_tags_only(home)
    report = Report()
    report.school(400, GRANITE, read("BCC", "2020-05-20"))
    report.add_to(home)
    (label,) = analyses(home)
    assert label.status == "no_input" and "a report of every fish released" in label.note


def test_a_report_saved_between_two_scans_makes_the_later_colonys_rate_a_minimum(home):
    own_tags_only(home)
    report = Report()
    for colony, day in (("FOUNDI", "2020-08-01"), ("ESANIS", "2020-10-15")):
        report.lines = report.lines[:1]
        report.school(200, GRANITE)
        report.school(4, GRANITE, found(day, colony))
        report.add_to(home)
    (analysis,) = analyses(home)
    assert {cause.label.location: cause.label.is_minimum for cause in analysis.fitted} == {
        "FOUNDI": False,
        "ESANIS": True,
    }


def test_control_tags_and_scan_dates_set_a_birds_recovery(home):
    add_sheet(
        home,
        "colony_scans",
        f"CRESIS,2020,2020-08-04,,{TERN}",
        "CRESIS,2020,2020-08-05,,gull",
        more=",end_date,predator",
    )
    add_sheet(home, "control_tags", f"CRESIS,{TERN},2020,2020-05-10,1000,250")
    analysis = one_cohort(
        home, (6, GRANITE, found("2020-08-04", "CRESIS")), (2, GRANITE, found("2020-08-05", "CRESIS"))
    )
    terns, gulls = analysis.fitted
    assert [(cause.found, cause.label.status) for cause in (terns, gulls)] == [
        (6, "ok"),
        (2, "assumed_detection"),
    ]
    assert stats.beta.mean(*terns.priors.recovery) == pytest.approx(0.712 * 0.25, rel=0.02)


def test_a_mixed_colonys_prior_has_the_moments_of_its_parts():
    rng, size = np.random.default_rng(1), 400_000
    terns = rng.random(size)
    deposition = terns * rng.beta(*TERNS, size) + (1 - terns) * rng.beta(*GULLS, size)
    low, high = special.logit([0.3, 0.9])
    recovery = deposition * special.expit(rng.normal((low + high) / 2, (high - low) / 3.29, size))
    prior = recovery_prior(
        [TERNS, GULLS], Detection.assumed(0.3, 0.9, 20, 0.05), np.array([20]), np.array([9])
    )
    assert stats.beta.stats(*prior) == pytest.approx((recovery.mean(), recovery.var()), rel=0.01)


def test_the_shipped_histories_are_fitted_until_a_report_takes_a_years_place(home):
    homes.with_sockeye_alone(home)
    shipped = [item for item in analyses(home) if isinstance(item, Analysis)]
    assert {item.year for item in shipped if item.label.rear_type is None} == set(range(2005, 2019))
    assert not any(part.request.of_own_tags for item in shipped for part in item.parts)

    report = Report()
    report.school(150, read("GRJ", "2018-05-14", "RIVER EXIT"), species="Sockeye", released="4/1/2018")
    report.add_to(home)
    (own,) = (item for item in analyses(home) if isinstance(item, Analysis) and item.year == 2018)
    assert (own.label.sample_size, own.label.status, own.request.of_own_tags) == (150, "provisional", True)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ('[smolt_survival.colonies.CRESIS]\nfeeds = ["JDA", "LMN"]', "the upper one first"),
        ('[smolt_survival.colonies.CRESIS]\nfeeds = ["ICH", "MCN"]', "feeds between two of LGR"),
        ("[smolt_survival.dams.LGS]\ndays = 5", "must start at 0 and all differ"),
        ('[smolt_survival]\nmidway = "BON"', "midway must be one of"),
    ],
)
def test_a_river_that_cannot_be_is_refused(home, text, problem):
    homes.configure(home, text)
    with pytest.raises(UserError, match=problem):
        catalog.load_config(home)


def test_intervals_hold_the_truth_in_a_few_seasons_and_with_a_million_smolts(home):
    """Of 12 intervals of 95%, three or more miss one time in fifty."""
    outcomes = [benchmark.outcome(home, seed) for seed in range(3)] + [
        benchmark.outcome(home, 300, 1_000_000)
    ]
    assert all(each["converged"] for each in outcomes)
    assert (
        sum(
            value or 0
            for each in outcomes
            for name, value in each.items()
            if name.endswith(("below", "above"))
        )
        < 3
    )


@pytest.mark.slow
def test_an_invented_report_gives_its_true_survival_and_each_bird_once(home):
    splits = ((0, 0, 0.8, 0.2, 0, 0), (0, 0, 0, 0.5, 0.5, 0), (0, 0, 0, 0, 0, 1))
    recovery = ((32e4, 68e4), (10e4, 90e4), (32e4, 68e4))  # The middles of the colonies' priors.
    river = River(
        (0.08,) * 5, (0.06, 0.05, 0.05), splits, recovery, 0.3, 0.1, 0.03, 0, peak_day=130, run_days=21
    )
    run, report = simulate_season(np.random.default_rng(1), 12_000, river), Report()
    for tag, (day, seen, colony) in enumerate(
        zip(run.season.day, run.season.seen, run.season.colony, strict=True)
    ):
        sites = zip(("GRJ", "GOJ", "LMJ", "MCJ", "JDJ", "BCC", "TWX"), (tag % 3 == 0, *seen), strict=True)
        start = date(2020, 1, 1) + timedelta(int(day))
        events = [
            read(site, str(start + timedelta(2 * at)), "RIVER EXIT")
            for at, (site, was) in enumerate(sites)
            if was
        ]
        if colony >= 0:
            events.append(
                found(colony=("FOUNDI", "LMILIS", "ESANIS")[colony], file="DCCO" if colony == 2 else "")
            )
        report.fish(*events)
    own_tags_only(home)
    report.add_to(home)
    homes.refresh(home, STUDY.name)

    def holds(truth, quantity, location, widest=2.5):
        (row,) = estimates.filter(quantity=quantity, location=location).drop_nulls("estimate").to_dicts()
        is_near = row["estimate"] == pytest.approx(truth, rel=0.5)
        return is_near and row["lower"] < truth < row["upper"] < widest * truth

    estimates = homes.sql(
        home, "FROM results.estimates WHERE study = 'smolt_survival' AND fish_group IS NULL"
    )
    assert holds(run.survival[2], rows.SURVIVAL, "LGR_to_MCN") and holds(
        run.survival[4], rows.SURVIVAL, "LGR_to_BON"
    )
    assert holds(0.3, "detection_probability", "MCN")
    # Finds measure a colony's rate times its recovery, so the prior on recovery sets the rate's upper limit.
    rng = np.random.default_rng(1)
    deposition, detection = rng.beta(15.98, 15.29, 10**6), expit(rng.normal(0.675, 0.925, 10**6))
    least_recovery = np.quantile(deposition * detection, 0.01)  # Detection is 90% between 0.3 and 0.9.
    widest = 0.32 / least_recovery  # The other colonies share much of that error.
    assert holds(run.predation[0], rows.COLONY_RATE, "FOUNDI", widest=widest)
    assert holds(run.predation.sum(), rows.CUMULATIVE, "all")
    assert holds(run.predation[:2].sum() / run.mortality, rows.SHARE, "LGR_to_BON", widest=widest)
    assert holds(run.predation[2] / run.survival[4], rows.OF_ARRIVALS, "ESANIS", widest=widest)
    is_followed = (np.arange(12_000) % 3 == 0) | run.season.seen[:, :5].any(axis=1)
    weeks = [
        (date(2020, 1, 1) + timedelta(int(day))).isocalendar().week for day in run.season.day[is_followed]
    ]
    full_weeks = np.flatnonzero(np.bincount(weeks) >= 200).tolist()
    weekly = estimates.filter(quantity=f"weekly_{rows.SURVIVAL}", location="LGR_to_MCN")
    assert sorted(weekly["week"]) == full_weeks and len(full_weeks) > 1
    fates = estimates.filter(pl.col("scenario") != rows.EATEN_LATER, quantity=rows.FATE)
    assert fates["estimate"].sum() == pytest.approx(1000)
    (total,) = homes.sql(home, "FROM results.account WHERE is_total").to_dicts()
    inland = estimates.filter(quantity=rows.CUMULATIVE, location="LGR_to_BON")["estimate"].item()
    assert (total["location"], total["is_minimum"]) == ("FOUNDI+LMILIS", True) and "CRESIS" in total[
        "left_out"
    ]
    assert total["predation_probability"] == pytest.approx(inland, rel=0.03)
    assert total["adults_lost_per_1000"] > total["eaten_per_1000"]


@pytest.mark.slow
def test_every_shipped_fit_converges_and_is_set_beside_noaas_and_the_estuarys(whole_home):
    fits = homes.sql(whole_home, "FROM meta.fits WHERE study = 'smolt_survival'")
    assert fits.height > 100 and set(fits["status"]) == {"ok"}
    compared = homes.sql(whole_home, "FROM results.reproduction WHERE study = 'smolt_survival'")
    (noaa,) = compared.filter(item="Survival of snake_river_sockeye, LGR_to_BON, 2016").to_dicts()
    assert noaa["published"] == pytest.approx(0.119, abs=0.0005) and noaa["verdict"] == "not_tested"
    assert {"agrees", "inconclusive"} <= set(
        compared.filter(pl.col("source").str.contains("Widener"))["verdict"]
    )
    assert compared.filter(pl.col("source").str.contains("Evans et al. .2022")).height > 40
    with_the_estuary = compared.filter(pl.col("source").str.contains("smolt_predation"))
    assert with_the_estuary.height > 15 and "differs" not in with_the_estuary["verdict"]
    summary = homes.sql(whole_home, "FROM results.annual_summary WHERE life_stage = 'smolt'")
    assert set(summary.filter(location="ESANIS")["study"]) == {"smolt_predation"}
    assert set(summary.filter(location="CRESIS")["study"]) == {"smolt_survival"}
