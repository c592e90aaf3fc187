"""Sites, colonies, populations and priors, as configuration."""

from datetime import date
from typing import Annotated, Literal, Self

import polars as pl
from pydantic import AfterValidator, Field, PositiveFloat, PositiveInt, model_validator

from predation_dagster.base.config import Settings

UNASSIGNED = "unassigned"
"""The population of a fish that fits no rule, and the predator of a tag that nothing attributes."""


def _a_pattern(pattern: str) -> str:
    try:
        matches_anything = pl.Series([""]).str.contains(pattern).item()
    except pl.exceptions.PolarsError as error:
        raise ValueError("it is not a regular expression") from error
    if matches_anything:
        raise ValueError("it matches an empty text, and so every text")
    return pattern


def _in_order(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError("give the lower end first")
    return ends


def _not_reserved(name: str) -> str:
    if name == UNASSIGNED:
        raise ValueError(f"the name {UNASSIGNED} is kept for what fits no rule")
    return name


Name = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$"), AfterValidator(_not_reserved)]
Code = Annotated[str, Field(pattern=r"^[A-Z0-9]+$")]
River = Annotated[str, Field(pattern=r"^\d{3,4}(\.\d{3})*$")]
Pattern = Annotated[str, AfterValidator(_a_pattern)]
Span = Annotated[tuple[int, int], AfterValidator(_in_order)]
Share = Annotated[float, Field(gt=0, lt=1)]


class BypassDay(Settings):
    fish: PositiveInt
    seen_later: float = Field(gt=0, le=1)


class Passage(Settings):
    season: tuple[str, str]
    entry_sites: list[Code] = Field(min_length=1)
    entry_km: PositiveInt
    ladders: list[Code]
    max_years_at_large: int = Field(ge=0)
    transport_dams: dict[Code, Code]
    downstream_sites: list[Code]
    raceway_groups: Pattern
    sample_groups: Pattern
    river_exit_groups: Pattern
    bypass_day: BypassDay
    barge_days: int = Field(ge=0, le=14)

    @model_validator(mode="after")
    def _season_is_dates(self) -> Self:
        try:
            first, last = self.days(2001)
        except ValueError as error:
            raise ValueError('season must be two days, as in ["03-01", "08-31"]') from error
        # Nearer the new year than this, a day can be in another year's ISO week.
        if not date(2001, 1, 4) <= first < last <= date(2001, 12, 28):
            raise ValueError("season must run forwards, within 01-04 to 12-28")
        return self

    def days(self, year: int) -> tuple[date, date]:
        first, last = (date.fromisoformat(f"{year}-{day}") for day in self.season)
        return first, last


class Management(Settings):
    before: Span
    during: Span
    target_pairs: PositiveInt
    target_species: Name | None = None
    target_rate: Share | None = None
    target_ratio: Share | None = None
    caveat: str | None = None

    @model_validator(mode="after")
    def _periods_are_apart(self) -> Self:
        if self.before[1] >= self.during[0]:
            raise ValueError("before must end before during begins")
        if self.target_rate and self.target_ratio:
            raise ValueError("give target_rate or target_ratio, not both")
        return self


class Predator(Settings):
    deposition: tuple[PositiveFloat, PositiveFloat]
    detection: tuple[Share, Share]
    management: Management | None = None
    dispersed_years: list[int] = Field(default_factory=list)
    late_years: list[int] = Field(default_factory=list)
    year_caveats: dict[int, str] = Field(default_factory=dict)
    first_year: int = 0
    absent: list[Span] = Field(default_factory=list)
    expected_from: int | Literal["never"] = 0
    caveat: str | None = None

    def nested_in(self, year: int) -> bool:
        return year >= self.first_year and not any(first <= year <= last for first, last in self.absent)

    def expected_in(self, year: int) -> bool:
        return self.expected_from != "never" and year >= self.expected_from and self.nested_in(year)

    @model_validator(mode="after")
    def _detection_is_a_range(self) -> Self:
        if self.detection[0] >= self.detection[1]:
            raise ValueError("detection must be a range, with the lower end first")
        return self


Birds = Annotated[dict[Name, Predator], Field(min_length=1)]


class Population(Settings):
    species: Name
    runs: list[Name] = Field(default_factory=list)
    rivers: list[River] = Field(default_factory=list)
    except_rivers: list[River] = Field(default_factory=list)
    columbia_km: Span | None = None
    sites: list[Code] = Field(default_factory=list)
    except_sites: list[Code] = Field(default_factory=list)
    subbasins: list[Annotated[str, Field(pattern=r"^\d{2,8}$")]] = Field(default_factory=list)

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if not (self.rivers or self.columbia_km or self.sites or self.subbasins):
            raise ValueError("give rivers, columbia_km, sites or subbasins")
        return self


class Estuary(Settings):
    mixed_birds: Pattern
    passage: Passage
    predator_rules: dict[Name, Pattern]
    colonies: dict[Code, Birds]
    populations: dict[Name, Population]
