"""A year's equity return under two regimes (Hardy, 2001), as a rising function of one normal shock.

Given the number of stressed months the log return is normal, so the year's is a mixture of normals. The shock picks
that mixture's quantile, and the closing regime is drawn given the return. Were the months drawn first, they would
move the return in a way that no correlation reaches.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats, Ints

MONTHS = 12
CALM, STRESSED, UNKNOWN = range(3)  # the regime in which a year opens
_FURTHEST, _NODES_PER_SD = 8.5, 256  # of the shocks at which the tables stand
_LEAST_SD = 1e-9  # so that a year with no volatility still has a density


class Regimes(NamedTuple):
    """Tables of shape (opening regime, shock)."""

    log_factors: Floats  # on the expected return
    stress_chances: Floats  # that the year closes stressed

    def advance(self, opening: Ints, shocks: Floats, levels: Floats) -> tuple[Floats, Ints]:
        """Each path's factor on the expected return, and its closing regime."""
        places = (np.clip(shocks, -_FURTHEST, _FURTHEST - 1e-9) + _FURTHEST) * _NODES_PER_SD
        nodes = places.astype(np.int64)
        fractions = places - nodes
        nodes += opening * self.log_factors.shape[1]

        def between_nodes(table: Floats) -> Floats:
            below = table.take(nodes)
            return below + fractions * (table.take(nodes + 1) - below)

        closing = np.where(levels < between_nodes(self.stress_chances), STRESSED, CALM)
        return np.exp(between_nodes(self.log_factors)), closing


@lru_cache(maxsize=32)
def regimes(calm_volatility: float, stress_volatility: float, drift: float, entry: float, exit: float) -> Regimes:
    """The factor has a mean of one at the long-run odds of stress."""
    chances = _year_chances(entry, exit)
    shares = np.arange(MONTHS + 1) / MONTHS
    deviations = np.sqrt((1 - shares) * calm_volatility**2 + shares * stress_volatility**2).clip(_LEAST_SD)
    means = shares * drift
    means -= math.log(chances[UNKNOWN].sum(axis=1) @ np.exp(means + deviations**2 / 2))

    shocks = np.linspace(-_FURTHEST, _FURTHEST, round(2 * _FURTHEST * _NODES_PER_SD) + 1)
    log_factors = _mixture_quantiles(chances.sum(axis=2), means, deviations, shocks)
    # Bayes's rule, from each number of stressed months' density at the return: (opening regime, shock, months).
    densities = np.exp(-0.5 * ((log_factors[:, :, None] - means) / deviations) ** 2) / deviations + 1e-200
    closing = np.einsum("osm,omc->osc", densities, chances)
    return Regimes(log_factors, closing[:, :, STRESSED] / closing.sum(axis=2))


def _year_chances(entry: float, exit: float) -> Floats:
    """Chances (opening regime, stressed months, closing regime). An unknown opening is at the long-run odds."""
    chances = np.zeros((3, MONTHS + 1, 2))
    chances[[CALM, STRESSED], 0] = np.eye(2)
    chances[UNKNOWN, 0] = np.array([exit, entry]) / (entry + exit)
    for _ in range(MONTHS):
        chances = chances @ np.array([[1 - entry, entry], [exit, 1 - exit]])
        chances[:, :, STRESSED] = np.roll(chances[:, :, STRESSED], 1, axis=1)
    return chances


def _mixture_quantiles(weights: Floats, means: Floats, deviations: Floats, shocks: Floats) -> Floats:
    """Quantiles (mixture, shock) at the shocks' probability levels, for `weights` of shape (mixture, normal)."""
    values = np.unique(means[:, None] + deviations[:, None] * shocks[::4])
    distances = (values - means[:, None]) / deviations[:, None]
    below = np.einsum("mn,nv->mv", weights, special.ndtr(distances))
    above = np.einsum("mn,nv->mv", weights, special.ndtr(-distances))
    # Each tail's own probability keeps its precision.
    scores = np.copysign(special.ndtri(np.minimum(below, above).clip(1e-300)), below - above)
    return np.array([np.interp(shocks, own, values) for own in scores])
