"""Capital measures."""

import math
from typing import Any

import numpy as np
from scipy import special

from dfa_engine.analysis.estimates import (
    FEWEST_IN_TAIL,
    Estimate,
    Z,
    mean,
    quantile,
    rank_of,
    reported,
    standard_deviation,
    tail_mean,
)
from dfa_engine.arrays import Floats

# Meyers (1999), section 3
_RUIN_CHANCE, _DEFICIT_RATIO, _DEVIATIONS = 0.01, 0.001, 2.32


def tail(falls: Floats, level: float, replicates: int) -> tuple[Estimate, Estimate]:
    """VaR and TVaR. Where paths take turns among `replicates`, the spread of those gives the intervals."""
    ordered = np.sort(falls)
    var, tvar = quantile(ordered, level), tail_mean(ordered, level)
    if not replicates or falls.size * (1 - level) < FEWEST_IN_TAIL:
        return var, tvar
    parts = [np.maximum(falls[at::replicates] - var.value, 0.0) for at in range(replicates)]
    spreads = np.std([(np.mean(each > 0), each.mean()) for each in parts], axis=0, ddof=1)
    of_level, of_excess = special.stdtrit(replicates - 1, 0.975) * spreads / math.sqrt(replicates)
    low, high = (
        float(ordered[rank_of(falls.size, level + side * (of_level + 0.5 / falls.size)) - 1]) for side in (-1, 1)
    )
    margin = float(of_excess) / (1 - level)
    return Estimate(var.value, low, high), Estimate(tvar.value, tvar.value - margin, tvar.value + margin)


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
    # One over the density at the quantile, read off the width of its interval.
    sparsity = (worst.high - worst.low) / (2 * Z * math.sqrt(_RUIN_CHANCE * (1 - _RUIN_CHANCE) / ordered.size))
    return Estimate.around(worst.value - ordered.mean(), sparsity * (ordered > worst.value) - ordered)


def _for_deficit(ordered: Floats) -> Estimate | None:
    expected = ordered.mean()
    if expected <= 0:
        return None
    # With the worst k paths unpaid in part, assets must be their sum less the allowed deficit, over k.
    needed = (np.cumsum(ordered[::-1]) - _DEFICIT_RATIO * expected * ordered.size) / np.arange(1, ordered.size + 1)
    short_paths = int(needed.argmax()) + 1
    assets = needed[short_paths - 1]
    influence = (np.maximum(ordered - assets, 0.0) - _DEFICIT_RATIO * ordered) * ordered.size / short_paths
    return Estimate.around(assets - expected, influence - ordered)
