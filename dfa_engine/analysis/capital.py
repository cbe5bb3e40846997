"""Capital measures."""

import math
from typing import Any

import numpy as np
from scipy import special

from dfa_engine.analysis.estimates import (
    FEWEST_FOR_INTERVAL,
    FEWEST_IN_TAIL,
    Estimate,
    Z,
    bounding_ranks,
    excesses,
    is_thin,
    margin_of_replicates,
    mean,
    over_replicates,
    quantile,
    rank_of,
    reported,
    standard_deviation,
    tail_mean,
)
from dfa_engine.analysis.ranking import order_statistics
from dfa_engine.analysis.sample import Sample, Values

# Meyers (1999), section 3
_RUIN_CHANCE, _DEFICIT_RATIO, _DEVIATIONS = 0.01, 0.001, 2.32


def tail(values: Values, level: float, replicates: int) -> tuple[Estimate, Estimate]:
    """VaR and TVaR. Where paths take turns among `replicates`, the spread of those gives the intervals."""
    falls = Sample.of(values)
    var = quantile(falls, level)
    tvar = tail_mean(falls, level, var.value)
    if not tvar.has_interval and falls.size >= FEWEST_FOR_INTERVAL:
        return _of_thin_tail(falls, level, var, tvar)
    if not replicates or is_thin(falls.size, level, FEWEST_IN_TAIL):
        return var, tvar
    margin = margin_of_replicates(falls.map(lambda fall: fall > var.value), replicates)
    margin += 0.5 / falls.size  # half a path more, as the replicates' counts are whole and may all agree
    low, high = (rank_of(falls.size, level + side * margin) for side in (-1, 1))
    ranked = order_statistics(falls, (low, high))
    influence = falls.map(lambda fall: np.maximum(fall - var.value, 0.0) / (1 - level))
    return Estimate(var.value, ranked[low], ranked[high]), over_replicates(tvar.value, influence, replicates)


def _of_thin_tail(falls: Sample, level: float, var: Estimate, tvar: Estimate) -> tuple[Estimate, Estimate]:
    """VaR and TVaR with wide intervals, where too few paths lie beyond the level for the usual ones.

    The lower ends are an order statistic. The upper ends carry the worst paths on as an exponential tail.
    """
    paths = falls.size
    lowest_rank = bounding_ranks(paths, level)[0]
    worst_ranks = range(paths - FEWEST_FOR_INTERVAL + 1, paths + 1)
    ranked = order_statistics(falls, (lowest_rank, *worst_ranks))
    excess = sum(ranked[rank] - ranked[worst_ranks[0]] for rank in worst_ranks)
    # The most that the tail's mean excess may be, as a sum of exponential excesses is gamma.
    mean_excess = excess / float(special.gammaincinv(len(worst_ranks) - 1, 0.025))
    if not var.has_interval:
        beyond_worst = 1 - 0.025 ** (1 / paths)  # the most that the chance of passing every path may be
        high = ranked[paths] + mean_excess * math.log(beyond_worst / (1 - level))
        var = Estimate(var.value, ranked[lowest_rank], high)
    return var, Estimate(tvar.value, var.low, max(var.high, tvar.value) + mean_excess)


def value_at_risk(falls: Values, level: float, replicates: int) -> dict[str, Any]:
    var, tvar = tail(falls, level, replicates)
    return reported("var", var) | reported("tvar", tvar)


def meyers(values: Values) -> dict[str, Any]:
    """The capital above expected losses that each of Meyers's three formulas asks for."""
    losses = Sample.of(values)
    worst = quantile(losses, 1 - _RUIN_CHANCE)
    excess = excesses(losses, worst.value).sum()
    return (
        reported("expected_losses", mean(losses))
        | reported("ruin", _for_ruin(losses, worst, excess))
        | reported("deficit", _for_deficit(losses, worst.value, excess))
        | reported("standard_deviation", standard_deviation(losses).times(_DEVIATIONS))
    )


def _for_ruin(losses: Sample, worst: Estimate, excess: float) -> Estimate:
    """`worst` is the losses' 99th percentile, and `excess` the sum of what they pass it by."""
    paths = losses.size
    capital = worst.value - losses.moments.mean
    if not worst.has_interval:
        return Estimate(capital)
    # One over the density at the quantile, read off the width of its interval.
    sparsity = (worst.high - worst.low) / (2 * Z * math.sqrt(_RUIN_CHANCE * (1 - _RUIN_CHANCE) / paths))
    # The mean rises with the quantile, which takes some of the error away.
    beyond = paths - rank_of(paths, 1 - _RUIN_CHANCE)
    covariance = sparsity * (excess + beyond * capital) / paths
    variance = losses.moments.sum_of_squares / paths
    from_mean = Z**2 * (variance - 2 * covariance) / paths
    below = math.sqrt(max((worst.value - worst.low) ** 2 + from_mean, 0.0))
    above = math.sqrt(max((worst.high - worst.value) ** 2 + from_mean, 0.0))
    return Estimate(capital, capital - below, capital + above)


def _for_deficit(losses: Sample, worst: float, excess: float) -> Estimate | None:
    """`worst` and `excess` are as for ruin."""
    paths = losses.size
    expected = losses.moments.mean
    if expected <= 0:
        return None
    allowed = _DEFICIT_RATIO * expected * paths
    worst_paths = paths - rank_of(paths, 1 - _RUIN_CHANCE) + 1
    # Assets must at least hold the deficit of all the paths, and that of the worst 1%, to what is allowed.
    at_least = max(expected - allowed / paths, worst + (excess - allowed) / worst_paths)
    assets, short_paths = _assets_for(losses, allowed, at_least)
    # A sample whose tail is too light has many short paths, so their count alone would pass just the wrong ones.
    # The mean excess of the worst 1% gives a steadier count.
    is_sparse = allowed < 2 * FEWEST_FOR_INTERVAL * excess / worst_paths
    if is_sparse or short_paths < FEWEST_FOR_INTERVAL:
        return Estimate(assets - expected)
    weight = paths / short_paths
    influence = losses.map(lambda loss: (np.maximum(loss - assets, 0.0) - _DEFICIT_RATIO * loss) * weight - loss)
    return Estimate.around(assets - expected, influence)


def _assets_for(losses: Sample, allowed: float, at_least: float) -> tuple[float, int]:
    """The assets at which the paths' deficits add up to `allowed`, and how many paths are then short.

    This is Newton's method from below. The total is straight between one loss and the next, so it ends exactly.
    """
    assets = at_least
    short_before = losses.size + 1
    while True:
        deficits = excesses(losses, assets).moments
        if deficits.size in (0, short_before):
            return assets, deficits.size
        assets += max(deficits.mean - allowed / deficits.size, 0.0)
        short_before = deficits.size
