"""Which of the report's figures are too old or too assumed to cite as they stand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from predation_dagster.report import series
from predation_dagster.report.rendering import Drawn
from predation_dagster.study_kit import marks, wording
from predation_dagster.study_kit.study import Study

_VERDICTS = (
    ("Not ready to cite", "Each is simulated, unfinished or left over from a failed run."),
    ("Old and assumed", "Cite these only as history, and with the assumption."),
    ("Old", marks.MARKS["old"].advice),
    ("Assumed", marks.MARKS["assumed"].advice),
    ("Neither old nor assumed", "Cite these with their year, and with their other marks."),
)


@dataclass(frozen=True)
class Item:
    text: str
    years: str
    marks: Sequence[str]
    link: str


def verdicts(
    last: pl.DataFrame, sections: Sequence[tuple[Study, Drawn]], this_year: int
) -> list[tuple[str, str, list[Item]]]:
    """Each verdict, its advice, and what it applies to."""
    items = [*_shares(last), *_answers(sections, this_year)]
    grouped = [
        (*verdict, [item for item in items if _verdict(item) == at]) for at, verdict in enumerate(_VERDICTS)
    ]
    return [group for group in grouped if group[-1]]


def _verdict(item: Item) -> int:
    old, assumed = "old" in item.marks, "assumed" in item.marks
    unready = bool({"simulated", "provisional", "stale"} & set(item.marks))
    return [unready, old and assumed, old, assumed, True].index(True)


def _shares(last: pl.DataFrame) -> Iterator[Item]:
    """The inland colonies are of one fit, so they are one item. Barged fish go with the rest."""
    inland = pl.col("stage") == "river"
    rows = last.filter(
        ~inland | (pl.col("predator") == series.ALL_INLAND), pl.col("route").ne_missing("transported")
    )
    chief = pl.col("marks").list.filter(pl.element() != "not comparable").list.join(",")
    for _, group in series.in_order(rows, "location", "predator").group_by(
        "location", "predator", chief, maintain_order=True
    ):
        each = group.to_dicts()
        names = list(dict.fromkeys(wording.fish(row) for row in each))
        fish = wording.listed(names) if len(names) < 5 else f"{len(names)} populations"
        who = series.who(each[0]).replace(" together", ", each and together")
        known = list(dict.fromkeys(mark for row in each for mark in row["marks"]))
        years = wording.years(group["year"].unique().to_list())
        yield Item(f"{wording.capital(who)}, on {fish}", years, known, f"studies/{each[0]['study']}.html")


def _answers(sections: Sequence[tuple[Study, Drawn]], this_year: int) -> Iterator[Item]:
    for study, section in sections:
        for finding in section.findings:
            if finding.reach == "front" or (finding.reach == "study" and finding.prey):
                known = marks.dated(finding.marks, finding.year, this_year)
                yield Item(
                    finding.question, str(finding.year or "No data"), known, f"studies/{study.name}.html"
                )
