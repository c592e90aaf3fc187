"""The study's section of the report."""

from collections.abc import Iterator

import polars as pl

from predation_dagster.sources.services import DAMS
from predation_dagster.studies.sea_lion_removals import answers, figures
from predation_dagster.studies.sea_lion_removals.caveats import OTHER_REMOVALS
from predation_dagster.studies.sea_lion_removals.fish_saved import SENSITIVITY
from predation_dagster.studies.sea_lion_removals.settings import BOTH
from predation_dagster.studies.sea_lion_removals.validation import VALIDATION
from predation_dagster.study_kit import wording
from predation_dagster.study_kit.estimates import Row
from predation_dagster.study_kit.section import Results, Section

_OBSERVED_CAVEATS = (
    "Observed predation is a minimum: observers see only fish eaten at the surface, by day, near the dam or "
    "falls. Most lamprey are eaten under water. Shares are of the fish that came during the watch.",
    "Bonneville's published figures are for its spring watch. Those by prey are from a third party's copy of "
    "the Corps' report for 2022, with the shares recomputed.",
    "The published figures for Willamette Falls end before removals began, in December 2018. ODFW reports "
    "much less predation since. The area watched there changed from year to year.",
)


def section(results: Results, year: int | None) -> Section | None:
    """Build the report's section on sea lions' take and their removal, for one year or for all."""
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
    return Section(
        sentences,
        [*filter(None, plots)],
        [*caveats, *_OBSERVED_CAVEATS * bool(eaten.height)],
        [] if year else list(answers.findings(results, shares)),
    )


def _saved_in_all(results: Results) -> Iterator[str]:
    """Write the sentences on the total of fish saved, and on the input that matters most."""
    for total in results.of("fish_saved", predator=BOTH, scenario=None).iter_rows(named=True):
        theirs = results.of("reported_fish_saved").row(0, named=True)
        yield (
            f"By a model, the {total['sample_size']} removed sea lions listed here would have needed "
            f"{wording.with_interval(total)} salmon and steelhead upriver in their remaining years. ODFW's "
            f"draft model gives {wording.with_interval(theirs)} for {theirs['sample_size']} removed at "
            f"Willamette Falls. {OTHER_REMOVALS().sentence}"
        )
    for first in results.table(SENSITIVITY).sort("total_order").tail(1).iter_rows(named=True):
        yield (
            f"Of the inputs varied, {wording.words(first['input'])} matters most. With its interactions, it "
            f"accounts for {first['total_order']:.0%} of the variance that they cause."
        )


def _saved_in_year(results: Results, year: int) -> Iterator[str]:
    """Write the sentences on the fish saved in one year, and up to that year."""
    for row in results.of("fish_saved_in_year", year=year, location="all").iter_rows(named=True):
        yield (
            f"From July {year - 1} to June {year}, the removed sea lions listed here would have needed "
            f"{wording.with_interval(row)} salmon and steelhead."
            + f" That is for the {row['sample_size']} whose date of removal is known."
            * row["is_minimum"]
        )
    for row in results.of("fish_saved_to_date", year=year, location="all").iter_rows(named=True):
        yield f"That makes {wording.with_interval(row)} since their removal."


def _observed(eaten: pl.DataFrame, shares: pl.DataFrame) -> Iterator[str]:
    """Write what observers saw eaten at each place, in its last year among these rows."""
    key = ["location", "year", "predator"]
    latest = eaten.filter(pl.col("year") == pl.col("year").max().over("location"))
    latest = latest.join(shares.select(*key, "prey", share="estimate"), on=[*key, "prey"], how="left")
    latest = latest.sort("location", pl.col("predator") == BOTH, "predator")
    for (location, year, predator), rows in latest.group_by(key, maintain_order=True):
        again = predator == BOTH and latest.filter(location=location).height > rows.height
        parts = [
            f"{int(row['estimate']):,} {wording.words(row['prey'])}{_share(row)}"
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
    """Write the share of the run in brackets, or nothing if it is not known.

    The quoted shares are whole percentages.
    """
    if row["share"] is None:
        return ""
    share = f"{row['share']:.0%}" if row["basis"] == "published_estimate" else wording.percent(row["share"])
    known = row["share"] and row["basis"] != "published_estimate"
    came = f"the {row['estimate'] / row['share']:,.0f}" if known else "those"
    return f" ({share} of {came} that came in the watch)"


def _below_the_dam(results: Results, year: int | None) -> Iterator[str]:
    """Write the sentence on spring Chinook that died between Astoria and Bonneville."""
    rows = results.of("non_harvest_mortality", **({"year": year} if year else {}))
    if rows.height:
        span = " to ".join(f"{share:.0%}" for share in sorted({min(rows["estimate"]), max(rows["estimate"])}))
        yield (
            f"Between Astoria and Bonneville Dam, {span} of spring Chinook died of causes other than harvest "
            f"in {wording.years(rows['year'].to_list())} (Wargo Rub et al. 2019). The authors put most of "
            "that down to sea lions and seals. The reach ends at the dam, so we do not add the losses "
            "seen there."
        )


def _removals(results: Results, year: int | None) -> Iterator[str]:
    """Write how many sea lions were removed under each authority each year, against its limit."""
    removed = results.of("animals_removed", **({"year": year} if year else {}))
    for row in removed.sort("year", "predator", "scenario").iter_rows(named=True):
        same = {name: row[name] for name in ("year", "predator", "scenario")}
        used = results.of("share_of_removal_limit", **same).to_dicts()
        yield (
            f"{wording.capital(wording.plural(row['predator']))} on record as removed from November "
            f"{row['year'] - 1} to October {row['year']}, under {row['scenario']}: "
            f"{'at least ' * row['is_minimum']}{row['estimate']:.0f}"
            + (
                f", or {wording.with_interval(used[0])} of its limit."
                if used
                else ". Its limit is not known."
            )
        )


def _other_prey(results: Results) -> Iterator[str]:
    """Write which prey were found in each sample of scats from upriver, and how often."""
    scats = results.of("prey_occurrence", location="upriver").sort("predator", -pl.col("estimate"))
    for (predator, _), rows in scats.group_by("predator", "scenario", maintain_order=True):
        first = rows.row(0, named=True)
        parts = [
            f"{wording.words(prey)} in {share:.0%}" for prey, share in rows.select("prey", "estimate").rows()
        ]
        yield (
            f"Of {first['sample_size']:,} scats of {wording.plural(predator)} from upriver in "
            f"{wording.years(first['years'] or [first['year']])}, there were {wording.listed(parts)}. "
            f"{first['note']}"
        )
