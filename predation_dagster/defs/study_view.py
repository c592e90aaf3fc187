"""What Dagster's UI shows of a study."""

import logging
from pathlib import Path
from typing import Any

import dagster as dg
import polars as pl

from predation_dagster.base import atomic
from predation_dagster.base.home import Home
from predation_dagster.defs import metadata
from predation_dagster.report.rendering import Sections
from predation_dagster.results import findings
from predation_dagster.store.ledger import now
from predation_dagster.store.parquet import Tables
from predation_dagster.study_kit import marks
from predation_dagster.study_kit.study import Study
from predation_dagster.study_kit.tables import ESTIMATES, FITS

log = logging.getLogger(__name__)

MOST_ROWS, MOST_PLOTTED = 40, 12
_SERIES = ["quantity", "predator", "prey", "location", "route", "rear_type", "scenario"]


def shown(study: Study, store: Tables) -> dict[str, Any]:
    estimates, fits = (store.read(findings.share(study, table)) for table in (ESTIMATES, FITS))
    headlines = estimates.filter(pl.col("quantity").is_in(study.headlines), pl.col("week").is_null())
    headlines = headlines.filter(pl.col("annual") | ~pl.col("annual").any().over("quantity"))
    headlines = headlines.sort("year", "sample_size", descending=True, maintain_order=True)
    table = headlines.head(MOST_ROWS).select(
        *_SERIES, "year", "estimate", "lower", "upper", "unit", "basis", "status"
    )
    table = table.select(
        name for name in table.columns if name == "quantity" or table[name].is_not_null().any()
    )
    worst = fits.sort(pl.col("status") == "ok", "min_ess", nulls_last=True).head(MOST_ROWS)
    worst = worst.select("label", "status", "max_rhat", "min_ess", "min_tail_ess", "divergences", "seconds")
    return {
        **_figure(study, store),
        "estimates": dg.MetadataValue.md(metadata.markdown(table)),
        "diagnostics": dg.MetadataValue.md(metadata.markdown(worst)),
        **_latest(headlines),
        "dagster/row_count": estimates.height,
    }


def _latest(headlines: pl.DataFrame) -> dict[str, float]:
    """Dagster plots a number that comes under one name each night."""
    latest = headlines.drop_nulls("estimate").unique(_SERIES, keep="first", maintain_order=True)
    yearly = pl.when(pl.col("year").is_not_null()).then(pl.lit("latest year"))
    name = pl.concat_str(*_SERIES, yearly, separator=", ", ignore_nulls=True).str.replace(", all\\b", "")
    numbers = latest.select(name.str.replace_all("_", " "), pl.col("estimate").round_sig_figs(4))
    return dict(numbers.head(MOST_PLOTTED).iter_rows())


def description(study: Study, home: Home) -> str:
    """Dagster draws a picture unasked only in a description, which it reads when it loads the definitions."""
    try:
        card = _card(study, home).read_text(encoding="utf-8")
    except (OSError, ValueError):
        card = ""
    return f"{study.title}. {study.description}\n\n{card}".strip()


def _card(study: Study, home: Home) -> Path:
    return home.cards / f"{study.name}.md"


def _figure(study: Study, store: Tables) -> dict[str, Any]:
    """It also keeps the study's card."""
    try:
        section = Sections(study, store).of(None)
    except Exception:  # The report's own check says so. A picture is no reason to lose the estimates.
        log.exception("%s could not be drawn", study.name)
        section = None
    if section is None:
        _card(study, store.home).unlink(missing_ok=True)
        return {}
    plain = metadata.plain
    answers = [
        f"**{plain(found.question)}** {plain(found.answer)} "
        f"({', '.join(marks.dated(found.marks, found.year, now().year))})"
        for found in section.findings[:1]
    ]
    pictures = [f"![Main figure]({section.cover})\n\n{plain(each.caption)}" for each in section.pictures[:1]]
    dated = f"{'SIMULATED. ' * store.home.simulated}As of its run on {now():%F at %R} UTC:"
    atomic.write_text(_card(study, store.home), "\n\n".join([dated, *answers, *pictures]))
    return {"figure": dg.MetadataValue.md("\n\n".join([*answers, *pictures, *map(plain, section.sentences)]))}
