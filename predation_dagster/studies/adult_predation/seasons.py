"""The model's input, from daily cohorts or from the paper's Table 1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from predation_dagster import published
from predation_dagster.river.entries import AdultPredator
from predation_dagster.studies.adult_predation import caveats
from predation_dagster.studies.adult_predation.settings import AdultPredation
from predation_dagster.study_kit.caveat import Caveat
from predation_dagster.study_kit.early_reports import allowing_for
from predation_dagster.study_kit.estimates import Basis, Estimate, files_of
from predation_models.problem import Problem
from predation_models.survival import inputs
from predation_models.survival.inputs import NOT_FOUND, Antennas, ColonyPriors, ControlTags, Season

TABLE_1 = "payton_2025/table_1"
_TABLE_1_CHECKPOINTS = (("TDA",), ("JDA",), ("MCN",), ("ICH", "PRD", "PRO"))


@dataclass(frozen=True)
class Year:
    year: int
    season: Season
    label: Estimate
    """What all of its estimates share."""
    assumed: Sequence[str] = ()
    """The colonies whose recovery of tags rests on the prior alone."""


@dataclass(frozen=True)
class Analysis:
    """One fit: every usable year of one species, on one basis."""

    species: str
    basis: Basis
    start: str
    checkpoints: Sequence[Sequence[str]]
    colonies: Mapping[str, AdultPredator]
    years: Sequence[Year]
    controls: Sequence[ControlTags] = ()
    pass_all_dams: bool = True
    """Otherwise a fish that is not seen at the next dam may have gone home."""

    def problem(self) -> Problem:
        """Gather the years' fish, the colonies' priors and the control tags as the model's input."""
        priors = [ColonyPriors(colony.recovery, colony.deposition) for colony in self.colonies.values()]
        return inputs.problem([year.season for year in self.years], priors, self.controls, names=self.names)

    @property
    def names(self) -> inputs.Names:
        """Give the labels of the posterior: its years, colonies and dams.

        Dams that are one checkpoint have their codes joined.
        """
        dams = [self.start, *map("_".join, self.checkpoints)]
        return inputs.Names([year.year for year in self.years], list(self.colonies), dams)

    @property
    def predators(self) -> dict[str, list[str]]:
        """Give the codes of each predator's colonies."""
        codes: dict[str, list[str]] = {}
        for code, colony in self.colonies.items():
            codes.setdefault(colony.predator, []).append(code)
        return codes


def week_of(day: pl.Expr) -> pl.Expr:
    """Give a day's ISO week, except that the first and last days of a year stay in that year."""
    shift = day.dt.iso_year() - day.dt.year()
    return pl.when(shift < 0).then(0).when(shift > 0).then(53).otherwise(day.dt.week()).cast(pl.Int32)


def from_tags(
    species: str,
    daily: pl.DataFrame,
    origins: pl.DataFrame,
    scans: pl.DataFrame,
    controls: pl.DataFrame,
    early: pl.DataFrame,
    river: AdultPredation,
) -> tuple[Analysis, list[Estimate]]:
    """Set up one species' fit from the daily counts of its tagged adults.

    It also gives a label, with its status, for each year that cannot be fitted.
    """
    years, unfitted = [], []
    for (year,), rows in daily.filter(species=species).group_by("year", maintain_order=True):
        tags = int(rows["fish"].sum())
        label = Estimate(
            basis="tags", prey=species, life_stage="adult", year=year, sample_size=tags, files=files_of(rows)
        )
        season = _season(year, rows, set(scans.filter(year=year)["colony"]), river)
        if not any(season.scanned):
            unfitted.append(label.withheld("awaiting_scan", caveats.NO_SCAN()))
        elif tags < river.min_tags:
            unfitted.append(label.withheld("too_few_tags", caveats.TOO_FEW_ADULTS(needed=river.min_tags)))
        elif all(state is Antennas.ABSENT for state in season.antennas):
            unfitted.append(label.withheld("no_input", caveats.NONE_SEEN_UPRIVER()))
        else:
            lopsided = _lopsided(origins.filter(species=species, year=year))
            label = label.but(is_lopsided=bool(lopsided)).noting(lopsided)
            label = allowing_for(
                early, _with_assumptions(label, season, controls, river), rows["colony"].count()
            )
            if label.status == "awaiting_scan":
                unfitted.append(label)
            else:
                sown = zip(river.colonies, _controls_used(controls, year, river), strict=True)
                years.append(Year(year, season, label, [code for code, own in sown if own.is_empty()]))
    sowings = _sowings(controls, [year.year for year in years], river)
    layout = river.start, river.checkpoints, river.colonies
    return Analysis(species, "tags", *layout, years, sowings, species in river.pass_all_dams), unfitted


def from_table_1(colony: AdultPredator) -> Analysis:
    """Set up the sockeye fit from the annual totals in the paper's Table 1.

    The table has totals, not histories: a year is one cohort, and a fish not detected did not pass.
    """
    years = []
    for (year,), rows in published.read(TABLE_1).group_by("year", maintain_order=True):
        totals = [rows.filter(pl.col("dam").is_in(dams)) for dams in (("BON",), *_TABLE_1_CHECKPOINTS)]
        has_antennas = np.array([total.height > 0 for total in totals[1:]])
        stations = [index for index, total in enumerate(totals) if total.height]
        detected = np.array([totals[index]["detected"].sum() for index in stations])
        recovered = np.array([totals[index]["recovered"].sum() for index in stations])
        last_seen_here = detected - np.append(detected[1:], 0)
        passed = np.arange(len(totals)) < np.array(stations * 2)[:, None]
        count = 2 * len(stations)
        season = Season(
            day=np.full(count, inputs.MIDSUMMER),
            week=np.zeros(count, int),
            seen=passed & np.append(has_antennas, False),
            colony=np.repeat([0, NOT_FOUND], len(stations)),
            fish=np.concatenate([recovered, last_seen_here - recovered]),
            antennas=[Antennas.PERFECT if present else Antennas.ABSENT for present in has_antennas],
            scanned=[True],
        )
        label = Estimate(
            basis="published_table", prey="sockeye", life_stage="adult", year=year, files=files_of(rows)
        )
        note = caveats.FROM_TABLE_1()
        label = _with_prior(label.but(sample_size=int(detected[0])).noting(note), colony)
        years.append(Year(year, season, label, ["BADGEI"]))
    return Analysis("sockeye", "published_table", "BON", _TABLE_1_CHECKPOINTS, {"BADGEI": colony}, years)


def _season(year: int, rows: pl.DataFrame, scanned: set[str], river: AdultPredation) -> Season:
    """Lay out one year's detections and finds for the model, noting which dams saw fish."""

    def at(dams: Sequence[str]) -> pl.Expr:
        counting = all(river.dams[dam].first_year <= year for dam in dams)
        return pl.any_horizontal(pl.col("seen_at").list.contains(dam) for dam in dams) & counting

    seen = np.column_stack(
        [*(rows.select(at(dams)).to_series() for dams in river.checkpoints), rows["seen_upstream"]]
    )
    antennas = [Antennas.ESTIMATED if column.any() else Antennas.ABSENT for column in seen.T[:-1]]
    seen[:, -1] &= antennas[-1] is Antennas.ESTIMATED
    # With no sighting above the highest dam, a fish that it missed cannot be told from one that died.
    working = [index for index, state in enumerate(antennas) if state is Antennas.ESTIMATED]
    if working and not seen[:, -1].any():
        antennas[working[-1]] = Antennas.PERFECT
    colony = rows["colony"].replace_strict(
        list(river.colonies), range(len(river.colonies)), default=NOT_FOUND
    )
    day, week = rows["start_date"].dt.ordinal_day(), rows.select(week_of(pl.col("start_date"))).to_series()
    columns = (
        day.cast(pl.Int64).to_numpy(),
        week.to_numpy(),
        seen,
        colony.to_numpy(),
        rows["fish"].to_numpy(),
    )
    return Season(*columns, antennas, [name in scanned for name in river.colonies])


def _with_assumptions(
    label: Estimate, season: Season, controls: pl.DataFrame, river: AdultPredation
) -> Estimate:
    """Note on a year's label what its fit assumes of dam detection and of tag recovery."""
    for dams, state in zip(river.checkpoints, season.antennas, strict=True):
        name = "/".join(dams)
        if state is Antennas.PERFECT:
            note = caveats.DETECTION_TAKEN_AS_1(dam=name)
            label = label.but(status="assumed_detection").noting(note)
        if state is Antennas.ABSENT and all(river.dams[dam].first_year <= (label.year or 0) for dam in dams):
            label = label.noting(caveats.REACHES_JOINED(dam=name))
    for colony, sown in zip(
        river.colonies.values(), _controls_used(controls, label.year, river), strict=True
    ):
        label = label.resting_on(files_of(sown)) if sown.height else _with_prior(label, colony)
    return label


def _controls_used(controls: pl.DataFrame, year: int | None, river: AdultPredation) -> list[pl.DataFrame]:
    """List each colony's control tags for a year. A colony with no deposition prior has none."""
    return [
        controls.filter(colony.deposition is not None, colony=name, predator=colony.predator, year=year)
        for name, colony in river.colonies.items()
    ]


def _with_prior(label: Estimate, colony: AdultPredator) -> Estimate:
    """Mark a label as resting on the colony's prior for the recovery of tags."""
    alpha, beta = colony.recovery
    return label.but(status="assumed_detection").noting(caveats.RECOVERY_ASSUMED(alpha=alpha, beta=beta))


def _lopsided(origins: pl.DataFrame) -> Caveat | None:
    """Give a caveat if most tags are not of fish tagged as adults, which alone sample the whole run."""
    shares = dict(zip(origins["origin"], origins["fish"] / origins["fish"].sum(), strict=True))
    if (sampled := shares.pop("tagged_as_adult", 0)) >= 0.5:
        return None
    site = max(shares, key=lambda name: shares[name])
    return caveats.LOPSIDED(share=shares[site], site=site, tagged_as_adults=sampled)


def _sowings(controls: pl.DataFrame, years: list[int], river: AdultPredation) -> list[ControlTags]:
    """List the control tags sown on each colony in the fitted years, as the model takes them."""

    def day(sown: date) -> int:
        return sown.timetuple().tm_yday

    return [
        ControlTags(
            years.index(row["year"]), index, day(row["sown_date"]), row["tags_sown"], row["tags_found"]
        )
        for index, (name, colony) in enumerate(river.colonies.items())
        for row in controls.filter(colony=name, predator=colony.predator).iter_rows(named=True)
        if row["year"] in years
    ]
