"""A self-contained HTML page for each year, and an index."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import jinja2
import polars as pl

from predation_dagster.base import atomic
from predation_dagster.base.home import Home
from predation_dagster.report import listings
from predation_dagster.report.listings import listing
from predation_dagster.report.rendering import Drawn, Sections
from predation_dagster.results import account, changes, health
from predation_dagster.results.publish import WAREHOUSE
from predation_dagster.results.summary import ANNUAL_SUMMARY
from predation_dagster.store.parquet import Tables
from predation_dagster.study_kit.study import Study
from predation_dagster.study_kit.tables import ESTIMATES, FITS, REPRODUCTION

log = logging.getLogger(__name__)


def write(home: Home, studies: Sequence[Study]) -> tuple[list[Path], list[str]]:
    """Gives the pages, and each section that could not be drawn. One that fails does not stop the rest."""
    store, problems = Tables(home), []
    years = store.read(ANNUAL_SUMMARY)["year"].unique().sort().to_list()
    sections = {study: Sections(study, store) for study in studies}
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    template = environment.get_template("page.html")
    everywhere = {
        "years": years,
        "about": store.read(WAREHOUSE).row(0, named=True),
        "warnings": store.read(health.WARNINGS).to_dicts(),
        "additive": account.ADDITIVE,
    }

    def drawn(study: Study, year: int | None) -> Drawn | None:
        try:
            return sections[study].of(year)
        except OSError:
            raise
        except Exception as error:
            log.exception("The report's section on %s failed", study.name)
            problems.append(f"{study.name}, {year or 'all years'}: {type(error).__name__}: {error}")
            return Drawn(["This section could not be drawn. Its numbers are in results.estimates."], [], [])

    paths = []
    for year in (None, *years):
        shown = [(study, section) for study in studies if (section := drawn(study, year))]
        paths.append(home.reports / f"{year or 'index'}.html")
        page = template.render(everywhere | _listings(store, year) | {"year": year, "sections": shown})
        atomic.write_text(paths[-1], page)
    for old in set(home.reports.glob("[12][0-9][0-9][0-9].html")) - set(paths):
        old.unlink()
    return paths, problems


def _listings(store: Tables, year: int | None) -> dict[str, object]:
    summary, together = store.read(ANNUAL_SUMMARY), store.read(account.ACCOUNT).filter("is_total")
    moved, fits, compared = (store.read(table) for table in (changes.CHANGES, FITS, REPRODUCTION))
    if year is None:
        place = ["location", "prey", "life_stage", "route"]
        latest = _latest(summary.filter(pl.col("status") != "provisional"), ["predator", *place])
        open_year = summary.filter(pl.col("year") == pl.col("year").max(), status="provisional")
        # The colonies in a total of smolts differ from year to year.
        pools = together.with_columns(pool=pl.when(life_stage="smolt").then("study").otherwise("location"))
        shown_summary, shown_together = pl.concat([latest, open_year]), _latest(pools, ["pool", *place[1:]])
    else:
        shown_summary = summary = summary.filter(year=year)
        shown_together = together = together.filter(year=year)
        estimates = store.read(ESTIMATES).filter(year=year)
        moved = moved.filter(pl.col("item").str.contains(rf"\b{year}\b"))
        fits = fits.join(estimates, on="fit_id", how="semi")
        compared = compared.join(estimates, on="study", how="semi").filter(
            pl.col("item").str.contains(str(year))
        )
    order, suffix = ["life_stage", "prey", "route", "location", "year"], f"_{year}" if year else ""
    shown_summary = shown_summary.sort(*order, "predator")
    moved = moved.sort(pl.col("kind") == "count", maintain_order=True)
    fits = fits.sort(pl.col("status") == "ok", "min_ess", nulls_last=True)
    compared = compared.sort("agrees", nulls_last=True, maintain_order=True)
    return {
        "headline": listing(f"annual_summary{suffix}", summary, listings.HEADLINE, shown_summary),
        "account": listing(f"account{suffix}", together, listings.ACCOUNT, shown_together.sort(order)),
        "sources": listing("sources", store.read(health.SOURCES), listings.SOURCES),
        "changes": listing(f"changes{suffix}", moved, listings.CHANGES),
        "fits": listing(f"fits{suffix}", fits, listings.FITS),
        "agreement": Counter(compared["agrees"]),
        "reproduction": listing(f"reproduction{suffix}", compared, listings.REPRODUCTION),
    }


def _latest(rows: pl.DataFrame, labels: list[str]) -> pl.DataFrame:
    """The last year with a number, or failing that the last year."""
    measured = pl.col("predation_probability").is_not_null()
    return rows.sort(measured, "year").unique(labels, keep="last")
