"""The kernel of the joint mortality and survival model. Read ``stated`` first: this has the same posterior.

It takes any number of seasons, dams, colonies and cohorts. For each season it goes from the coordinates to
the rates, adds up the likelihood, and carries the slopes back by the same steps in reverse. A name such as
``by_split`` is the slope of the log density in ``split``.

The steps are called from one long function, because Numba compiles a function again into each one above it.
"""

from math import exp

import numpy as np

from predation_models.kernel import compiled, matrix, number, vector, write
from predation_models.problem import Array
from predation_models.survival import colonies, detection, fates, likelihood, walks

# The places of what ``model.layout`` packs: for the whole fit, and then for each season.
SEASON_COUNT, SHARED_BOUNDS, FEEDS, DEPOSITION_PRIOR, FIRST_SEASON = range(5)
BOUNDS, COUNTS, RECOVERY, FATES, FATE_WALK, DETECTION_WALK, CONFOUNDING = range(7)

# The blocks of coordinates: those that the seasons share, and those of each season.
SHARED_SPLIT, DEPOSITION = range(2)
OF_RECOVERY, OF_SPLIT, OF_FATES, OF_DETECTION = range(4)


def log_density(position: Array, data: Array, gradient: Array, values: Array) -> float:
    """Give the log posterior density of all the seasons, and add its gradient to ``gradient``.

    ``values`` gets each season's fates, split, recovery and log-odds of detection.
    """
    shared_bounds, feeds = vector(data, SHARED_BOUNDS), matrix(data, FEEDS)
    shared_split, shared_split_gradient = _block(position, gradient, shared_bounds, SHARED_SPLIT)
    deposition, deposition_gradient = _block(position, gradient, shared_bounds, DEPOSITION)
    total = colonies.beta_priors(matrix(data, DEPOSITION_PRIOR), deposition, deposition_gradient)
    if len(shared_split):
        total += colonies.shared_split_prior(len(feeds), shared_split, shared_split_gradient)

    written = 0
    for index in range(int(number(data, SEASON_COUNT))):
        season = vector(data, FIRST_SEASON + index)
        bounds, counts = vector(season, BOUNDS), likelihood.read_counts(vector(season, COUNTS))
        dams, colony_count, cohorts = len(feeds) - 1, feeds.shape[1], counts.seen.shape[1]
        rates = likelihood.blank_rates(dams, colony_count, cohorts)
        slopes = likelihood.blank_rates(dams, colony_count, cohorts)

        # Recovery
        recovery_given = colonies.read_recovery(vector(season, RECOVERY))
        recovery_at, recovery_gradient = _block(position, gradient, bounds, OF_RECOVERY)
        if len(recovery_given.recovery_mean):
            total += colonies.joint_prior(recovery_given, recovery_at, recovery_gradient)
        else:
            total += colonies.beta_priors(recovery_given.recovery_prior, recovery_at, recovery_gradient)
        if len(deposition):
            total += colonies.control_tags(recovery_given, recovery_at, recovery_gradient)
        colonies.recovery(recovery_given, recovery_at, deposition, rates.recovery)

        # Where each colony feeds
        split_at, split_gradient = _block(position, gradient, bounds, OF_SPLIT)
        if len(shared_split):
            total += colonies.shared_split(shared_split, split_at, rates.split)
        else:
            total += colonies.own_split(feeds, split_at, rates.split, slopes.split)

        # Fates
        fates_given, fate_walk = (
            fates.read_fates(vector(season, FATES)),
            walks.read_walk(vector(season, FATE_WALK)),
        )
        fates_at, fates_gradient = _block(position, gradient, bounds, OF_FATES)
        walking = colony_count + dams
        walk_odds, no_confounder = np.zeros((walking, cohorts)), np.zeros((walking, cohorts))
        total += walks.log_odds(fate_walk, fates_at, no_confounder, walk_odds)
        means, by_mean = fates.blank_means(walking, colony_count), fates.blank_means(walking, colony_count)
        for fate in range(walking):
            means.level[fate] = fates_at[1 + fate * cohorts]
            for cohort in range(cohorts):
                walk_odds[fate, cohort] = exp(walk_odds[fate, cohort])
        fates.yearly_logs(fates_given.share_of_year, walk_odds, means.log_odds)
        fates.yearly_logs(fates_given.share_of_year, rates.recovery, means.log_recovery)
        log_factors = np.zeros(walking)
        if len(fates_given.death_error):
            total += fates.from_deaths(
                fates_given, means, rates.split, log_factors[:0], by_mean, slopes.split, log_factors
            )
        else:
            fates.from_vanishing(
                fates_given, means, rates.split, log_factors[:0], by_mean, slopes.split, log_factors
            )
        fates.simplex(fates_given.possible_fate, walk_odds, log_factors, rates.fates)
        total += fates.first_cohort_prior(fates_given, colony_count, rates.fates, slopes.fates)
        likelihood.add_up_survival(counts.feeding, rates.fates, rates.split, rates.alive)

        # Detection
        confounding = detection.read_confounding(vector(season, CONFOUNDING))
        detection_walk = walks.read_walk(vector(season, DETECTION_WALK))
        detection_at, detection_gradient = _block(position, gradient, bounds, OF_DETECTION)
        confounder = detection.confounder(confounding, rates.alive)
        total += walks.log_odds(detection_walk, detection_at[1:], confounder, rates.detection_logit[:dams])
        total += detection.beyond_and_priors(
            counts.estimated, detection_at[0], confounder, rates.detection_logit, slopes.detection_logit
        )

        if len(values):
            written = write(values, written, rates.fates.ravel())
            written = write(values, written, rates.split.ravel())
            written = write(values, written, rates.recovery.ravel())
            written = write(values, written, rates.detection_logit.ravel())
        total += likelihood.log_likelihood(counts, rates, slopes)

        # Back through detection
        by_confounder = walks.slopes(
            detection_walk,
            detection_at[1:],
            confounder,
            slopes.detection_logit[:dams],
            detection_gradient[1:],
        )
        detection.beyond_slopes(slopes.detection_logit, by_confounder, detection_gradient)
        detection.confounder_slopes(confounding, rates.alive, by_confounder, slopes.alive)

        # Back through the fates
        likelihood.survival_slopes(counts.feeding, rates.fates, rates.split, slopes)
        by_log_odds = colonies.softmax_slopes(rates.fates, slopes.fates)
        by_log_factor = np.zeros(walking)
        for fate in range(walking):
            for cohort in range(cohorts):
                by_log_factor[fate] += by_log_odds[fate, cohort]
        if len(fates_given.death_error):
            fates.from_deaths(
                fates_given, means, rates.split, by_log_factor, by_mean, slopes.split, log_factors
            )
        else:
            fates.from_vanishing(
                fates_given, means, rates.split, by_log_factor, by_mean, slopes.split, log_factors
            )
        for fate in range(walking):
            fates_gradient[1 + fate * cohorts] += by_mean.level[fate]
            by_odds = by_mean.log_odds[fate] * exp(-means.log_odds[fate])
            for cohort in range(cohorts):
                by_log_odds[fate, cohort] += (
                    by_odds * fates_given.share_of_year[cohort] * walk_odds[fate, cohort]
                )
        for colony in range(colony_count):
            by_recovery = by_mean.log_recovery[colony] * exp(-means.log_recovery[colony])
            for cohort in range(cohorts):
                slopes.recovery[colony, cohort] += by_recovery * fates_given.share_of_year[cohort]
        walks.slopes(fate_walk, fates_at, no_confounder, by_log_odds[:walking], fates_gradient)

        # Back through the split and recovery
        by_log_weight = colonies.softmax_slopes(rates.split, slopes.split)
        if len(shared_split):
            colonies.shared_split_slopes(
                shared_split, split_at, by_log_weight, shared_split_gradient, split_gradient
            )
        else:
            colonies.own_split_slopes(feeds, by_log_weight, split_gradient)
        colonies.recovery_slopes(
            recovery_given,
            recovery_at,
            deposition,
            rates.recovery,
            slopes.recovery,
            recovery_gradient,
            deposition_gradient,
        )
    return total


@compiled
def _block(position: Array, gradient: Array, bounds: Array, index: int) -> tuple[Array, Array]:
    """Give one block of the coordinates, and the matching part of the gradient, as views."""
    start, stop = int(bounds[index]), int(bounds[index + 1])
    return position[start:stop], gradient[start:stop]
