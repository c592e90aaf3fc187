"""The study's section of the report."""

from collections.abc import Iterator

import polars as pl

from predation_dagster.sources.services import DAMS
from predation_dagster.studies.sea_lion_removals import figures
from predation_dagster.studies.sea_lion_removals.fish_saved import SENSITIVITY
from predation_dagster.studies.sea_lion_removals.settings import BOTH
from predation_dagster.studies.sea_lion_removals.validation import VALIDATION
from predation_dagster.study_kit import wording
from predation_dagster.study_kit.estimates import Row
from predation_dagster.study_kit.section import Results, Section

_OBSERVED_CAVEAT = (
    "Observed predation is a minimum: observers see only fish eaten at the surface, by day, near the dam or "
    "falls. Bonneville's published figures are for its spring watch, and its spring Chinook and "
    "steelhead are "
    "among its salmonids. The area watched at Willamette Falls changed from year to year."
)


def section(results: Results, year: int | None) -> Section | None:
    shares, eaten = (results.of(name).filter("annual") for name in ("predation_probability", "fish_consumed"))
    eaten = eaten if year is None else eaten.filter(year=year)
    saved = list(_saved_in_all(results) if year is None else _saved_in_year(results, year))
    sentences = [*saved, *_observed(eaten, shares), *_below_the_dam(results, year), *_removals(results, year)]
    if not sentences:
        return None
    plots = [figures.losses_and_savings(results, year) if saved else None]
    if (shares := shares.join(eaten, on="location", how="semi")).height:
        plots.append(figures.observed(shares, year))
    if year is None:
        sentences += _other_prey(results)
        for draw, rows in (
            (figures.abundance, results.of("abundance")),
            (figures.sensitivity, results.table(SENSITIVITY)),
            (figures.validation, results.table(VALIDATION)),
        ):
            plots.append(draw(rows) if rows.height else None)
    caveats = [*results.of("fish_saved", predator=BOTH, scenario=None)["note"]] if saved else []
    return Section(sentences, [*filter(None, plots)], caveats + [_OBSERVED_CAVEAT] * bool(eaten.height))


def _saved_in_all(results: Results) -> Iterator[str]:
    for total in results.of("fish_saved", predator=BOTH, scenario=None).iter_rows(named=True):
        theirs = results.of("reported_fish_saved").row(0, named=True)
        yield (
            f"By a model, the {total['sample_size']} removed sea lions on record would have needed "
            f"{wording.with_interval(total)} salmon and steelhead over the rest of their lives. ODFW's own "
            f"figure, for its {theirs['sample_size']} at Willamette Falls, is "
            f"{wording.with_interval(theirs)}."
        )
    for first in results.table(SENSITIVITY).sort("total_order").tail(1).iter_rows(named=True):
        yield (
            f"Of the inputs varied, {wording.words(first['input'])} matters most. With its interactions, it "
            f"accounts for {first['total_order']:.0%} of the variance that they cause."
        )


def _saved_in_year(results: Results, year: int) -> Iterator[str]:
    for row in results.of("fish_saved_in_year", year=year, location="all").iter_rows(named=True):
        yield (
            f"From July {year - 1} to June {year}, the removed sea lions on record would have needed "
            f"{wording.with_interval(row)} salmon and steelhead."
            + f" That is for the {row['sample_size']} whose date of removal is known."
            * row["is_minimum"]
        )
    for row in results.of("fish_saved_to_date", year=year, location="all").iter_rows(named=True):
        yield f"That makes {wording.with_interval(row)} since their removal."


def _observed(eaten: pl.DataFrame, shares: pl.DataFrame) -> Iterator[str]:
    """For each place, its last year among these."""
    key = ["location", "year", "predator"]
    latest = eaten.filter(pl.col("year") == pl.col("year").max().over("location"))
    latest = latest.join(shares.select(*key, "prey", share="estimate"), on=[*key, "prey"], how="left")
    latest = latest.sort("location", pl.col("predator") == BOTH, "predator")
    for (location, year, predator), rows in latest.group_by(key, maintain_order=True):
        again = predator == BOTH and latest.filter(location=location).height > rows.height
        parts = [
            f"{row['estimate']:,.0f} {wording.words(row['prey'])}{_share(row)}"
            for row in rows.sort("estimate", descending=True).iter_rows(named=True)
        ]
        yield (
            f"At {DAMS[location]} in {year}, observers estimate that {wording.plural(predator)} ate at least "
            f"{wording.listed(parts)}."
            + " Those salmon and steelhead are among the fish above." * again
            + " That year's watch differed, so it is not comparable with others."
            * rows["is_incomparable"].any()
        )


def _share(row: Row) -> str:
    """The quoted shares are whole percentages."""
    if row["share"] is None:
        return ""
    share = f"{row['share']:.0%}" if row["basis"] == "published_estimate" else wording.percent(row["share"])
    return f" ({share} of those that came)"


def _below_the_dam(results: Results, year: int | None) -> Iterator[str]:
    rows = results.of("non_harvest_mortality", **({"year": year} if year else {}))
    if rows.height:
        span = " to ".join(f"{share:.0%}" for share in sorted({min(rows["estimate"]), max(rows["estimate"])}))
        yield (
            f"Between Astoria and Bonneville Dam, {span} of spring Chinook died of causes other than harvest "
            f"in {wording.years(rows['year'].to_list())} (Wargo Rub et al. 2019). The authors put most of "
            "that down to sea lions and seals. It takes in the losses at the dam, so the two are not added."
        )


def _removals(results: Results, year: int | None) -> Iterator[str]:
    used = results.of("share_of_removal_limit", **({"year": year} if year else {}))
    for row in used.sort("year").iter_rows(named=True):
        same = {name: row[name] for name in ("year", "predator", "scenario")}
        animals, least = (
            results.of("animals_removed", **same)["estimate"].item(),
            "at least " * row["is_minimum"],
        )
        yield (
            f"From November {row['year'] - 1} to October {row['year']}, the record has {least}{animals:.0f} "
            f"{wording.plural(row['predator'])} removed under the authority {row['scenario']}: "
            f"{wording.with_interval(row)} of its limit."
        )


def _other_prey(results: Results) -> Iterator[str]:
    scats = results.of("prey_occurrence", location="upriver").sort("predator", -pl.col("estimate"))
    for (predator, _), rows in scats.group_by("predator", "scenario", maintain_order=True):
        parts = [
            f"{share:.0%} {wording.words(prey)}" for prey, share in rows.select("prey", "estimate").rows()
        ]
        yield (
            f"Of {rows['sample_size'][0]:,} scats of {wording.plural(predator)} gathered upriver as chance "
            f"allowed, {wording.listed(parts).replace('% ', '% held ', 1)}."
        )
