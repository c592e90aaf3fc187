"""A study's section with its figures drawn. Drawing is slow, so each is kept until its numbers change."""

import base64
import importlib
import io
import json
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from predation_dagster.base import atomic, code
from predation_dagster.results import findings
from predation_dagster.store.parquet import Tables
from predation_dagster.store.steps import content_digest
from predation_dagster.study_kit.study import Study
from predation_dagster.study_kit.tables import ESTIMATES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DOTS_PER_INCH = 150


@dataclass(frozen=True)
class Drawn:
    sentences: list[str]
    pictures: list[tuple[str, str]]
    """The data URL and the caption of each."""
    caveats: list[str]


class Sections:
    def __init__(self, study: Study, store: Tables) -> None:
        self._page = f"predation_dagster.studies.{study.name}.page"
        self._folder = store.home.cache / "report" / study.name
        self._estimates = store.read(findings.share(study, ESTIMATES))
        self._tables = {table: store.read(table) for table in study.tables}

    def of(self, year: int | None) -> Drawn | None:
        path = self._folder / f"{year or 'all'}.json"
        try:
            kept = json.loads(path.read_text(encoding="utf-8"))
            if kept["recipe"] == self._recipe:
                return Drawn(**kept["section"]) if kept["section"] else None
        except (OSError, ValueError, KeyError, TypeError):
            pass
        drawn = self._draw(year)
        atomic.write_text(path, json.dumps({"recipe": self._recipe, "section": drawn and asdict(drawn)}))
        return drawn

    @cached_property
    def _recipe(self) -> str:
        return code.digest(
            code.of(__name__, self._page), *map(content_digest, [self._estimates, *self._tables.values()])
        )

    def _draw(self, year: int | None) -> Drawn | None:
        from predation_dagster.study_kit.section import Results  # It loads matplotlib.

        page = importlib.import_module(self._page)
        section = (
            None if self._estimates.is_empty() else page.section(Results(self._estimates, self._tables), year)
        )
        if section is None:
            return None
        pictures = [(_data_url(plot.figure), plot.caption) for plot in section.plots]
        return Drawn(list(section.sentences), pictures, list(section.caveats))


def _data_url(figure: "Figure") -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=DOTS_PER_INCH)
    return f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
