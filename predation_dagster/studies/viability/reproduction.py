"""The appendices' figures beside ours. All but the steelhead risks come from the shipped rows alone."""

from collections.abc import Iterator

import polars as pl

from predation_dagster import published
from predation_dagster.studies.viability import tables
from predation_dagster.studies.viability.settings import CHINOOK, STEELHEAD, Steelhead
from predation_dagster.study_kit.estimates import Comparison, Findings
from predation_models.viability import mortality

_CHINOOK = "ODFW et al. (2019), Appendix 3, Table"
_STEELHEAD = "ODFW et al. (2019), Appendix 2,"
_UNEXPLAINED = "Where it disagrees the cause is not known. The appendix does not print all of its inputs."
_OTHER_SERIES = "Context only: the appendix's series is not published, and ours is another reconstruction."
_VARIANT_OF_MODEL = {1: "nothing_shared", 2: "shared_error"}


def of_chinook(findings: Findings) -> Iterator[Comparison]:
    """Compare our Chinook trends, recruits per spawner, risks and WAIC with Appendix 3's."""
    ours = {(row.quantity, row.location, row.scenario): row.estimate for row in findings.estimates}
    trends = {row.location: row for row in findings.estimates if row.quantity == "spawner_trend"}
    for row in published.read("odfw_2019/chinook_trends").iter_rows(named=True):
        for quantity, column, tolerance in (
            ("spawner_trend", "percent_change", 0.5),
            ("probability_of_decline", "probability_of_decline", 0.03),
        ):
            yield Comparison(
                f"{_CHINOOK} 1",
                f"{quantity} {row['population']}",
                row[column],
                ours.get((quantity, row["population"], None)),
                tolerance=tolerance,
            )
        for end in ("lower", "upper"):
            limit = getattr(trends.get(row["population"]), end, None)
            item = f"spawner_trend {row['population']}, {end} limit"
            yield Comparison(f"{_CHINOOK} 1", item, row[end], limit, tolerance=0.5)
    for row in published.read("odfw_2019/chinook_recruits_per_spawner").iter_rows(named=True):
        population, scenario = row["population"], f"hatchery_success_{row['hatchery_success']:g}"
        for quantity, column in (
            ("median_recruits_per_spawner", "median"),
            ("recruits_per_spawner_spread", "standard_deviation"),
        ):
            yield Comparison(
                f"{_CHINOOK} 2",
                f"{quantity} {population} {scenario}",
                row[column],
                ours.get((quantity, population, scenario)),
                tolerance=0.005 if (population, column) == ("sandy", "median") else 0.06,
                note="The appendix counts wild broodstock as recruits, but prints neither them nor the "
                "McKenzie's sea lion mortality.",
            )
    yield from _chinook_risks(findings.tables[tables.RISKS])
    scores = findings.tables[tables.RICKER_MODELS].filter(hatchery_success=0.5)
    for row in published.read("odfw_2019/ricker_waic").filter(species=CHINOOK).iter_rows(named=True):
        yield Comparison(
            f"{_CHINOOK} 7",
            f"waic model {row['model']}",
            row["waic"],
            _only(scores.filter(variant=_VARIANT_OF_MODEL[row["model"]])["waic"]),
            tolerance=2,
            note="Table 7's two values are read as transposed, as its text has them. Hatchery success is "
            f"0.5, as in Figure 5. {_UNEXPLAINED}",
        )


def _chinook_risks(risks: pl.DataFrame) -> Iterator[Comparison]:
    """Compare our Chinook risks under each model with Appendix 3's Table 3."""
    for row in published.read("odfw_2019/chinook_risks").iter_rows(named=True):
        own = risks.filter(
            population=row["population"],
            hatchery_success=row["hatchery_success"],
            variant=_VARIANT_OF_MODEL[row["model"]],
        ).sort("predation_rate")
        large = row["population"] == "mckenzie"
        yield Comparison(
            f"{_CHINOOK} 3",
            f"extinction_risk model {row['model']} {row['population']} "
            f"hatchery_success_{row['hatchery_success']:g} sea lions {row['sea_lions']}",
            row["risk"],
            _only(own["risk"].head(1) if row["sea_lions"] == "none" else own["risk"].tail(1)),
            tolerance=0.05 if large else None,
            published_interval=None if large else (0, 0.02),
            note=_UNEXPLAINED if large else "A risk this small agrees if it is under 0.02.",
        )


def of_steelhead(findings: Findings) -> Iterator[Comparison]:
    """Set our steelhead risks and WAIC beside Appendix 2's, for context and not as a test."""
    ours = {
        (row.location, row.scenario): row.estimate
        for row in findings.estimates
        if row.quantity == "extinction_risk"
    }
    for population, scenario, risk, _ in published.read("odfw_2019/steelhead_risks").iter_rows():
        item = f"extinction_risk {population} {scenario}"
        yield Comparison(
            f"{_STEELHEAD} Table 1", item, risk, ours.get((population, scenario)), note=_OTHER_SERIES
        )
    scores = findings.tables[tables.RICKER_MODELS].filter(hatchery_success=1)
    for row in published.read("odfw_2019/ricker_waic").filter(species=STEELHEAD).iter_rows(named=True):
        yield Comparison(
            f"{_STEELHEAD} Table 2",
            f"waic {row['variant']}",
            row["waic"],
            _only(scores.filter(variant=row["variant"])["waic"]),
            note=f"{_OTHER_SERIES} The appendix's values are of a size that suggests the density of log "
            "recruits.",
        )


def of_mortality(watched: pl.DataFrame, settings: Steelhead) -> Iterator[Comparison]:
    """Compare our steelhead kills and predation rates with Appendix 2's worked figures."""
    watched = watched.filter(species=STEELHEAD).rename({"predation_rate": "rate"})
    for quantity, year, value, _ in published.read("odfw_2019/steelhead_worked_figures").iter_rows():
        tolerance, note = 0.01 * value, None
        if quantity == "early_kills":
            # 150 salmonids a year, of which 15% were winter steelhead.
            factor = float(watched["early_run_factor"].to_numpy().mean())
            ours = (
                mortality.with_river_stratum(150, settings.river_share) * settings.focal_share * factor * 0.15
            )
            found, note = (
                pl.Series([ours]),
                "The appendix's own steps do not give its figure. The study uses its figure.",
            )
        else:
            found = watched.filter(year=year)[quantity]
        if quantity == "rate":
            tolerance, note = (
                0.005,
                "Ours is killed / (killed + passed). The appendix does not give its denominator.",
            )
        source = f"{_STEELHEAD} Mortality from Sea Lions"
        yield Comparison(
            source, f"{quantity} {year}", value, _only(found), tolerance=tolerance, note=note, year=year
        )


def _only(values: pl.Series) -> float | None:
    """Give the one number in a column, or None if it is empty."""
    return float(values.item()) if len(values) else None
