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
    is_thin,
    mean,
    over_replicates,
    quantile,
    rank_of,
    reported,
    standard_deviation,
    student,
    tail_mean,
)
from dfa_engine.arrays import Floats

# Meyers (1999), section 3
_RUIN_CHANCE, _DEFICIT_RATIO, _DEVIATIONS = 0.01, 0.001, 2.32


def tail(falls: Floats, level: float, replicates: int) -> tuple[Estimate, Estimate]:
    """VaR and TVaR. Where paths take turns among `replicates`, the spread of those gives the intervals."""
    ordered = np.sort(falls)
    var = quantile(ordered, level)
    tvar = tail_mean(ordered, level)
    if not tvar.has_interval and falls.size >= FEWEST_FOR_INTERVAL:
        return _of_thin_tail(ordered, level, var, tvar)
    if not replicates or is_thin(falls.size, level, FEWEST_IN_TAIL):
        return var, tvar
    shares = [np.mean(falls[at::replicates] > var.value) for at in range(replicates)]
    spread = student(replicates - 1) * float(np.std(shares, ddof=1)) / math.sqrt(replicates)
    margin = spread + 0.5 / falls.size  # half a path more, as the replicates' counts are whole and may all agree
    low, high = (float(ordered[rank_of(falls.size, level + side * margin) - 1]) for side in (-1, 1))
    del ordered
    excess = np.maximum(falls - var.value, 0.0) / (1 - level)
    return Estimate(var.value, low, high), over_replicates(tvar.value, excess, replicates)


def _of_thin_tail(ordered: Floats, level: float, var: Estimate, tvar: Estimate) -> tuple[Estimate, Estimate]:
    """VaR and TVaR with wide intervals, where too few paths lie beyond the level for the usual ones.

    The lower ends are an order statistic. The upper ends carry the worst paths on as an exponential tail.
    """
    paths = ordered.size
    worst = ordered[-FEWEST_FOR_INTERVAL:]
    # The most that the tail's mean excess may be, as a sum of exponential excesses is gamma.
    mean_excess = float((worst - worst[0]).sum() / special.gammaincinv(worst.size - 1, 0.025))
    if not var.has_interval:
        low = ordered[bounding_ranks(paths, level)[0] - 1]
        beyond_worst = 1 - 0.025 ** (1 / paths)  # the most that the chance of passing every path may be
        high = worst[-1] + mean_excess * math.log(beyond_worst / (1 - level))
        var = Estimate(var.value, float(low), float(high))
    return var, Estimate(tvar.value, var.low, max(var.high, tvar.value) + mean_excess)


def value_at_risk(falls: Floats, level: float, replicates: int) -> dict[str, Any]:
    var, tvar = tail(falls, level, replicates)
    return reported("var", var) | reported("tvar", tvar)


def meyers(losses: Floats) -> dict[str, Any]:
    """The capital above expected losses that each of Meyers's three formulas asks for."""
    ordered = np.sort(losses)
    return (
        reported("expected_losses", mean(ordered))
        | reported("ruin", _for_ruin(ordered))
        | reported("deficit", _for_deficit(ordered))
        | reported("standard_deviation", standard_deviation(ordered).times(_DEVIATIONS))
    )


def _for_ruin(ordered: Floats) -> Estimate:
    worst = quantile(ordered, 1 - _RUIN_CHANCE)
    capital = float(worst.value - ordered.mean())
    if not worst.has_interval:
        return Estimate(capital)
    # One over the density at the quantile, read off the width of its interval.
    sparsity = (worst.high - worst.low) / (2 * Z * math.sqrt(_RUIN_CHANCE * (1 - _RUIN_CHANCE) / ordered.size))
    # The mean rises with the quantile, which takes some of the error away.
    covariance = sparsity * (ordered[rank_of(ordered.size, 1 - _RUIN_CHANCE) :] - ordered.mean()).sum() / ordered.size
    from_mean = Z**2 * (ordered.var() - 2 * covariance) / ordered.size
    below = math.sqrt(max((worst.value - worst.low) ** 2 + from_mean, 0.0))
    above = math.sqrt(max((worst.high - worst.value) ** 2 + from_mean, 0.0))
    return Estimate(capital, capital - below, capital + above)


def _for_deficit(ordered: Floats) -> Estimate | None:
    expected = ordered.mean()
    if expected <= 0:
        return None
    # With the worst k paths unpaid in part, assets must be their sum less the allowed deficit, over k.
    needed = (np.cumsum(ordered[::-1]) - _DEFICIT_RATIO * expected * ordered.size) / np.arange(1, ordered.size + 1)
    short_paths = int(needed.argmax()) + 1
    assets = needed[short_paths - 1]
    # A sample whose tail is too light has many short paths, so their count alone would pass just the wrong ones.
    # The mean excess of the worst 1% gives a steadier count.
    worst = ordered[rank_of(ordered.size, 1 - _RUIN_CHANCE) - 1 :]
    is_sparse = _DEFICIT_RATIO * expected * ordered.size < 2 * FEWEST_FOR_INTERVAL * (worst.mean() - worst[0])
    if is_sparse or short_paths < FEWEST_FOR_INTERVAL:
        return Estimate(float(assets - expected))
    influence = (np.maximum(ordered - assets, 0.0) - _DEFICIT_RATIO * ordered) * ordered.size / short_paths
    return Estimate.around(assets - expected, influence - ordered)
