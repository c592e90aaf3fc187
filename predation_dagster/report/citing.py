"""Which of the report's figures are too old or too assumed to cite as they stand."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from predation_dagster.report import series
from predation_dagster.report.rendering import Drawn
from predation_dagster.study_kit import marks, wording
from predation_dagster.study_kit.study import Study

_VERDICTS = (
    ("Neither old nor assumed", "Cite these with their year, and heed their marks."),
    ("Assumed", "Cite these only with the assumption."),
    ("Old", "Cite these as history, with their year. They do not describe the river today."),
    ("Old and assumed", "Cite these only as history, and with the assumption."),
    ("Not ready to cite", "Each is simulated, unfinished or left over from a failed run."),
)
_ASSUMED = {"assumed", "unverified", "mostly prior", "poor fit"}


@dataclass(frozen=True)
class Item:
    text: str
    years: str
    marks: Sequence[str]
    study: Study

    @property
    def rests_on(self) -> str:
        """Say what an assumed figure assumes, or what a quoted one quotes. It is empty for others."""
        if "assumed" in self.marks:
            return f"Assumes: {self.study.assumes}"
        if "unverified" in self.marks:
            return "An input that could not be checked. Its note says which."
        return f"Quotes {self.study.quotes}" if "quoted" in self.marks else ""


def verdicts(
    last: pl.DataFrame, sections: Sequence[tuple[Study, Drawn]], this_year: int
) -> list[tuple[str, str, list[Item]]]:
    """Group the report's figures by how they may be cited, as (verdict, advice, items)."""
    items = [*_shares(last, {study.name: study for study, _ in sections}), *_answers(sections, this_year)]
    grouped = [
        (*verdict, [item for item in items if _verdict(item) == at]) for at, verdict in enumerate(_VERDICTS)
    ]
    return [group for group in grouped if group[-1]]


def _verdict(item: Item) -> int:
    """Give the index in ``_VERDICTS`` that an item's marks call for."""
    old, assumed = "old" in item.marks, bool(_ASSUMED & set(item.marks))
    unready = bool({"simulated", "provisional", "stale"} & set(item.marks))
    return len(_VERDICTS) - 1 if unready else 2 * old + assumed


def _shares(last: pl.DataFrame, studies: Mapping[str, Study]) -> Iterator[Item]:
    """Give an item for the latest figures of each predator and place that have like marks.

    The inland colonies are of one fit, so they are one item. Barged fish go with the rest.
    """
    inland = pl.col("stage") == "river"
    rows = last.filter(pl.col("route").ne_missing("transported"), pl.col("study").is_in(list(studies)))
    rows = rows.with_columns(
        predator=pl.when(inland).then(pl.lit(series.ALL_INLAND)).otherwise("predator"),
        location=pl.when(~inland).then("location"),
        kind=pl.col("marks").list.set_difference(["incomplete", "not comparable"]).list.sort().list.join(","),
    )
    for group in series.in_order(rows, "location", "predator").partition_by("location", "predator", "kind"):
        each = group.to_dicts()
        names = list(dict.fromkeys(map(wording.fish, each)))
        fish = wording.listed(names) if len(names) < 5 else f"{len(names)} populations"
        who = series.INLAND_BIRDS if each[0]["predator"] == series.ALL_INLAND else series.who(each[0])
        known = list(dict.fromkeys(mark for row in each for mark in row["marks"]))
        years = " to ".join(map(str, sorted({min(group["year"]), max(group["year"])})))
        yield Item(f"{wording.capital(who)}, on {fish}", years, known, studies[each[0]["study"]])


def _answers(sections: Sequence[tuple[Study, Drawn]], this_year: int) -> Iterator[Item]:
    """Give an item for each finding on the front page or a study's that is not among the shares."""
    for study, section in sections:
        for finding in section.findings:
            if finding.reach != "population" and not finding.is_a_share:
                known = marks.dated(finding.marks, finding.year, this_year)
                yield Item(finding.question, str(finding.year or "No data"), known, study)
