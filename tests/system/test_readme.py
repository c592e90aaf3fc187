"""Every number in the README's headlines is the default run's."""

import re

import pytest

from predation_models.diet.response import SCARCE
from tests.support.homes import ROOT, sql

pytestmark = pytest.mark.slow
SAMPLING_ERROR = 0.03
"""Another processor gives other draws."""
LONG_TAILS = {"Down the river": 0.1, "The bridge": 0.1}
"""Their upper limits lie in the thin tail of a colony's recovery, with few effective draws."""


@pytest.fixture(scope="module")
def figures(whole_home):
    """By the name of each row, its numbers in order."""
    estimates = sql(whole_home, "FROM results.estimates")

    def one(quantity, **labels):
        (row,) = (
            row
            for row in estimates.filter(quantity=quantity).drop_nulls("estimate").to_dicts()
            if all(row[name] == value for name, value in labels.items())
        )
        scale = 100 if row["unit"] in ("probability", "share") else 1
        three = [scale * row[end] for end in ("estimate", "lower", "upper") if row[end] is not None]
        return three, sorted({min(row["years"]), max(row["years"])}) if row["years"] else [row["year"]], row

    def joined(*parts):
        return [number for part in parts for number in part]

    mean = "mean_annual_predation_probability"
    quoted, fitted = (
        one(mean, prey="sockeye", basis=f"published_{basis}") for basis in ("estimate", "table")
    )
    terns, cormorants = (
        [
            one(mean, predator=bird, prey="snake_river_steelhead", scenario=f"{period}_management")
            for period in ("before", "during")
        ]
        for bird in ("caspian_tern", "double_crested_cormorant")
    )
    ratio = one("predation_ratio", predator="caspian_tern", prey="snake_river_steelhead")
    wild, hatchery = (
        one(
            "cumulative_predation_probability",
            location="all",
            prey="snake_river_steelhead",
            year=2014,
            rear_type=kind,
        )
        for kind in ("wild", "hatchery")
    )
    bridge = one("colony_predation_probability", location="ASMEBR", fish_group="DWORMS_hatchery_steelhead")
    eaten, share = (
        one(name, prey="spring_chinook", year=2022) for name in ("fish_consumed", "predation_probability")
    )
    wider, poisson = (one("diet_share", scenario=f"3_day_window{end}") for end in ("_negative_binomial", ""))
    chances = [
        one(f"restoration_{name}_probability", scenario="previous_spawners")
        for name in ("gain", "no_change", "harm")
    ]
    saved = one("fish_saved", location="all", scenario=None)
    imputed = sql(
        whole_home, "SELECT count(DISTINCT animal) FROM cohorts.removed_sea_lions WHERE 'age' IN imputed"
    )
    none, most = (
        one("extinction_risk", location="mckenzie", scenario=name)
        for name in ("no_sea_lions", "sea_lions_2016")
    )
    theirs = [
        one("reported_extinction_risk", location="mckenzie", scenario=name)
        for name in ("no_sea_lions", "highest_sea_lions")
    ]
    models = sql(
        whole_home,
        "SELECT 100 * least_of_models, 100 * most_of_models FROM results.viability "
        "WHERE population = 'mckenzie' AND scenario = 'sea_lions_2016'",
    )
    span = sql(whole_home, "SELECT DISTINCT years_projected FROM results.viability_populations")
    return {
        "Pelicans": joined(quoted[0], quoted[1], fitted[0]),
        "Terns": joined(terns[0][0][:1], terns[0][1], terns[1][0][:1], terns[1][1], ratio[0]),
        "Cormorants": joined(*cormorants[0][:2], cormorants[1][0][:1], cormorants[1][1]),
        "Down the river": joined(wild[1], wild[0], hatchery[0]),
        "The bridge": joined(bridge[1], bridge[0]),
        "Sea lions at Bonneville": joined(eaten[1], eaten[0], share[0]),
        "What sea lions eat": joined([100 * SCARCE], wider[0], poisson[0]),
        "Lamprey restoration": joined(*(chance[0][:1] for chance in chances)),
        "Sea lion removals": joined(
            [saved[2]["sample_size"]], saved[0], imputed.row(0), one("reported_fish_saved")[0]
        ),
        "Extinction risk": joined(
            none[1], none[0][:1], span.row(0), most[0][:1], theirs[0][0], theirs[1][0], models.row(0)
        ),
    }


def test_the_headlines_are_the_default_runs(figures):
    table = (
        (ROOT / "README.md")
        .read_text(encoding="utf-8")
        .partition("## Headline figures")[2]
        .partition("##")[0]
    )
    findings = dict(re.findall(r"^\| \[(.+?)\]\S+ \| (.+) \|$", table, re.M))
    assert list(findings) == list(figures)
    for name, values in figures.items():
        for text, value in zip(
            re.findall(r"\d[\d,]*\d(?:\.\d+)?|\d(?:\.\d+)?", findings[name]), values, strict=True
        ):
            printed, rounding = float(text.replace(",", "")), 0.5 * 10.0 ** -len(text.partition(".")[2])
            allowed = 0 if isinstance(value, int) else rounding + LONG_TAILS.get(name, SAMPLING_ERROR) * value
            assert abs(printed - value) <= allowed, (name, text, value)
