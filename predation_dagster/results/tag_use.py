"""What became of each tag report's fish and finds, over all the studies."""

import difflib
from collections.abc import Iterator

import polars as pl

from predation_dagster.base.tables import SHA256, Column, Table
from predation_dagster.cohorts import gaps, origins
from predation_dagster.cohorts.adult_tables import ADULT_FISH, ADULT_LEFT_OUT
from predation_dagster.cohorts.colonies import IS_RECOVERY
from predation_dagster.cohorts.group_tables import GROUP_FISH
from predation_dagster.cohorts.smolt_tables import SMOLT_LEFT_OUT, SMOLTS
from predation_dagster.core.linked_tags import LINKED_TAGS, Links
from predation_dagster.core.open_tags import is_open
from predation_dagster.core.river_tables import COLONIES, DAMS
from predation_dagster.river.smolts import SmoltRiver
from predation_dagster.river.values import UNASSIGNED
from predation_dagster.sources import colony_sheets
from predation_dagster.sources.colony_sheets import COLONY_RECOVERIES
from predation_dagster.sources.ptagis.sites import MRR_SITES
from predation_dagster.sources.ptagis.tables import TAG_EVENTS, TAGS
from predation_dagster.sources.ptagis.tag_numbers import TAG_NUMBER
from predation_dagster.store.steps import ArchivedRows, Inputs, Step

COUNTED = "in a cohort"
IN_A_GROUP = "in a release group, but in no population's cohort"
AT_A_DAMS_CODE = "read only under a dam's code, which is no detection site"
NO_SPECIES = "no species"
NO_POPULATION = "a smolt of no configured population"
NEVER_SEEN = "never seen passing a dam that a study counts at"
_FIXES = {
    NO_SPECIES: f"They {gaps.NO_SPECIES}",
    AT_A_DAMS_CODE: (
        "Codes such as BON and MCN name dams, and not their ladders or bypasses. Export the report again "
        "with the detection sites' codes, such as BO4 and MC1."
    ),
}
_MOST_NAMED = 12

TAG_USE = Table(
    "cohorts.tag_use",
    "Each tag report's fish: those in a cohort of smolts or adults, and the rest by reason.",
    [
        SHA256,
        Column("outcome", pl.String, f"'{COUNTED}', or why they are in no population's."),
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


def finds_by_site(
    events: pl.LazyFrame, sites: pl.DataFrame, colonies: pl.DataFrame, listed: pl.DataFrame | None = None
) -> pl.DataFrame:
    """Count the tags found at each site. ``colonies`` are the rows of core.colonies.

    A recovery is a find unless its capture method or its site's type says otherwise. The rows ``listed`` in
    the sheet colony_recoveries are all finds.
    """
    recoveries = events.filter(IS_RECOVERY).select("tag_code", "site_code", "is_predation")
    if listed is not None:
        of_sheet = listed.lazy().select("tag_code", site_code="colony", is_predation=True)
        recoveries = pl.concat([recoveries, of_sheet])
    with_birds = colonies.filter((pl.col("birds").list.len() > 0) | pl.col("adult_predator").is_not_null())
    configured = pl.col("site_code").is_in(with_birds["code"].implode())
    in_the_river = pl.col("site_code").is_in(colonies["code"].implode())
    on_colony = pl.col("site_type") == "avian_colony"
    is_find = pl.coalesce(pl.when(in_the_river | on_colony).then(True), "is_predation", on_colony)
    return (
        recoveries.collect(engine="streaming")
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


def _unknown_colonies(inputs: Inputs, codes: list[str]) -> Iterator[str]:
    """Name each colony of a sheet that the river does not have, with the code that may have been meant."""
    for sheet in colony_sheets.SHEETS:
        unknown = inputs.read(sheet.table).filter(~pl.col("colony").is_in(codes))
        for colony, rows in unknown.group_by("colony").len().sort("colony").iter_rows():
            close = difflib.get_close_matches(colony, codes, n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            yield (
                f"The sheet {sheet.name} names the colony {colony}, which is not under [river.colonies], so "
                f"its rows there are not used ({rows:,}).{hint}"
            )


def _read_at_a_dams_code(inputs: Inputs) -> pl.LazyFrame:
    """Give the reads at a code that names a whole dam, where the dam's detection sites have other codes."""
    codes: set[str] = set()
    for dam in inputs.read(DAMS).iter_rows(named=True):
        if sites := {*dam["detectors"], *dam["ladders"]}:
            codes |= {dam["code"], *dam["aliases"]} - sites
    events = inputs.scan(TAG_EVENTS)
    return events.filter(pl.col("event_type") == "observation", pl.col("site_code").is_in(sorted(codes)))


def _fix_for_no_population(inputs: Inputs, report: ArchivedRows) -> str:
    """Say what the report's smolts of no population lack."""
    unassigned = inputs.scan(SMOLTS).filter(population=UNASSIGNED).select("tag_code")
    fish = (
        inputs.scan(TAGS)
        .join(unassigned, on="tag_code", how="semi")
        .join(report.rows.select("tag_code"), on="tag_code", how="semi")
        .select(origins.RELEASE)
        .collect(engine="streaming")
    )
    fish = origins.with_population(fish, inputs.read(MRR_SITES), inputs.settings(SmoltRiver))
    lacking = {
        gaps.NO_RUN: fish.filter(pl.col("run").is_null(), species="chinook").height,
        gaps.NO_PLACE: fish.filter(~pl.col("placed")).height,
    }
    fixes = [f"{count:,} {gap}" for gap, count in lacking.items() if count]
    return " ".join(fixes) or "To count them, add their species, run and river to [river.populations]."


def _outcomes(inputs: Inputs) -> pl.DataFrame:
    """For each tag, the first of these that applies."""

    def said(rows: pl.LazyFrame, outcome: pl.Expr) -> pl.LazyFrame:
        return rows.select(TAG_NUMBER, outcome=outcome.cast(pl.Categorical))

    smolts, tags = inputs.scan(SMOLTS), inputs.scan(TAGS)
    smolts = smolts.filter(pl.col("estuary_date").is_not_null() | pl.col("in_journeys"))
    candidates = [
        said(smolts.filter(pl.col("population") != UNASSIGNED), pl.lit(COUNTED)),
        said(inputs.scan(ADULT_FISH), pl.lit(COUNTED)),
        said(inputs.scan(GROUP_FISH), pl.lit(IN_A_GROUP)),
        said(tags.filter(pl.col("species").is_null()), pl.lit(NO_SPECIES)),
        said(smolts, pl.lit(NO_POPULATION)),
        said(inputs.scan(ADULT_LEFT_OUT), pl.format("at a ladder, but {}", "reason")),
        said(inputs.scan(SMOLT_LEFT_OUT), pl.col("reason")),
        said(_read_at_a_dams_code(inputs), pl.lit(AT_A_DAMS_CODE)),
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


def _mostly_unused(use: pl.DataFrame, inputs: Inputs) -> Iterator[str]:
    """Most tagged smolts pass Bonneville unseen, so the files with no other trouble share one sentence."""
    reports = {file.holding.sha256: file for file in _reports(inputs)}
    names = {sha256: file.holding.entry.name or "" for sha256, file in reports.items()}
    ordinary = []
    for (sha256,), rows in use.partition_by("sha256", as_dict=True).items():
        unused = rows.filter(~pl.col("outcome").is_in([COUNTED, IN_A_GROUP]))
        fish, out = int(rows["fish"].sum()), int(unused["fish"].sum())
        if 2 * out <= fish:
            continue
        explained = unused.filter(pl.col("outcome") != NEVER_SEEN)
        if explained["fish"].sum() < fish - out:
            ordinary.append(names[sha256])
            continue
        reasons = "; ".join(f"{why} ({count:,})" for _, why, count in unused.head(3).rows())
        commonest = explained["outcome"][0] if explained.height else ""
        fix = _FIXES.get(commonest, "")
        if commonest == NO_POPULATION:
            fix = _fix_for_no_population(inputs, reports[sha256])
        yield f"{names[sha256]}: {out:,} of its {fish:,} fish are in no cohort: {reasons}. {fix}".strip()
    if ordinary:
        yield (
            f"Most fish of {', '.join(sorted(ordinary))} are in no cohort, mainly as they were {NEVER_SEEN}. "
            "That is usual for fish released upriver. See cohorts.tag_use."
        )


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    links, colonies = Links.read(inputs), inputs.read(COLONIES)
    use, listed = _use(inputs, links), inputs.read(COLONY_RECOVERIES.table)
    finds = finds_by_site(inputs.scan(TAG_EVENTS), inputs.read(MRR_SITES), colonies, listed)
    for message in _unknown_colonies(inputs, colonies["code"].to_list()):
        inputs.warn("input_unused", message)
    for message in _mostly_unused(use, inputs):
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
    [
        *(TAGS, TAG_EVENTS, LINKED_TAGS, MRR_SITES, COLONIES, DAMS),
        *(SMOLTS, SMOLT_LEFT_OUT, ADULT_FISH, ADULT_LEFT_OUT, GROUP_FISH),
        *(sheet.table for sheet in colony_sheets.SHEETS),
    ],
    [SmoltRiver],
)
