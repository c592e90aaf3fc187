"""What became of each tag report's fish and finds, over all the studies."""

from collections.abc import Iterator

import polars as pl

from predation_dagster.base.tables import SHA256, Column, Table
from predation_dagster.cohorts import gaps
from predation_dagster.cohorts.adult_tables import ADULT_FISH, ADULT_LEFT_OUT
from predation_dagster.cohorts.colonies import IS_RECOVERY
from predation_dagster.cohorts.smolt_tables import SMOLT_LEFT_OUT, SMOLTS
from predation_dagster.core.linked_tags import LINKED_TAGS, Links
from predation_dagster.core.open_tags import is_open
from predation_dagster.core.river_tables import COLONIES
from predation_dagster.river.values import UNASSIGNED
from predation_dagster.sources.ptagis.sites import MRR_SITES
from predation_dagster.sources.ptagis.tables import TAG_EVENTS, TAGS
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER
from predation_dagster.store.steps import ArchivedRows, Inputs, Step

COUNTED = "in a cohort"
NO_SPECIES = "no species"
NO_POPULATION = "a smolt of no configured population"
NEVER_SEEN = "never seen passing a dam that a study counts at"
_FIXES = {
    NO_SPECIES: f"They {gaps.NO_SPECIES}",
    NO_POPULATION: "Give the report a Release Site Subbasin Code, or add to [river.populations].",
}
_MOST_NAMED = 12

TAG_USE = Table(
    "cohorts.tag_use",
    "Each tag report's fish: those in a cohort of smolts or adults, and the rest by reason.",
    [
        SHA256,
        Column("outcome", pl.String, f"'{COUNTED}', or why they are in none."),
        Column("fish", pl.Int64, "How many. A fish in two reports counts in both.", "fish", minimum=1),
    ],
    key=("sha256", "outcome"),
)
FINDS_BY_SITE = Table(
    "cohorts.finds_by_site",
    "Tags recovered at each site that is, or may be, a bird colony.",
    [
        Column("site_code", pl.String, "PTAGIS's code for the site."),
        Column("configured", pl.Boolean, "core.colonies gives its birds. Other sites' finds are in no rate."),
        Column(
            "is_colony",
            pl.Boolean,
            "By the settings, the site's type or the capture method. False where none of those is known.",
        ),
        Column("tags", pl.Int64, "How many, in all years.", "tags", minimum=1),
    ],
    key=("site_code",),
)


def finds_by_site(events: pl.LazyFrame, sites: pl.DataFrame, colonies: pl.DataFrame) -> pl.DataFrame:
    """Count the tags found at each site. ``colonies`` are the rows of core.colonies.

    A recovery is a find unless its capture method or its site's type says otherwise.
    """
    with_birds = colonies.filter((pl.col("birds").list.len() > 0) | pl.col("adult_predator").is_not_null())
    configured = pl.col("site_code").is_in(with_birds["code"].implode())
    in_the_river = pl.col("site_code").is_in(colonies["code"].implode())
    on_colony = pl.col("site_type") == "avian_colony"
    is_find = pl.coalesce(pl.when(in_the_river | on_colony).then(True), "is_predation", on_colony)
    return (
        events.filter(IS_RECOVERY)
        .select("tag_code", "site_code", "is_predation")
        .collect(engine="streaming")
        .join(sites.select("site_code", "site_type"), on="site_code", how="left")
        .with_columns(is_find=is_find, configured=configured)
        .filter(pl.col("is_find").fill_null(True))
        .group_by("site_code", "configured")
        .agg(is_colony=pl.col("is_find").any(), tags=pl.col("tag_code").n_unique())
        .sort("tags", "site_code", descending=[True, False])
    )


def listing(finds: pl.DataFrame, most: int | None = None) -> str:
    """Write the finds by site, as in ``12 at ESANIS``. Sites after the first ``most`` are summed."""
    named = [f"{tags:,} at {site}" for site, tags in finds.select("site_code", "tags").rows()]
    rest = finds[most:] if most else finds.clear()
    more = f", and {rest['tags'].sum():,} at {rest.height} other sites" if rest.height else ""
    return ", ".join(named[:most]) + more


def unused_finds(finds: pl.DataFrame) -> Iterator[str]:
    """Give warnings of the finds in no rate: on colonies of unknown birds, and at unknown sites."""
    unused = finds.filter(~pl.col("configured"))
    if colonies := listing(unused.filter("is_colony")):
        yield (
            f"Finds on colonies whose birds are not known are in no rate: {colonies}. "
            "Give each its birds, and where they feed, under [river.colonies]: see docs/river.md."
        )
    if unknown := listing(unused.filter(~pl.col("is_colony")), _MOST_NAMED):
        yield (
            f"Recoveries at sites of unknown type are in no rate: {unknown}. To see which are bird colonies, "
            "pull or import PTAGIS's list of sites."
        )


def _outcomes(inputs: Inputs) -> pl.DataFrame:
    """Give each tag's outcome: that it is in a cohort, or else the first reason that it is not."""

    def said(rows: pl.LazyFrame, outcome: pl.Expr) -> pl.LazyFrame:
        return rows.select(TAG_NUMBER, outcome=outcome.cast(pl.Categorical))

    smolts, tags = inputs.scan(SMOLTS), inputs.scan(TAGS)
    candidates = [
        said(smolts.filter(pl.col("population") != UNASSIGNED), pl.lit(COUNTED)),
        said(inputs.scan(ADULT_FISH), pl.lit(COUNTED)),
        said(tags.filter(pl.col("species").is_null()), pl.lit(NO_SPECIES)),
        said(smolts, pl.lit(NO_POPULATION)),
        said(inputs.scan(ADULT_LEFT_OUT), pl.format("at a ladder, but {}", "reason")),
        said(inputs.scan(SMOLT_LEFT_OUT), pl.col("reason")),
    ]
    return pl.concat(candidates).collect().unique("tag", keep="first")


def _reports(inputs: Inputs) -> list[ArchivedRows]:
    """List the archived tag reports, without the files of the open sources.

    core.open_tag_years accounts for those.
    """
    return [file for file in inputs.files_for(TAGS) if not is_open(file.holding)]


def _use(inputs: Inputs, links: Links) -> pl.DataFrame:
    """Count each tag report's fish by outcome, as the rows of ``cohorts.tag_use``."""
    outcomes = _outcomes(inputs).lazy()
    files = {file.holding.sha256: file.rows for file in _reports(inputs)}
    counts = (
        links.once_each(rows.select("tag_code"))
        .select(TAG_NUMBER)
        .join(outcomes, on="tag", how="left")
        .group_by("outcome")
        .len("fish")
        .with_columns(pl.col("outcome").cast(pl.String).fill_null(NEVER_SEEN), sha256=pl.lit(sha256))
        .collect(engine="streaming")
        for sha256, rows in files.items()
    )
    rows = pl.concat([TAG_USE.empty(), *map(TAG_USE.conform, counts)])
    return rows.sort("sha256", "fish", "outcome", descending=[False, True, False])


def _mostly_unused(use: pl.DataFrame, names: dict[str, str]) -> Iterator[str]:
    """Give a warning for each tag report of which most fish are in no cohort.

    Most tagged smolts pass Bonneville unseen, so the files with no other trouble share one sentence.
    """
    ordinary = []
    for (sha256,), rows in use.partition_by("sha256", as_dict=True).items():
        unused = rows.filter(pl.col("outcome") != COUNTED)
        fish, out = int(rows["fish"].sum()), int(unused["fish"].sum())
        if 2 * out <= fish:
            continue
        explained = unused.filter(pl.col("outcome") != NEVER_SEEN)
        if explained["fish"].sum() < fish - out:
            ordinary.append(names[sha256])
            continue
        reasons = "; ".join(f"{why} ({count:,})" for _, why, count in unused.head(3).rows())
        fix = _FIXES.get(explained["outcome"][0], "") if explained.height else ""
        yield f"{names[sha256]}: {out:,} of its {fish:,} fish are in no cohort: {reasons}. {fix}".strip()
    if ordinary:
        yield (
            f"Most fish of {', '.join(sorted(ordinary))} are in no cohort, mainly as they were {NEVER_SEEN}. "
            "That is usual for fish released upriver. See cohorts.tag_use."
        )


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    """Count each report's fish and each site's finds, and warn of unused or double-tagged ones."""
    links, colonies = Links.read(inputs), inputs.read(COLONIES)
    use, finds = _use(inputs, links), finds_by_site(inputs.scan(TAG_EVENTS), inputs.read(MRR_SITES), colonies)
    names = {file.holding.sha256: file.holding.entry.name or "" for file in _reports(inputs)}
    for message in _mostly_unused(use, names):
        inputs.warn("fish_left_out", message)
    for message in unused_finds(finds):
        inputs.warn("finds_unused", message)
    unlinked = inputs.scan(TAGS).filter("double_tagged", ~pl.col("tag_code").is_in(list(links.first_tags)))
    if count := unlinked.select(pl.len()).collect().item():
        inputs.warn("double_tagged", f"{count:,} tags {gaps.TWO_TAGS} See core.tags.double_tagged.")
    return [use, finds]


STEP = Step(
    "tag_use",
    [TAG_USE, FINDS_BY_SITE],
    _build,
    [TAGS, TAG_EVENTS, LINKED_TAGS, MRR_SITES, COLONIES, SMOLTS, SMOLT_LEFT_OUT, ADULT_FISH, ADULT_LEFT_OUT],
)
