"""ODFW's own risks, to stand beside ours. They rest on series and losses that it does not print in full."""

from collections.abc import Iterator

from predation_dagster import published
from predation_dagster.studies.viability import caveats
from predation_dagster.studies.viability.fits import NO_SEA_LIONS, scenario_of_year
from predation_dagster.studies.viability.settings import CHINOOK, STEELHEAD
from predation_dagster.study_kit.denominators import Denominator
from predation_dagster.study_kit.estimates import Estimate, Row

QUANTITY, HIGHEST = "reported_extinction_risk", "highest_sea_lions"
WARNINGS = {(CHINOOK, "mckenzie"): caveats.MCKENZIE()}
"""They hold for our risks too."""
FUTURES = Denominator("simulated futures")
"""What a risk is a share of."""
_YEAR_OF_SCENARIO = {scenario_of_year(year): year for year in (2015, 2016, 2017)}


def risks() -> Iterator[Estimate]:
    """Quote ODFW's extinction risks for each Chinook and steelhead population and scenario."""
    for row in published.read("odfw_2019/chinook_risks").filter(model=2, hatchery_success=1).to_dicts():
        scenario = NO_SEA_LIONS if row["sea_lions"] == "none" else HIGHEST
        yield _quote(row, CHINOOK, scenario, "Appendix 3, Table 3: Model 2, with a hatchery success of 1")
    for row in published.read("odfw_2019/steelhead_risks").to_dicts():
        yield _quote(row, STEELHEAD, row["scenario"], "Appendix 2, Table 1")


def _quote(row: Row, species: str, scenario: str, place: str) -> Estimate:
    """Make an estimate of one printed risk, citing ``place``, its part of the appendices."""
    return Estimate(
        basis="published_estimate",
        quantity=QUANTITY,
        unit="probability",
        predator="california_sea_lion",
        location=row["population"],
        prey=species,
        life_stage="adult",
        scenario=scenario,
        estimate=row["risk"],
        scenario_year=_YEAR_OF_SCENARIO.get(scenario),
        denominator=FUTURES,
        files={row["sha256"]},
    ).noting(
        caveats.QUOTED(part=place),
        WARNINGS.get((species, row["population"])),
        caveats.PRELIMINARY() if scenario == scenario_of_year(2017) else None,
    )
