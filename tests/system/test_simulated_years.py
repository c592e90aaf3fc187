"""Ten simulated years of the paper's size, from PTAGIS's layout to the warehouse."""

import polars as pl
import pytest

from predation_dagster.base.home import Home
from tests.support.homes import predation, sql

STUDY = ("--only", "adult_predation")


@pytest.mark.slow
def test_ten_years_converge_and_cover_the_truth(home, tmp_path):
    simulated = Home(tmp_path / "simulated")
    predation(home, "simulate", simulated.root, *STUDY)
    assert "SIMULATED" in predation(simulated, "refresh", *STUDY).stdout
    assert sql(simulated, "SELECT status, divergences FROM meta.fits").rows() == [("ok", 0)]

    rows = sql(simulated, "FROM results.estimates")
    assert set(rows["basis"]) == {"simulated"}
    rows = rows.join(
        pl.read_csv(simulated.root / "truth.csv").select("estimate_id", "truth"), on="estimate_id"
    )
    for quantity in ("predation_probability", "fish_consumed", "total_mortality"):
        years = rows.filter(quantity=quantity)
        assert years.height == 10
        assert years.select(pl.col("truth").is_between("lower", "upper").sum()).item() >= 8, quantity
    assert "SIMULATED" in (simulated.reports / "2015.html").read_text()
