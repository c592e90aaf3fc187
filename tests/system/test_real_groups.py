"""Dworshak's releases of 2024, in a new home with no settings, against a trial made without this code."""

import pytest

from tests.support import homes

pytestmark = pytest.mark.slow

FILES = (
    "native/cth_dworshak_smolts_2024.csv.gz",
    "sites/mrr_sites_2025.csv",
    "sites/antenna_configuration_2021.csv.gz",
)
TRIAL = {"CLEARC": (589, 0.84, 0.08), "CLWRSF": (2891, 0.69, 0.05), "DWORMS": (2090, 0.88, 0.07)}
"""Tags, survival to Lower Granite and its standard error, from a closed form that censors barged fish."""
FINDS = 205


def test_each_release_has_a_survival_near_the_trials_and_every_find_counts(real_data, fitted_home):
    homes.add(fitted_home, *(real_data / "ptagis" / name for name in FILES))
    homes.refresh(fitted_home, "smolt_survival")
    mine = homes.sql(fitted_home, "FROM my_results WHERE fish_group NOT NULL AND compared_with IS NULL")

    survival = mine.filter(quantity="survival_probability", place="release_to_LGR").sort("fish_group")
    assert survival["fish_group"].to_list() == [f"{site}_hatchery_steelhead" for site in TRIAL]
    for row, (tags, trial, error) in zip(survival.to_dicts(), TRIAL.values(), strict=True):
        assert row["tags"] == tags and row["estimate"] == pytest.approx(trial, abs=2 * error)
        assert row["lower"] < trial < row["upper"]

    found = mine.filter(quantity="tags_found")
    after_barging = mine.filter(quantity="tags_found_after_barging")
    assert found["estimate"].sum() + after_barging["estimate"].sum() == FINDS
    assert mine.filter(quantity="tags_found_outside_reaches").is_empty()
    rates = mine.filter(quantity="colony_predation_probability").drop_nulls("estimate")
    rates = rates.join(found, on=["fish_group", "place", "predator"], suffix="_found")
    assert rates["estimate_found"].sum() > 0.9 * FINDS and set(rates["denominator"]) == {"smolts released"}
    assert (rates["estimate"] > rates["estimate_found"] / rates["tags"]).all()

    # The population keeps its own cohort, of the 1,337 fish that are known to have passed a dam in the river.
    population = homes.sql(
        fitted_home, "SELECT tags, first_dam FROM results.smolt_survival WHERE year = 2024"
    )
    assert population.rows() == [(1337, "LGR")]
