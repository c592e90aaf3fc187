"""Predators side by side and added up, as adults lost. Only shares of the same fish are ever added."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from predation_dagster.base import code
from predation_dagster.base.tables import Column, Table
from predation_dagster.results.summary import ANNUAL_SUMMARY, joined
from predation_dagster.sources.dart.return_rates import RETURN_RATES
from predation_dagster.sources.sheets import Sheet, snake_case
from predation_dagster.store.steps import Inputs, Step
from predation_dagster.study_kit import bases, tables
from predation_dagster.study_kit.estimates import ADULTS_LOST, KEPT_DRAWS, SHARE_LOST, Row, summed
from predation_dagster.study_kit.tables import DRAWS, ESTIMATES, FLAGS, with_interval
from predation_models import intervals
from predation_models.problem import Array

ADDITIVE = (
    "This assumes additive mortality: an eaten fish was as likely as any other to have returned. "
    "If predators take weak fish, the loss is smaller."
)
POOLED = {"sea_lions": "_sea_lion"}
"""A predator that is already a total, and the ending of its members' names."""
SMOLT_DAM = "BON"
INLAND = "smolt_survival"
"""Its shares are of the smolts at Lower Granite, from one fit. The estuary's are of those at Bonneville."""
NEVER_COUNTED = "any predator that this study does not measure"

_SAME = ["study", "year", "predator", "location", "prey", "basis"]
_ENDS = ("", "_lower", "_upper")

Three = Sequence[float | None]
"""An estimate and its 95% limits."""
_UNKNOWN: Three = (None, None, None)

SMOLT_NUMBERS = Sheet(
    "smolt_numbers",
    "Smolts that passed Bonneville Dam in the river, for turning shares eaten into adult equivalents.",
    [
        Column("population", pl.String, "As in results.annual_summary, such as snake_river_sockeye."),
        Column("year", pl.Int32, "The year of the migration.", minimum=1985, maximum=2100),
        Column("smolts", pl.Int64, "Tagged or not, and not transported.", "fish", minimum=0),
    ],
    key=("population", "year"),
    example="snake_river_sockeye,2018,250000",
    tidy={"population": snake_case},
)
ACCOUNT = Table(
    "results.account",
    "Each predator's toll of a run, and the total of those whose shares are of the same fish. " + ADDITIVE,
    [
        Column("year", pl.Int32, "The year of the migration."),
        tables.PREY,
        tables.LIFE_STAGE,
        tables.ROUTE,
        Column("location", pl.String, "The colony, dam or study area. Several colonies are joined by +."),
        Column("predators", pl.List(pl.String), "The predators added together."),
        Column("is_total", pl.Boolean, "It holds every predator that can be added for these fish."),
        *with_interval(
            "predation_probability", "The share eaten of the fish that came.", "probability", most=1
        ),
        *with_interval(
            "adults_lost_per_1000",
            "Of 1,000 adults that would have got through, those lost: above the last dams for birds that eat "
            "adults, past the dam or falls during the watch for sea lions, and back at "
            "Bonneville for smolts.",
            "fish",
        ),
        *with_interval(
            "adult_equivalents",
            "The same loss, in adults. It leaves out eaten fish that would have died before that place.",
            "fish",
        ),
        tables.BASIS,
        tables.STATUS,
        Column(
            "left_out", pl.String, "On a total, the predators that it does not hold, and why.", nullable=True
        ),
        tables.NOTE,
        Column("estimate_ids", pl.List(pl.String), "The rows of results.estimates behind it."),
        tables.REAR_TYPE,
        *FLAGS,
        *with_interval("eaten_per_1000", "Of 1,000 fish that came, those eaten.", "fish"),
        *with_interval("fish_consumed", "The fish eaten, at the row's life stage.", "fish"),
        tables.STUDY,
    ],
    key=("year", "prey", "life_stage", "route", "location", "predators"),
)


def account(
    summary: pl.DataFrame,
    estimates: pl.DataFrame,
    draws: pl.DataFrame,
    smolts: pl.DataFrame,
    returns: pl.DataFrame,
) -> pl.DataFrame:
    # Every colony's share of smolts is of the same tags. An adult's share is of the fish at that place.
    pool = pl.when(pl.col("life_stage") == "adult").then("location").alias("pool")
    everyone = summary.join(draws, on="estimate_id", how="left", maintain_order="left")
    estimates = estimates.join(draws, on="estimate_id", how="left")
    for quantity in (SHARE_LOST, ADULTS_LOST):
        own = estimates.filter(quantity=quantity).select(
            *_SAME, pl.struct("estimate", "lower", "upper", "draws").alias(quantity)
        )
        everyone = everyone.join(own, on=_SAME, how="left", maintain_order="left")
    rows: list[Row] = []
    for _, group in everyone.group_by(
        "study", "year", "prey", "life_stage", "route", pool, maintain_order=True
    ):
        rows += _of_pool(group.to_dicts(), smolts, returns)
    return ACCOUNT.of(rows).sort("life_stage", "prey", "route", "year", "is_total", maintain_order=True)


def _of_pool(pool: Sequence[Row], smolts: pl.DataFrame, returns: pl.DataFrame) -> Iterator[Row]:
    measured = [row for row in pool if row["predation_probability"] is not None]
    if not measured:
        return
    reasons = [_why_left_out(row, measured) for row in pool]
    added = [row for row, reason in zip(pool, reasons, strict=True) if reason is None]
    omitted = [f"{_who(row)} ({why})" for row, why in zip(pool, reasons, strict=True) if why]
    total = np.minimum(sum(map(_draws, added)), 1)
    first = added[0]
    if inland := first["study"] == INLAND:
        omitted.append("the estuary's birds (their shares are of the fish that reach Bonneville)")
    counted = smolts.filter(
        first["route"] == "in_river" and not first["rear_type"] and not inland,
        population=first["prey"],
        year=first["year"],
    )
    adults, note, status = _would_return(first, total, counted, returns)
    for members in [*([row] for row in measured if [row] != added), added]:
        line = _line(members, adults if all(row in added for row in members) else None, note, status)
        if counted.height:
            line |= _named("fish_consumed", _ends(line, "predation_probability"), counted["smolts"][0])
        if inland and members is added and (unscanned := _unscanned(pool)):
            line |= {"is_minimum": True, "note": f"A minimum: it lacks {unscanned}. {line['note']}"}
        left_out = "; ".join([*omitted, NEVER_COUNTED])
        yield line | {"is_total": members is added, "left_out": left_out if members is added else None}


def _who(row: Row) -> str:
    return row["predator"] + f" at {row['location']}" * (row["study"] == INLAND)


def _unscanned(pool: Sequence[Row]) -> str:
    return ", ".join(_who(row) for row in pool if row["predation_probability_upper"] is None)


def _why_left_out(row: Row, measured: Sequence[Row]) -> str | None:
    """None if it is added. Empty if a pooled row already holds it."""
    if row["predation_probability"] is None:
        return str(row["status"] if row["fish_consumed"] is None else "no share is known")
    if any(row["predator"].endswith(POOLED.get(other["predator"], " ")) for other in measured):
        return ""
    pooled = [other for other in measured if other["predator"] in POOLED]
    lead = min(
        pooled or measured,
        key=lambda other: bases.rank({**other, "estimate": other["predation_probability"], "upper": None}),
    )
    if row["basis"] != lead["basis"] and "unassigned" in (row["predator"], lead["predator"]):
        return "another estimate of birds already in this total; do not add it"
    if row["basis"] != lead["basis"] or (
        row["life_stage"] == "smolt" and row["sample_size"] != lead["sample_size"]
    ):
        return "its share is of another sample"
    return None


def _draws(row: Row) -> Array:
    """Shuffled by predator, whose colonies share its error, unless one fit gave all. No draws: a constant."""
    if not row["draws"]:
        return np.full(KEPT_DRAWS, row["predation_probability"])
    if row["study"] == INLAND:
        return np.array(row["draws"])
    return _generator(row["predator"]).permutation(np.resize(row["draws"], KEPT_DRAWS))


def _generator(*labels: object) -> np.random.Generator:
    return np.random.default_rng(int(code.digest(labels), 16))


def _would_return(
    row: Row, eaten: Array, counted: pl.DataFrame, returns: pl.DataFrame
) -> tuple[Array | None, str | None, str | None]:
    """Draws of the adults that these smolts would have become with none eaten, a note and a status.

    DART's return rate is measured with the birds there, so it is divided by the share that they left.
    """
    if counted.is_empty():
        return None, None, None
    rates = returns.filter(population=row["prey"], year=row["year"], rear_type="all", juvenile_dam=SMOLT_DAM)
    rates = (
        rates.filter(adult_dam=SMOLT_DAM)
        .drop_nulls("rate")
        .sort((pl.col("youngest_ocean_age") - 1).abs(), "youngest_ocean_age")
    )
    if rates.is_empty():
        return None, "Adult equivalents need DART's Bonneville-to-Bonneville return rate for this year.", None
    rate = rates.row(0, named=True)
    survival = _generator(row["prey"], row["year"]).beta(
        rate["adults"] + 0.5, rate["smolts"] - rate["adults"] + 0.5, KEPT_DRAWS
    )
    note = (
        f"Adult equivalents are from {counted['smolts'][0]:,} smolts and a return rate of {rate['rate']:.2%} "
        f"(ocean age {rate['youngest_ocean_age']} and up)."
        + " Adults are still returning."
        * (not rate["complete"])
    )
    adults = counted["smolts"][0] * np.minimum(survival / np.maximum(1 - eaten, 1e-9), 1)
    return adults, note, None if rate["complete"] else "provisional"


def _line(
    members: Sequence[Row], adults: Array | None, note: str | None, status: str | None
) -> dict[str, Any]:
    first, share = members[0], np.minimum(sum(map(_draws, members)), 1)
    probability, eaten = _added(members, "predation_probability"), _added(members, "fish_consumed")
    if len(members) > 1 and any(row["draws"] for row in members):
        probability = _summary(share)
        if eaten[0] and probability[0]:
            eaten = _summary(share * eaten[0] / probability[0])
    if first["study"] == INLAND:
        lost, equivalents = _upriver(members)
    elif first["life_stage"] == "smolt":
        lost, equivalents = probability, _UNKNOWN if adults is None else _summary(adults * share)
    else:
        # At the foot of one ladder, every fish eaten is one that does not pass it.
        lost, equivalents = _upriver(members) if first["location"] == "all" else (probability, eaten)
    line = {
        **_named("predation_probability", probability),
        **_named("eaten_per_1000", probability, 1000),
        **_named("fish_consumed", eaten),
        **_named("adults_lost_per_1000", lost, 1000),
        **_named("adult_equivalents", equivalents),
    }
    statuses = [status, *(row["status"] for row in members if row["status"] != "ok"), "ok"]
    return line | {
        **{
            name: first[name]
            for name in ("year", "prey", "life_stage", "route", "rear_type", "basis", "study")
        },
        **{flag.name: any(row[flag.name] for row in members) for flag in FLAGS},
        "location": "+".join(sorted({row["location"] for row in members})),
        "predators": sorted({row["predator"] for row in members}),
        "status": next(filter(None, statuses)),
        "note": joined(filter(None, [*(row["note"] for row in members), note])),
        "estimate_ids": [row["estimate_id"] for row in members],
    }


def _upriver(members: Sequence[Row]) -> tuple[Three, Three]:
    """The study's own losses. Each predator spares a share of the fish, and those shares multiply."""
    shares, fish = ([row[name] for row in members] for name in (SHARE_LOST, ADULTS_LOST))
    if not all(shares):
        return _UNKNOWN, _UNKNOWN
    if len(members) == 1:
        share, lost = (
            [(own or {}).get(end) for end in ("estimate", "lower", "upper")] for own in (*shares, *fish)
        )
        return share, lost
    spared = 1 - np.array([row["draws"] for row in shares])
    if not all(fish):
        return _summary(1 - spared.prod(axis=0)), _UNKNOWN
    through = np.sum([row["draws"] for row in fish], axis=0) / (1 / spared - 1).sum(axis=0)
    return _summary(1 - spared.prod(axis=0)), _summary(through / spared.prod(axis=0) - through)


def _added(members: Sequence[Row], name: str) -> Three:
    if len(members) == 1:
        return _ends(members[0], name)
    known = all(row[name] is not None for row in members)
    return summed([_ends(row, name) for row in members]) if known else _UNKNOWN


def _ends(row: Row, name: str) -> Three:
    return [row[name + end] for end in _ENDS]


def _named(name: str, values: Three, times: float = 1) -> dict[str, float | None]:
    return {name + end: value and times * value for end, value in zip(_ENDS, values, strict=True)}


def _summary(draws: Array) -> Three:
    return (float(np.median(draws)), *intervals.equal_tailed(draws))


def _build(inputs: Inputs) -> list[pl.DataFrame]:
    return [account(*(inputs.read(table) for table in STEP.inputs))]


STEP: Step = Step(
    "account", [ACCOUNT], _build, [ANNUAL_SUMMARY, ESTIMATES, DRAWS, SMOLT_NUMBERS.table, RETURN_RATES]
)
