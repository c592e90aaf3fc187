"""Writes the report. Each page is one file that needs no network."""

import base64
import hashlib
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import jinja2
import polars as pl

from predation_dagster.base import atomic
from predation_dagster.base.home import Home
from predation_dagster.report import citing, helpers, populations, records, rendering, series
from predation_dagster.report.rendering import Drawn, Picture, Sections
from predation_dagster.results import account, health
from predation_dagster.results.publish import WAREHOUSE
from predation_dagster.results.summary import ANNUAL_SUMMARY
from predation_dagster.river import loading, map_rows
from predation_dagster.store.parquet import Tables
from predation_dagster.study_kit import marks, wording
from predation_dagster.study_kit.study import Study
from predation_dagster.study_kit.tables import ESTIMATES, OF_A_POPULATION

log = logging.getLogger(__name__)

T = TypeVar("T")
U = TypeVar("U")
_TEMPLATES = Path(__file__).parent / "templates"
_OURS = ("[12][0-9][0-9][0-9].html", "populations/*.html", "studies/*.html")
_UNDRAWN = "This section could not be drawn. Its numbers are in results.estimates."


def write(home: Home, studies: Sequence[Study]) -> tuple[list[Path], list[str]]:
    """Gives the pages, the front one first, and each part that could not be drawn. The rest are written."""
    report = _Report(Tables(home))
    summary, estimates = map(report.store.read, (ANNUAL_SUMMARY, ESTIMATES))
    estimates = estimates.filter(OF_A_POPULATION)
    rows, years = series.annual(summary, estimates), summary["year"].unique().sort().to_list()
    last, stale = series.latest(rows, estimates, report.this_year), set(estimates.filter("is_stale")["study"])
    drawers = {study: Sections(study, report.store) for study in studies}

    def sections(year: int | None) -> list[tuple[Study, Drawn]]:
        """Draw each study's section for a year, or for all years, and mark those that are stale."""
        drawn = {
            study: report.contained(
                f"{study.name}, {year or 'all years'}", partial(drawer.of, year), Drawn([_UNDRAWN])
            )
            for study, drawer in drawers.items()
        }
        return [
            (study, _stale(each) if study.name in stale else each) for study, each in drawn.items() if each
        ]

    with helpers.drawing(home, drawers, years):
        overall = sections(None)
        every = populations.every(rows, estimates, [section for _, section in overall])
        report.shared |= {"years": years, "populations": every, "studies": [study for study, _ in overall]}
        for population in every:
            _population(report, population, rows, last, overall)
        for study, section in overall:
            report.page(f"studies/{study.name}.html", "study", study=study, section=section)
        for year in years:
            report.page(
                f"{year}.html", "year", year=year, sections=sections(year), **records.of(report.store, year)
            )
    tables = records.of(report.store, None)
    for name in ("figures", "data", "diagnostics", "reproduction"):
        report.page(f"{name}.html", name, **tables)
    report.page("citing.html", "citing", verdicts=citing.verdicts(last, overall, report.this_year))
    for old in {path for pattern in _OURS for path in home.reports.glob(pattern)} - set(report.paths):
        old.unlink()
    _front(report, series.headlines(last), overall)  # Last, since ``is_of`` takes it for the whole report.
    return report.paths[::-1], report.problems


def is_of(home: Home, published_at: datetime) -> bool:
    """Whether the report was written from the warehouse of that moment."""
    front = home.reports / "index.html"
    return front.exists() and f'datetime="{published_at.isoformat()}Z"' in front.read_text(encoding="utf-8")


@dataclass
class _Report:
    store: Tables
    paths: list[Path] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        about = self.store.read(WAREHOUSE).row(0, named=True)
        self.this_year: int = about["published_at"].year
        loader = jinja2.FileSystemLoader(_TEMPLATES)
        self.environment = jinja2.Environment(
            loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
        )
        script = (_TEMPLATES / "charts.js").read_text(encoding="utf-8")
        self.shared: dict[str, Any] = {
            "about": about,
            "warnings": self.store.read(health.WARNINGS).to_dicts(),
            "additive": account.ADDITIVE,
            "script": script,
            "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            "marks": marks,
            "dated": partial(marks.dated, this_year=self.this_year),
            "series": series,
            "wording": wording,
        }

    def page(self, name: str, template: str, **values: Any) -> None:
        """Fill in a template, write it under this name in the reports folder, and note its path."""
        place = {"here": name, "root": "../" * name.count("/")}
        text = self.environment.get_template(f"{template}.html").render(self.shared | place | values)
        self.paths.append(self.store.home.reports / name)
        atomic.write_text(self.paths[-1], text)

    def contained(self, what: str, draw: Callable[[], T], instead: U) -> T | U:
        """Give what ``draw`` gives. If it fails, note the problem and give ``instead``.

        An ``OSError`` is raised.
        """
        try:
            return draw()
        except OSError:
            raise
        except Exception as error:
            log.exception("The report could not draw %s", what)
            self.problems.append(f"{what}: {type(error).__name__}: {error}")
            return instead

    def pictures(self, page: str, module: str, rows: pl.DataFrame) -> Sequence[Picture]:
        """Give the pictures that a report module draws of these rows, or none if it fails."""
        draw = partial(rendering.pictures, self.store, f"{page}.{module}", module, rows, self.this_year)
        return self.contained(f"{page}, {module}", draw, ())


def _stale(section: Drawn) -> Drawn:
    """Put a warning that its study has failed at the head of a section, and mark its findings."""
    findings = [replace(finding, marks=[*finding.marks, "stale"]) for finding in section.findings]
    warning = "These figures are stale: the study has failed since they were computed."
    return replace(section, sentences=[warning, *section.sentences], findings=findings)


def _population(
    report: _Report,
    population: populations.Population,
    rows: pl.DataFrame,
    last: pl.DataFrame,
    sections: Sequence[tuple[Study, Drawn]],
) -> None:
    """Write one population's page, with its overview, trends and findings."""
    own = series.in_order(last.filter(prey=population.prey), "route")
    trends = Drawn(pictures=report.pictures(population.path, "trends", rows.filter(prey=population.prey)))
    drawn = [trends, *(section for _, section in sections)]
    shares = own.filter(pl.col("predator") != series.ALL_INLAND, unit="share")
    report.page(
        population.path,
        "population",
        population=population,
        overview=report.pictures(population.path, "overview", shares) if shares.height > 1 else (),
        parts=list(populations.parts(population, report.shared["populations"], own, drawn)),
        sources=[
            study
            for study, section in sections
            if study.name in own["study"] or any(each.prey == population.prey for each in section.findings)
        ],
    )


def _front(report: _Report, headlines: pl.DataFrame, sections: Sequence[tuple[Study, Drawn]]) -> None:
    """Write the front page, with the headline shares, the map and the studies' main answers."""
    answers = [
        (study, each) for study, section in sections for each in section.findings if each.reach == "front"
    ]
    is_old = pl.col("marks").list.contains("old")
    report.page(
        "index.html",
        "index",
        headlines=headlines.to_dicts(),
        old=headlines.filter(is_old).height,
        assumed=headlines.filter(pl.col("marks").list.contains("assumed")).height,
        overview=report.pictures("index", "overview", headlines),
        river=report.pictures("index", "river_map", map_rows.of_river(loading.of_home(report.store.home))),
        answers=sorted(answers, key=lambda answer: answer[1].stage != "river"),  # Those are fitted to tags.
    )
