"""From the kills that observers estimate to those of a whole run: Appendix 2, "Mortality from Sea Lions"."""

import numpy as np

from predation_models.problem import Array

LOESS_SPAN = 0.4
FEWEST_SEA_LION_COUNTS = 15
"""The span must hold enough of them for a quadratic."""


def with_river_stratum(killed_at_falls: float, river_share: float) -> float:
    """Scale up the kills at the falls to include those in the river stratum.

    ``river_share`` is the river stratum's share of the kills in years when both strata were watched.
    """
    return killed_at_falls / (1 - river_share)


def early_run_factor(day: Array, sea_lions: Array, steelhead: Array) -> float:
    """Give the factor that scales the kills seen up to the whole run, with its unwatched start.

    It is the interaction index of the whole run over that of the days from the first sea lion count. The
    index is the sum of smoothed sea lions x steelhead. ``sea_lions`` is NaN on days with no count. Before the
    first count, and after the last, the smooth keeps its value at that end.
    """
    counted = ~np.isnan(sea_lions)
    first, last = day[counted].min(), day[counted].max()
    index = loess(day[counted], sea_lions[counted], day.clip(first, last)).clip(min=0) * steelhead
    watched = index[day >= first].sum()
    return float(index.sum() / watched) if watched > 0 else np.nan


def loess(x: Array, y: Array, at: Array) -> Array:
    """Smooth y at these points, by local quadratic regression with tricube weights.

    The method is that of Cleveland (1979).
    """
    smooth = []
    for point in at:
        distance = np.abs(x - point)
        reach = np.sort(distance)[int(LOESS_SPAN * len(x)) - 1]
        weights = (1 - (distance / reach).clip(max=1) ** 3) ** 3
        smooth.append(np.polyfit((x - point) / reach, y, 2, w=np.sqrt(weights))[-1])
    return np.array(smooth)


def shares_of_run(abundance: Array) -> Array:
    """Give each population's share of a year's fish, and so of its kills: (year, population).

    A population that was not counted is given its usual share, and the others divide the rest.
    """
    counted = ~np.isnan(abundance)
    whole = counted.all(axis=1)
    usual = abundance[whole].sum(axis=0) if whole.any() else np.nanmean(abundance, axis=0)
    usual = usual / usual.sum()
    total = np.nansum(abundance, axis=1, keepdims=True)
    among_counted = abundance / np.where(total > 0, total, np.nan)
    return np.where(counted, among_counted * (counted @ usual)[:, None], usual)
