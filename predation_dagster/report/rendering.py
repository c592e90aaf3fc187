"""Figures drawn for a page. Drawing is slow, so each is kept until its numbers or its code change."""

import base64
import importlib
import io
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl
from PIL import Image
from pydantic import TypeAdapter

from predation_dagster.base import atomic
from predation_dagster.base.cache_key import cache_key, content_of
from predation_dagster.report.listings import as_download
from predation_dagster.results import findings
from predation_dagster.river import loading
from predation_dagster.store.parquet import Tables
from predation_dagster.study_kit import wording
from predation_dagster.study_kit.finding import Finding
from predation_dagster.study_kit.section import Plot, Results
from predation_dagster.study_kit.study import Study
from predation_dagster.study_kit.tables import ESTIMATES, OF_A_POPULATION

DOTS_PER_INCH = 180
_UNREADABLE = (OSError, ValueError, KeyError, TypeError)


@dataclass(frozen=True)
class Picture:
    source: str
    """A data URL, as is ``download``, which has its values as CSV."""
    download: str
    caption: str
    spots: list[tuple[float, float, str]]
    prey: str | None
    stage: str | None


@dataclass(frozen=True)
class Drawn:
    sentences: Sequence[str] = ()
    pictures: Sequence[Picture] = ()
    caveats: Sequence[str] = ()
    findings: Sequence[Finding] = ()
    cover: str | None = None
    """The first picture of all years at half size, for a viewer that does not shrink a picture to fit."""


_STORED = TypeAdapter[Drawn | None](Drawn | None)


def kept(path: Path, recipe: str, draw: Callable[[], Drawn | None]) -> Drawn | None:
    """Give the drawing cached at ``path`` if its key is ``recipe``, or else draw and cache it."""
    with suppress(*_UNREADABLE):
        return _stored(path, recipe)
    drawn = draw()
    text = json.dumps({"recipe": recipe, "drawn": _STORED.dump_python(drawn, mode="json")})
    with suppress(PermissionError):  # Windows refuses to replace a file that a helper is reading.
        atomic.write_text(path, text)
    return drawn


def _stored(path: Path, recipe: str) -> Drawn | None:
    """Read a cached drawing. Raise ``ValueError`` if its key is not ``recipe``."""
    stored = json.loads(path.read_text(encoding="utf-8"))
    if stored["recipe"] != recipe:
        raise ValueError("it was drawn from other numbers or code")
    return _STORED.validate_python(stored["drawn"])


def pictures(store: Tables, name: str, module: str, rows: pl.DataFrame, this_year: int) -> Sequence[Picture]:
    """Give the ``plots(rows, this_year)`` of one of the report's modules, as cached pictures.

    Matplotlib loads only to draw.
    """
    module = f"{__package__}.{module}"

    def draw() -> Drawn:
        return Drawn(pictures=[*map(_picture, importlib.import_module(module).plots(rows, this_year))])

    recipe = cache_key([__name__, module], rows, this_year, wording.place_names())
    return (kept(store.home.cache / "report" / f"{name}.json", recipe, draw) or Drawn()).pictures


class Sections:
    def __init__(self, study: Study, store: Tables) -> None:
        wording.use_place_names(loading.of_home(store.home).place_names)  # A helper process has none yet.
        self._page = f"predation_dagster.studies.{study.name}.page"
        self._folder = store.home.cache / "report" / study.name
        shown = (
            OF_A_POPULATION | pl.col("fish_group").is_not_null() if study.shows_groups else OF_A_POPULATION
        )
        self._estimates = store.read(findings.share(study, ESTIMATES)).filter(shown)
        self._rows = study.page_rows
        self._tables = {table: store.read(table) for table in study.tables}
        self._contents = [content_of(rows) for rows in self._tables.values()]

    def of(self, year: int | None) -> Drawn | None:
        """Give the study's section for a year, or for all years, drawing it unless it is cached."""
        estimates = self._estimates.filter(self._rows(year))
        return kept(self._path(year), self._recipe_for(estimates), lambda: self._draw(estimates, year))

    def needs_drawing(self, year: int) -> bool:
        """Whether the study has estimates of that year, and its section is not in the cache."""
        estimates = self._estimates.filter(self._rows(year))
        if year not in estimates["year"]:
            return False
        try:
            _stored(self._path(year), self._recipe_for(estimates))
        except _UNREADABLE:
            return True
        return False

    def _path(self, year: int | None) -> Path:
        return self._folder / f"{year or 'all'}.json"

    def _recipe_for(self, estimates: pl.DataFrame) -> str:
        """Give a section's cache key, from its code, its rows and the places' names."""
        return cache_key([__name__, self._page], estimates, self._contents, wording.place_names())

    def _draw(self, estimates: pl.DataFrame, year: int | None) -> Drawn | None:
        """Have the study's ``page.py`` make a section, and turn its plots into pictures."""
        if estimates.is_empty():
            return None
        page = importlib.import_module(self._page)
        if not (section := page.section(Results(estimates, self._tables), year)):
            return None
        pictures = [*map(_picture, section.plots)]
        cover = _halved(pictures[0]) if pictures and year is None else None
        return Drawn(section.sentences, pictures, section.caveats, section.findings, cover)


def _halved(picture: Picture) -> str:
    """Give a picture at half its width and height, as a data URL."""
    whole = Image.open(io.BytesIO(base64.b64decode(picture.source.partition(",")[2])))
    return _data_url(whole.convert("RGB").reduce(2))


def _data_url(image: Image.Image) -> str:
    """Encode an image as a PNG in a data URL, with 128 colours.

    A palette makes the file a third of the size.
    """
    file = io.BytesIO()
    image.quantize(128, Image.Quantize.MAXCOVERAGE).save(file, "png")
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"


def _picture(plot: Plot) -> Picture:
    """Draw a plot as a PNG, with its values as a CSV and as hover spots."""
    source = _data_url(Image.fromarray(plot.figure.pixels(DOTS_PER_INCH)).convert("RGB"))
    download = as_download(pl.DataFrame(plot.figure.rows(), infer_schema_length=None))
    spots = [(spot.x, spot.y, spot.text) for spot in plot.figure.spots()]
    return Picture(source, download, plot.caption, spots, plot.prey, plot.stage)
