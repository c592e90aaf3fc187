"""Who eats which fish, a line for each: the chart that opens the front page and each population's page."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from predation_dagster.report import series
from predation_dagster.study_kit import marks, style, wording
from predation_dagster.study_kit.chart import Chart
from predation_dagster.study_kit.section import Plot

_STAGES = {"river": "Smolts in the river", "estuary": "Smolts in the estuary", "return": "Adults"}
_CAPTION = (
    "The share eaten in the latest year measured, with its 95% interval where there is one. Grey ticks are "
    "other years. Each share is of the fish that came to that place, so shares from different places do not "
    "add."
)
_INLAND = " The inland total is of its best-scanned year, which may not be the latest."


@dataclass(frozen=True)
class Layout:
    """In inches."""

    width: float
    left: float
    right: float
    line: float
    stacked: bool
    """Each line's words stand above its point, not beside it."""


WIDE, NARROW = Layout(7.2, 2.75, 1.75, 0.172, False), Layout(3.7, 0.15, 0.15, 0.18, True)


def plots(rows: pl.DataFrame, this_year: int) -> list[Plot]:
    """Draw the chart of who eats which fish twice: for a wide screen, and for a phone.

    ``rows`` are from ``series.latest``, in order.
    """
    caption = _CAPTION + _INLAND if series.ALL_INLAND in rows["predator"] else _CAPTION
    return [Plot(_chart(rows, layout), caption) for layout in (WIDE, NARROW) if rows.height]


def _groups(rows: pl.DataFrame) -> Iterator[tuple[str, list[str], pl.DataFrame]]:
    """Split the rows into the chart's groups, each with a heading and a label for each row.

    One population's rows are labelled by predator.
    """
    alone = rows["prey"].n_unique() == 1
    for group in rows.partition_by(["stage"] if alone else ["stage", "location", "predator"]):
        each = group.to_dicts()
        stage = _STAGES[each[0]["stage"]]
        if alone:
            names = [", ".join(filter(None, [_short(series.who(row)), wording.kind(row)])) for row in each]
            yield f"{stage}, eaten by", names, group
        else:
            fish = "Adults" if each[0]["stage"] == "return" else "Smolts"
            heading = f"{fish} eaten by {series.who(each[0])}"
            if each[0]["during_watch"]:
                heading += ", during the watch"
            if each[0]["predator"] == series.ALL_INLAND:
                first_dam = wording.place(each[0]["denominator_site"])
                heading = f"Smolts eaten by the inland colonies below {first_dam}"
            yield heading, [wording.fish(row) for row in each], group


def _short(who: str) -> str:
    """Shorten the birds' names in a label, as from ``Caspian terns`` to ``terns``."""
    for long, short in (
        ("double-crested ", ""),
        ("American white ", ""),
        ("Caspian ", ""),
        ("birds not told apart", "mixed birds"),
    ):
        who = who.replace(long, short)
    return who


def _chart(rows: pl.DataFrame, layout: Layout) -> Chart:
    """Draw the shares eaten in one layout, a line for each row under its group's heading."""
    groups = [
        (textwrap.fill(heading, int(12 * layout.width)), names, own) for heading, names, own in _groups(rows)
    ]
    step = 2 if layout.stacked else 1
    lines = sum(heading.count("\n") + 1.3 + step * len(names) for heading, names, _ in groups)
    height = lines * layout.line + 0.3
    figure = Chart(figsize=(layout.width, height))
    strip = layout.width - layout.left - layout.right
    panel = figure.add_axes((layout.left / layout.width, 0, strip / layout.width, 1 - 0.3 / height))
    at = 0.0
    for heading, names, group in groups:
        at += heading.count("\n") + 1.3
        _write(panel, layout, 0.03, at, heading, weight="bold", backgroundcolor="white")
        for index, name in enumerate(names):
            at += step
            _line(panel, layout, at, wording.capital(name), heading.replace("\n", " "), group[index])
    most = rows.select(pl.max_horizontal("estimate", "upper", pl.col("others").list.max()).max()).item()
    panel.set(xlim=(0, 1.12 * most or 0.01), ylim=(lines + 1, 0.7), yticks=[])
    panel.spines[:].set_visible(False)
    panel.xaxis.set_major_locator(MaxNLocator(nbins=4, steps=[1, 2, 5, 10]))
    panel.tick_params(top=False, labeltop=True, bottom=False, labelbottom=False, labelsize=9)
    panel.grid(axis="x", color="#E5E5E5")
    panel.set_axisbelow(True)
    style.percent_axis(panel.xaxis)
    return figure


def _line(panel: Axes, layout: Layout, at: float, name: str, heading: str, one: pl.DataFrame) -> None:
    """Draw one series' line: its latest share, ticks for its other years, and its words."""
    row = one.row(0, named=True)
    others, is_old = row["others"], "old" in row["marks"]
    panel.plot(others, [at] * len(others), "|", color="#B0B0B0", markersize=7)
    before = (
        f" (other years: {wording.percent(min(others))} to {wording.percent(max(others))})" if others else ""
    )
    label = f"{heading}\n{name}{before}"
    style.points(
        panel, [at], one, label, style.of_predator(row["predator"])[0], at=[str(row["year"])], across=True
    )
    share, when = wording.as_quoted(row, wording.percent(row["estimate"])), str(row["year"])
    if row["is_minimum"] and row["lower"] is None:
        share = wording.as_quoted(row, wording.rounded_down(row["estimate"], wording.percent))
    if row["is_minimum"]:
        share += marks.MARKS["incomplete"].sign
    if is_old:
        when += marks.MARKS["old"].sign
    ink = "#595959" if is_old else style.BLACK
    if layout.stacked or row["rear_type"]:
        name = name.replace(" River", "")
    if layout.stacked:
        _write(panel, layout, 0.03, at - 0.9, name, size=8.5)
        _write(panel, layout, layout.width - 0.5, at - 0.9, share, ha="right", weight="bold", size=8.5)
        _write(panel, layout, layout.width - 0.45, at - 0.9, when, color=ink, size=8.5)
    else:
        _write(panel, layout, 0.12, at, name)
        _write(panel, layout, layout.width - 1.25, at, share, ha="right", weight="bold")
        _write(panel, layout, layout.width - 1.17, at, f"{when:5} {row['marks'][0]}", color=ink)


def _write(panel: Axes, layout: Layout, inches: float, at: float, text: str, **look: object) -> None:
    """Write text on the line ``at``, so many inches from the figure's left edge."""
    across = (inches - layout.left) / (layout.width - layout.left - layout.right)
    look = {"size": 9, "color": style.BLACK} | look
    panel.text(
        across,
        at + 0.4,
        text,
        transform=panel.get_yaxis_transform(),
        va="bottom",
        fontdict=look,
        parse_math=False,
    )
