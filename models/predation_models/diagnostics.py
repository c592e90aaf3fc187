"""R-hat and effective sample sizes, as Vehtari et al. (2021) define them.

ArviZ computes the same figures one quantity at a time, which takes longer than most of our fits. This does
many at once, and a test holds it to ArviZ.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import fft
from scipy.special import ndtri

from predation_models.problem import Array, Diagnostics

TAILS = (0.05, 0.95)
_VALUES_AT_ONCE = 200_000


def diagnose(quantities: Sequence[Array], divergences: int) -> Diagnostics:
    """Give the worst R-hat and effective sample sizes over arrays of (chain, draw, ...).

    A quantity that never varies, such as a colony's take in a reach where it does not feed, is left out.
    """
    values = np.concatenate([draws.reshape(*draws.shape[:2], -1) for draws in quantities], axis=2)
    values = np.moveaxis(values, 2, 0)
    if not np.isfinite(values).all():
        return Diagnostics(np.inf, 0.0, divergences)
    values = values[np.ptp(values, axis=(1, 2)) > 1e-12 * np.abs(values).max(axis=(1, 2))]
    if len(values) == 0:
        return Diagnostics(np.inf, 0.0, divergences)

    blocks = np.array_split(values, min(len(values), 1 + values.size // _VALUES_AT_ONCE))
    with np.errstate(divide="ignore", invalid="ignore"):  # A stuck chain has no variance.
        rhat, bulk, tail = np.concatenate([of_each(block) for block in blocks], axis=1)
    return Diagnostics(
        max_rhat=float(np.nan_to_num(rhat, nan=np.inf, posinf=np.inf).max()),
        min_ess=float(np.nan_to_num(bulk).min()),
        divergences=divergences,
        min_tail_ess=float(np.nan_to_num(tail).min()),
    )


def of_each(values: Array) -> Array:
    """Give three rows from (quantity, chain, draw): R-hat, bulk ESS, and the lesser tail's ESS."""
    half = values.shape[2] // 2
    halves = np.concatenate([values[:, :, :half], values[:, :, -half:]], axis=1)
    scores = _normal_scores(halves)
    distance_scores = _normal_scores(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
    limits = np.quantile(values, TAILS, axis=(1, 2), keepdims=True)
    tails = [_effective_draws((halves <= limit).astype(float)) for limit in limits]
    rhat = np.maximum(_rhat(scores), _rhat(distance_scores))
    return np.array([rhat, _effective_draws(scores), np.minimum(*tails)])


def _normal_scores(values: Array) -> Array:
    """Give each draw's rank among all of its quantity's, as a standard normal quantile.

    Ties share a rank.
    """
    flat = values.reshape(len(values), -1)
    count = flat.shape[1]
    order = np.argsort(flat, axis=1)
    differs = np.diff(np.take_along_axis(flat, order, axis=1), axis=1) != 0
    places = np.arange(count)
    first_of_tie = np.where(np.pad(differs, [(0, 0), (1, 0)]), places, 0)
    first_of_tie = np.maximum.accumulate(first_of_tie, axis=1)
    last_of_tie = np.where(np.pad(differs, [(0, 0), (0, 1)]), places, count - 1)
    last_of_tie = np.minimum.accumulate(last_of_tie[:, ::-1], axis=1)[:, ::-1]
    scores = np.empty_like(flat)
    np.put_along_axis(scores, order, _scores_of_half_ranks(count)[first_of_tie + last_of_tie], axis=1)
    return scores.reshape(values.shape)


@cache
def _scores_of_half_ranks(count: int) -> Array:
    """Give the normal scores of the ranks 1, 1.5, 2 and so on up to ``count``."""
    ranks = 1 + np.arange(2 * count - 1) / 2
    return ndtri((ranks - 3 / 8) / (count + 1 / 4))


def _rhat(values: Array) -> Array:
    """Give each quantity's R-hat from (quantity, chain, draw), with no splitting or ranking."""
    draws = values.shape[2]
    within = values.var(axis=2, ddof=1).mean(axis=1)
    between = values.mean(axis=2).var(axis=1, ddof=1)
    return np.sqrt((draws - 1) / draws + between / within)


def _effective_draws(values: Array) -> Array:
    """Give each quantity's effective sample size, from (quantity, chain, draw).

    It follows Geyer's rule: sum the autocorrelations in pairs, while the pairs are positive and falling.
    """
    quantities, chains, draws = values.shape
    means = values.mean(axis=2, keepdims=True)
    length = fft.next_fast_len(2 * draws, real=True)
    spectrum = fft.rfft(values - means, length)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    autocovariance = fft.irfft(power, length)[:, :draws] / draws
    within = autocovariance[:, :1] * draws / (draws - 1)
    correlation = 1 - (within - autocovariance) / (autocovariance[:, :1] + means.var(axis=1, ddof=1))
    correlation[:, 0] = 1

    pair_count = max((draws - 1) // 2, 1)
    even = correlation[:, 0 : 2 * pair_count : 2]
    pairs = even + correlation[:, 1 : 2 * pair_count : 2]
    is_summed = np.logical_and.accumulate(pairs > 0, axis=1)
    is_summed[:, -1] = False
    next_even = even[np.arange(quantities), is_summed.sum(axis=1)]
    time = 2 * (np.minimum.accumulate(pairs, axis=1) * is_summed).sum(axis=1) - 1 + np.maximum(next_even, 0)
    return chains * draws / np.maximum(time, 1 / np.log10(chains * draws))
