"""The tags' counts and fits, a year at a time, through Dagster. The fits are those of the shipped counts."""

import json
import shutil

import pytest

from predation_dagster.base.home import Home
from predation_dagster.defs import instance, years
from predation_dagster.sources.colony_sheets import COLONY_SCANS
from predation_dagster.store.parquet import Tables
from tests.support import homes, invented
from tests.support.dagster_state import by_hand, failed_steps, last_round, latest, materialized
from tests.support.homes import add_text, sql

FITS = "SELECT label, fit_id FROM meta.fits WHERE study = 'smolt_survival'"


@pytest.fixture(scope="module")
def home(light_home, tmp_path_factory):
    return Home(shutil.copytree(light_home.root, tmp_path_factory.mktemp("years") / "home"))


@pytest.fixture(scope="module")
def state(home):
    with instance.opened(home) as opened:
        yield opened


def partitions(state, runs, name):
    return sorted(int(event.partition) for event in materialized(state, runs).get(name, []))


def test_a_year_shows_every_fit_by_its_whole_name_and_the_study_shows_them_all(home, state):
    fits = sql(home, "SELECT label, fit_id FROM meta.fits WHERE study = 'smolt_predation'").rows()
    of_2015 = latest(state, "fits/smolt_predation", 2015).metadata
    of_study = latest(state, "studies/smolt_predation").metadata["diagnostics"].value
    assert len(fits) > 40
    for label, fit_id in fits:
        assert f"| {label} | {fit_id} |" in of_study
        assert (f"| {label} | {fit_id} |" in of_2015["diagnostics"].value) == (", 2015," in label)
    rate = sql(home, "FROM results.estimates WHERE study = 'smolt_predation' AND year = 2015 AND annual")
    shown = rate.filter(basis="tags").drop_nulls("estimate").row(0, named=True)
    assert f"| {shown['estimate']:.6g} |" in of_2015["estimates"].value


def test_two_years_are_fitted_again_in_one_run_and_a_refresh_goes_back(home, state):
    before = dict(sql(home, FITS).rows())
    rerun = by_hand(home, state, "fits/smolt_survival", {"seed": 7}, years=[2016, 2017])
    assert not rerun.failures and partitions(state, rerun.runs, "fits/smolt_survival") == [2016, 2017]
    after = dict(sql(home, FITS).rows())
    assert (
        {label for label in before if after[label] != before[label]}
        == {label for label in before if label.endswith(("2016", "2017"))}
        != set()
    )
    settings = sql(home, "SELECT settings FROM meta.settings WHERE study = 'smolt_survival'").item()
    assert json.loads(settings)["sampler_by_year"] == {"2016": {"seed": 7}, "2017": {"seed": 7}}

    assert homes.refresh(home, "smolt_survival", instance=state) == 0
    assert partitions(state, last_round(state).runs, "fits/smolt_survival") == [2016, 2017]
    assert dict(sql(home, FITS).rows()) == before


def test_tags_of_new_years_count_those_years_alone_and_keep_the_partitions_in_order(home, state):
    def adults(year):
        return [invented.event(year * 10 + n, "Mark", "BONAFF", f"{year}-06-20") for n in range(3)]

    add_text(home, invented.history(*adults(2014), *adults(2020)))
    homes.refresh(home, instance=state)
    night = last_round(state)
    assert not night.failures and partitions(state, night.runs, "cohorts/adult_daily") == [2014, 2020]
    assert years.known(state) == [*range(2005, 2019), 2020]
    assert latest(state, "cohorts/adult_daily", 2020).metadata["dagster/partition_row_count"].value == 1
    assert sql(home, "SELECT year, sum(fish)::INT FROM cohorts.adult_daily GROUP BY 1 ORDER BY 1").rows() == [
        (2014, 3),
        (2020, 3),
    ]

    homes.command(home, "withdraw", "invented.csv")
    homes.refresh(home, instance=state)
    assert sql(home, "FROM cohorts.adult_daily").is_empty()


def test_changing_a_samplers_draws_rebuilds_no_cohort(home, state):
    homes.refresh(home, instance=state)
    studies = "adult_predation", "smolt_predation", "smolt_survival", "sea_lion_diet", "viability"
    homes.with_sockeye_alone(home, "".join(f"[{name}.sampler]\ndraws = 1234\n" for name in studies))
    homes.refresh(home, instance=state)
    assert [run.job_name for run in last_round(state).runs] == ["refresh", "publish"]
    homes.with_sockeye_alone(home)


def test_a_study_stays_stale_until_every_fault_above_it_is_mended_and_it_has_run(home, state, monkeypatch):
    def status():
        return sql(home, "SELECT status FROM meta.studies WHERE study = 'adult_predation'").item()

    overrides, write = home.archive / "overrides.csv", Tables.write

    def write_all_but_the_scans(store, frames, stamp):
        if COLONY_SCANS.table in frames and stamp.built_at:  # The publish may still write it empty.
            raise ValueError("an invented fault")
        write(store, frames, stamp)

    overrides.write_text("tag_code,reason\nnot-a-tag,oops\n")
    Tables(home).path(COLONY_SCANS.table).unlink()
    with monkeypatch.context() as patch:
        patch.setattr(Tables, "write", write_all_but_the_scans)
        homes.refresh(home, "adult_predation", instance=state)
        overrides.unlink()
        mended = by_hand(home, state, "core/excluded_tags")
    assert status() == "failed" and "studies/adult_predation" not in materialized(state, mended.runs)
    homes.refresh(home, instance=state)
    assert status() == "failed"
    homes.refresh(home, "adult_predation", instance=state)
    assert status() == "ok"


def test_a_study_that_was_left_out_is_marked_once_a_round_cannot_renew_it(home, state):
    status = "SELECT status FROM meta.studies WHERE study = 'adult_predation'"
    overrides = home.archive / "overrides.csv"
    overrides.write_text("tag_code,reason\nnot-a-tag,oops\n")
    homes.refresh(home, instance=state)
    assert sql(home, status).item() == "ok"
    by_hand(home, state, "core/annual_counts")
    assert sql(home, status).item() == "failed"
    overrides.unlink()
    homes.refresh(home, "adult_predation", instance=state)
    assert sql(home, status).item() == "ok"


def test_a_partition_that_is_no_year_is_refused_and_then_removed(home, state):
    state.add_dynamic_partitions(years.PARTITIONS.name, ["soon"])
    tried = by_hand(home, state, "cohorts/adult_daily", years=["soon"])
    assert "soon is not a year" in failed_steps(state, tried.runs)["adult_counts"]
    homes.refresh(home, instance=state)
    assert "soon" not in state.get_dynamic_partitions(years.PARTITIONS.name)
