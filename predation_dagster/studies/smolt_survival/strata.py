"""One fit's draws, or those of several strata of unlike fish, combined."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from predation_dagster.smolt_kit import labels
from predation_dagster.store.fits import Fit, Fitter
from predation_dagster.studies.smolt_survival.seasons import Analysis
from predation_dagster.study_kit.estimates import KEPT_DRAWS, shared_order
from predation_models.problem import Array
from predation_models.survival.strata import tags_passing

MOSTLY_MEASURED = 0.8
"""A combined figure needs a dam's detection in strata that hold this share of the tags passing."""


@dataclass(frozen=True)
class Stratum:
    """Fish that one fit takes to be alike."""

    analysis: Analysis
    fit: Fit

    @property
    def name(self) -> str:
        """Say which fish these are, as in ``hatchery fish (tagged at 130 mm or more)``."""
        rear_type, stratum = self.analysis.label.rear_type, self.analysis.stratum
        if rear_type is None:
            return stratum or "all fish"
        return f"{rear_type} fish ({stratum})" if stratum else f"{rear_type} fish"

    @cached_property
    def order(self) -> Array:
        """Choose the draws to publish, so that fits share their error in the tags that were not found."""
        eaten = self.fit.select("predation", year=self.analysis.year)
        found = eaten * self.fit.select("recovery", year=self.analysis.year)
        error = eaten.sum(axis=1) / found.sum(axis=1) if self.analysis.fitted else np.arange(len(eaten))
        return shared_order(error, "recovery of smolts' tags")

    @cached_property
    def passing(self) -> Array:
        """Draw how many of its tags passed the first dam in the river."""
        rng = labels.own_rng(self.analysis.request.settings.seed, self.analysis.label)
        return tags_passing(self.analysis.season, rng, KEPT_DRAWS)

    def draws(self, name: str, week: int | None, **labels: str | list[str]) -> Array:
        """Give all the fit's draws of one quantity, for the season or for a week."""
        if week is None:
            return self.fit.select(name, year=self.analysis.year, **labels)
        return self.fit.select(f"weekly_{name}", year=self.analysis.year, week=week, **labels)


@dataclass(frozen=True)
class Share:
    """A stratum's part in a figure: its fish of the season, or of one of its weeks."""

    stratum: Stratum
    week: int | None
    weight: Array
    """Draws of its share of the tags that passed the first dam."""


@dataclass(frozen=True)
class Combined:
    """The draws of a cohort, for the season or for one of its weeks."""

    analysis: Analysis
    strata: Sequence[Stratum]
    week: int | None = None

    @classmethod
    def of(cls, analysis: Analysis, fitter: Fitter) -> "Combined":
        """Fetch the fit of each of a cohort's strata, or its own if it has none."""
        return cls(analysis, [Stratum(part, fitter(part.request)) for part in analysis.parts])

    @cached_property
    def shares(self) -> list[Share]:
        """Weigh the strata by their tags that passed the first dam. Each has pooled its own thin weeks."""
        passing = []
        for stratum in self.strata:
            fish = stratum.analysis.fish
            if self.week is None:
                passing.append((stratum, self.week, stratum.passing))
                continue
            weeks = self.fish["week"].implode()
            tags = fish.filter(pl.col("week").is_in(weeks)).group_by("pooled_week").agg(pl.col("fish").sum())
            for week, count in tags.sort("pooled_week").iter_rows():
                passing.append((stratum, week, stratum.passing * count / fish["fish"].sum()))
        total = sum(tags for _, _, tags in passing)
        return [Share(stratum, week, tags / total) for stratum, week, tags in passing]

    @cached_property
    def fish(self) -> pl.DataFrame:
        """Give the histories of this season or week."""
        return self.analysis.fish if self.week is None else self.analysis.fish.filter(pooled_week=self.week)

    @cached_property
    def is_poor_fit(self) -> bool:
        """Whether strata with much of the weight fail their check of fit."""
        poor = [share for share in self.shares if share.stratum.analysis.is_poor_fit]
        return bool(sum(share.weight.mean() for share in poor) > 1 - MOSTLY_MEASURED)

    @cached_property
    def heaviest(self) -> Stratum:
        """Give the stratum with most tags passing the first dam."""
        return max(self.strata, key=lambda stratum: stratum.passing.mean())

    @property
    def order(self) -> Array:
        """Give the positions of the draws to publish. Combined draws are in that order already."""
        return self.strata[0].order if len(self.strata) == 1 else np.arange(KEPT_DRAWS)

    @cached_property
    def passing(self) -> Array:
        """Give the share of smolts alive at each dam, as (draw, dam), from the first dam down."""
        dams = self.analysis.route.order[1:]
        alive = self._weighed(
            [share.stratum.draws("survival", share.week, dam=dams) for share in self.shares]
        )
        return np.pad(alive, [(0, 0), (1, 0)], constant_values=1)

    def detection(self, dam: int) -> Array:
        """Give the share seen of the smolts that pass a dam."""
        code = self.analysis.route.order[dam]
        seen = [
            share.stratum.draws("survival", share.week, dam=code)
            * share.stratum.draws("detection", share.week, dam=code)
            for share in self.shares
        ]
        return self._weighed(seen) / self.passing[:, dam]

    def eaten(self, name: str, quantity: str = "predation") -> Array:
        """Give the share of smolts that one colony's birds ate, or with ``reach_predation`` each reach's.

        Where some strata have finds there, the others add nothing, since their draws are the prior's.
        """
        has_finds = any(cause.found for cause in self.analysis.fitted if cause.name == name)
        parts: list[Array | None] = []
        for share in self.shares:
            own = [cause for cause in share.stratum.analysis.fitted if cause.name == name]
            counts = bool(own) and (own[0].found > 0 or not has_finds)
            parts.append(share.stratum.draws(quantity, share.week, colony=name) if counts else None)
        return self._weighed(parts)

    @cached_property
    def measured(self) -> list[int]:
        """List the positions of the dams at which survival can be told from detection."""
        weight = np.zeros(len(self.analysis.route.order) - 1)
        for share in self.shares:
            seen_again = share.stratum.analysis.seen_again(share.week)
            weight += share.weight.mean() * (seen_again >= self.analysis.settings.min_seen_again)
        return [0, *(np.flatnonzero(weight >= MOSTLY_MEASURED) + 1).tolist()]

    @cached_property
    def variance_of_tags_alone(self) -> Array:
        """Give, for each dam, the squared relative error that the sightings alone leave in survival to it."""
        code = self.analysis.route.order[1:]
        variance = np.zeros(len(code))
        for share in self.shares:
            alive = share.stratum.draws("survival", share.week, dam=code).mean(axis=0) * share.weight.mean()
            own = np.minimum(share.stratum.analysis.survival_variance(share.week), 1)
            variance += own * (alive / self.passing[:, 1:].mean(axis=0)) ** 2
        return np.pad(variance, (1, 0))

    def _weighed(self, parts: Sequence[Array | None]) -> Array:
        """Add up the shares' draws by their weights. One fit's draws are all kept, as they come."""
        if len(self.strata) == 1 and len(parts) == 1 and parts[0] is not None:
            return parts[0]
        weighed = [
            (draws[share.stratum.order].T * share.weight).T
            for share, draws in zip(self.shares, parts, strict=True)
            if draws is not None
        ]
        return np.sum(weighed, axis=0) if weighed else np.zeros(KEPT_DRAWS)
