"""Pelicans and sockeye, from the command to the warehouse. The tests share their fits."""

import polars as pl
import pytest

from predation_dagster.posterior import open_posterior
from tests.support import homes, invented
from tests.support.homes import add_text, predation, sql

STUDY = "adult_predation"
PAPERS_INTERVALS = "SELECT * FROM results.reproduction WHERE item LIKE 'predation_probability 20%'"


@pytest.fixture(scope="module")
def first_run(module_home):
    return predation(module_home, "refresh", "--offline", "--only", STUDY)


def test_a_first_run_prints_ten_years_that_lie_inside_the_papers_intervals(module_home, first_run):
    assert "Fits run: 1." in first_run.stdout
    assert all(f"  {year}  0." in first_run.stdout for year in range(2014, 2024))
    compared = sql(module_home, PAPERS_INTERVALS)
    assert compared.height == 10
    assert compared.select(pl.col("estimate").is_between("published_lower", "published_upper").all()).item()
    assert sql(module_home, "SELECT status FROM meta.fits").item() == "ok"


def test_a_second_run_refits_nothing_and_changes_nothing(module_home, first_run):
    assert homes.refresh(module_home, STUDY) == 0
    assert sql(module_home, "SELECT * FROM meta.changes").is_empty()


def test_an_estimate_leads_to_its_draws_its_posterior_and_its_source(module_home, first_run):
    name = sql(module_home, "SELECT estimate_id FROM results.annual_summary WHERE year = 2015").item()
    row = sql(module_home, f"SELECT * FROM results.estimates WHERE estimate_id = '{name}'").row(0, named=True)
    median = sql(module_home, f"SELECT median(value) FROM results.draws WHERE estimate_id = '{name}'").item()
    posterior = open_posterior(row["fit_id"], module_home.root).posterior
    assert median == pytest.approx(row["estimate"], rel=0.05)
    assert float(posterior["predation"][:, :, 1, 0].median()) == pytest.approx(row["estimate"])
    assert (
        "Payton" in sql(module_home, f"SELECT origin FROM meta.lineage WHERE estimate_id = '{name}'").item()
    )


def test_an_unscanned_year_awaits_its_scan_and_its_counts_give_a_forecast(module_home, first_run, home):
    (home.cache / "fits").symlink_to(module_home.cache / "fits")
    add_text(home, invented.history(*(invented.event(n, "Mark", "BONAFF", "2025-06-20") for n in range(200))))
    add_text(home, invented.dart_counts((40_000, 60_000), year=2025))
    assert homes.refresh(home, STUDY) == 0
    measured = sql(
        home, "SELECT estimate, status FROM results.estimates WHERE year = 2025 AND basis = 'tags'"
    )
    assert set(measured.rows()) == {(None, "awaiting_scan")}
    row = sql(home, "SELECT * FROM results.annual_summary WHERE year = 2025").row(0, named=True)
    assert (row["status"], row["predation_probability"]) == ("provisional", None)
    # The paper's years run from 1.5% to 8.4% eaten.
    assert row["fish_consumed_lower"] < 1_500 < row["fish_consumed"] < 8_400 < row["fish_consumed_upper"]
    backtest = sql(home, "SELECT * FROM results.in_season_backtest")
    coverage = sql(home, "SELECT estimate FROM results.estimates WHERE quantity = 'forecast_coverage'").item()
    assert (backtest.height, backtest["covered"].mean()) == (10, coverage)
