"""Checks a sheet of groups against what the home already holds, before the sheet is archived."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from itertools import combinations
from typing import Any

import polars as pl

from predation_dagster.base.errors import BadFile
from predation_dagster.base.tables import Table
from predation_dagster.river import loading
from predation_dagster.river.settings import River
from predation_dagster.sources import group_sheets
from predation_dagster.sources.group_sheets import CONDITIONS, GROUP_TAGS, MUST_EQUAL, RELEASE_GROUPS
from predation_dagster.sources.ptagis.sites import ANTENNAS, MRR_SITES
from predation_dagster.sources.ptagis.tables import TAG_EVENTS, TAGS
from predation_dagster.store.parsed import Parsed, Parser

_RULES, _LISTED = RELEASE_GROUPS.table, GROUP_TAGS.table


def check(parser: Parser, sha256: str, parsed: Parsed) -> None:
    """Refuse a sheet of groups that names an unknown site, or that would put a tag in two groups."""
    if not parsed.has_rows_for(_RULES) and not parsed.has_rows_for(_LISTED):
        return
    current = parser.current()
    if any(holding.sha256 == sha256 for holding, _ in current):
        return
    archived = [file for _, file in current]
    river = loading.of_home(parser.home)
    new_rules, new_listed = (_rows([parsed], table).collect() for table in (_RULES, _LISTED))
    for rows in (new_rules, new_listed):
        _check_names(rows, river)
    if new_rules.height:
        _check_sites(new_rules, archived, river)
    _check_against_earlier_lists(new_listed, _rows(archived, _LISTED).collect())

    rules = _rows([*archived, parsed], _RULES).collect()
    rules = rules.filter(pl.col("arrival") == pl.col("arrival").max().over("group"))
    listed = _rows([*archived, parsed], _LISTED).collect()
    new_groups = {*new_rules["group"], *new_listed["group"]}
    _check_overlaps(rules.join(listed, on="group", how="anti"), new_groups)
    pairs = group_sheets.members(_tags(archived), _rows(archived, TAG_EVENTS), rules, listed)
    _check_shared_tags(pairs, new_groups)


def _rows(files: Sequence[Parsed], table: Table) -> pl.LazyFrame:
    """Give these files' rows for a table, with ``line``, and ``arrival`` rising from the first file."""
    nothing = table.empty().lazy().drop("sha256")
    parts = [nothing.with_columns(line=pl.lit(0, pl.Int64), arrival=pl.lit(0, pl.Int32))]
    for arrival, file in enumerate(files):
        if (rows := file.rows(table)) is not None:
            parts.append(rows.with_columns(arrival=pl.lit(arrival, pl.Int32)))
    return pl.concat(parts, how="diagonal_relaxed")


def _tags(files: Sequence[Parsed]) -> pl.LazyFrame:
    """Give a row a fish, with what the latest report says of it."""
    tags = _rows(files, TAGS).group_by("tag_code").agg(pl.all().drop_nulls().last())
    if "given_species" in tags.collect_schema():
        return tags.with_columns(pl.coalesce("species", "given_species"))
    return tags


def _values(files: Sequence[Parsed], table: Table, column: str) -> set[str]:
    distinct = _rows(files, table).select(pl.col(column).drop_nulls().unique())
    return set(distinct.collect(engine="streaming")[column])


def _check_names(rows: pl.DataFrame, river: River) -> None:
    for line, name in (
        rows.filter(pl.col("group").is_in(list(river.populations))).select("line", "group").rows()
    ):
        raise BadFile(f"line {line}: {name} is the name of a population. Give the group another name.")


def _check_sites(rules: pl.DataFrame, archived: Sequence[Parsed], river: River) -> None:
    """Check the sites against PTAGIS's lists and the reports. A home with neither cannot tell."""
    release_sites = _values(archived, MRR_SITES, "site_code") | _values(archived, TAGS, "release_site")
    _check_known(rules, "release_site", release_sites, "list of sites")
    if not rules["array"].count():
        return
    at_dams = {site for dam in river.dams.values() for site in (*dam.detectors, *dam.ladders)}
    at_dams |= set(river.estuary.detectors)
    for line, site in rules.filter(pl.col("array").is_in(list(at_dams))).select("line", "array").rows():
        raise BadFile(
            f"line {line}: column 'array' has {site}, which is no tributary's array. Leave it blank."
        )
    arrays = _values(archived, ANTENNAS, "site_code") | _values(archived, TAG_EVENTS, "site_code")
    _check_known(rules, "array", arrays, "antenna configuration")


def _check_known(rules: pl.DataFrame, column: str, known: Collection[str], ptagis_list: str) -> None:
    if not known:
        return
    for line, site in rules.filter(~pl.col(column).is_in(list(known))).select("line", column).rows():
        close = difflib.get_close_matches(site, sorted(known), n=1)
        hint = f" Did you mean {close[0]}?" if close else ""
        raise BadFile(
            f"line {line}: column '{column}' has the unknown site {site}.{hint} If it is right, first import "
            f"a report that has it, or PTAGIS's {ptagis_list}."
        )


def _check_against_earlier_lists(new: pl.DataFrame, earlier: pl.DataFrame) -> None:
    moved = new.join(earlier, on="tag_code", suffix="_before").filter(
        pl.col("group") != pl.col("group_before")
    )
    for row in moved.sort("line").iter_rows(named=True):
        raise BadFile(
            f"line {row['line']}: the tag {row['tag_code']} would be in two groups, {row['group']} and "
            f"{row['group_before']}. To move it, first withdraw the earlier sheet with `predation withdraw`."
        )


def _check_overlaps(rules: pl.DataFrame, new_groups: Collection[str]) -> None:
    """Refuse rows of two groups that must share fish, even before any report holds those fish."""
    for first, second in combinations(rules.rows(named=True), 2):
        names = {first["group"], second["group"]}
        if len(names) == 2 and names.intersection(new_groups) and _must_overlap(first, second):
            raise BadFile(
                f"line {second['line']}: a tag that this row matches would be in two groups, "
                f"{second['group']} and {first['group']}. A blank matches every fish. Tell the two apart by "
                f"one of {', '.join(CONDITIONS)}, or withdraw the sheet that has the other."
            )


def _must_overlap(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    """Say whether two rows share days, and one asks nothing of a fish that the other does not."""
    asked = [
        {(name, rule[name]) for name in (*MUST_EQUAL, "array") if rule[name] is not None}
        for rule in (first, second)
    ]
    start = max(rule["first_date"] or date.min for rule in (first, second))
    end = min(rule["last_date"] or date.max for rule in (first, second))
    return start <= end and (asked[0] <= asked[1] or asked[1] <= asked[0])


def _check_shared_tags(pairs: pl.DataFrame, new_groups: Collection[str]) -> None:
    is_new = pl.col("groups").list.eval(pl.element().is_in(list(new_groups))).list.any()
    shared = group_sheets.in_two_groups(pairs).filter(is_new)
    if shared.height:
        tag, groups = shared.row(0)
        raise BadFile(
            f"the tag {tag} would be in two groups, {groups[0]} and {groups[1]} ({shared.height:,} such "
            "tags in all). Narrow one of the groups, or withdraw the sheet that has it."
        )
