"""Small claims as one sum, drawn with the exact mean, variance and skewness for their number.

The sum is a quadratic in a normal score. Each path is pooled only if it has enough small claims for
that shape to be right; on the others they are drawn one by one, so accuracy never rests on a setting.
"""

import math
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.claims.sizes import NODES, Cover, Sizes
from dfa_engine.kernels import inline, kernel, widen

_TOLERANCE = 0.001  # of the sum's mean, at the 99.5% VaR and TVaR
_FEWEST = 30.0


class Pool(NamedTuple):
    """The claims at or below a threshold."""

    share: float  # of all claims
    threshold: float  # ground-up, in today's money
    amounts: Floats
    partial_moments: Floats  # (power 0 to 4, point): sums over the amounts below each point
    widest_gap: float  # between the amounts of a discrete severity


class Pools:
    """The ways to split one severity."""

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        self._amounts, masses = sizes.points()
        self._discrete = bool(sizes.cumulative.size)
        with np.errstate(over="ignore"):  # only far beyond any threshold
            powers = masses * self._amounts ** np.arange(5)[:, None]
        self._partial = np.concatenate([np.zeros((5, 1)), np.cumsum(powers, axis=1)], axis=1)

    def below(self, threshold: float) -> Pool | None:
        points = int(np.searchsorted(self._amounts, threshold, side="right"))
        if not self._discrete:
            # Whole segments of the quantile table, over which the quadrature is exact.
            points -= points % NODES
            points -= NODES if points and self._top(points) > threshold else 0
        if points == 0:
            return None
        amounts, partial = self._amounts[:points], self._partial[:, : points + 1]
        gap = float(np.diff(amounts).max(initial=0.0)) if self._discrete else 0.0
        share = min(float(partial[0, -1]), 1.0)
        return Pool(share, float(amounts[-1]) if self._discrete else self._top(points), amounts, partial / share, gap)

    def _top(self, points: int) -> float:
        return float(self._sizes.at(self._partial[0, points : points + 1].copy())[0])

    def best(self, expected_count: float, cover: Cover, ceiling: float = math.inf) -> Pool | None:
        """The pool that leaves fewest claims to draw, among those that most paths could use.

        A `ceiling` lowers it in wide steps, so that most changes to an attachment move no draw.
        """
        large = 4.0
        while large < expected_count / 4:
            pool = self._leaving(large / expected_count)
            usable = pool is not None and claim_moments(pool, cover, 1.0)[3] <= (expected_count - large) / 2
            if pool and usable and pool.threshold <= ceiling:
                return pool
            large *= 4 if usable else 1.5
        return None

    def _leaving(self, share: float) -> Pool | None:
        point = int(np.searchsorted(self._partial[0, 1:], 1 - share))
        return self.below(float(self._amounts[min(point, self._amounts.size - 1)]))


@inline
def _excess_moment(partial: Floats, first: int, last: int, power: int, shift: float) -> float:
    """The sum of (amount - shift)^power over the points from `first` up to `last`, by Horner's rule."""
    total, ways = 0.0, 1.0
    for order in range(power + 1):
        total = total * -shift + ways * (partial[order, last] - partial[order, first])
        ways *= (power - order) / (order + 1)
    return total


@kernel
def claim_moments(pool: Pool, cover: Cover, price: float) -> tuple[float, float, float, float]:
    """A pooled claim's mean, SD and skewness, and how many it takes for their sum to be pooled."""
    floor, width = cover.deductible / price, cover.limit / price
    first, last, size = 0, pool.amounts.size, pool.amounts.size
    while floor > 0.0 and first < last:  # bisection, as np.searchsorted takes seconds to compile
        middle = (first + last) >> 1
        first, last = (middle + 1, last) if pool.amounts[middle] <= floor else (first, middle)
    last, beyond = (size, size) if pool.amounts[size - 1] <= floor + width else (first, size)
    while last < beyond:
        middle = (last + beyond) >> 1
        last, beyond = (middle + 1, beyond) if pool.amounts[middle] <= floor + width else (last, middle)
    at_limit = pool.partial_moments[0, size] - pool.partial_moments[0, last]
    top = width if last < size else 0.0
    mean = _excess_moment(pool.partial_moments, first, last, 1, floor) + at_limit * top
    second = _excess_moment(pool.partial_moments, first, last, 2, floor) + at_limit * top**2
    third = _excess_moment(pool.partial_moments, first, last, 3, floor) + at_limit * top**3
    fourth = _excess_moment(pool.partial_moments, first, last, 4, floor) + at_limit * top**4
    variance = second - mean**2
    if mean <= 0.0 or variance <= 1e-10 * second:
        return max(mean, 0.0) * price, 0.0, 0.0, 0.0
    deviation = math.sqrt(variance)
    skewness = (third - 3 * mean * second + 2 * mean**3) / deviation**3
    kurtosis = (fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4) / variance**2 - 3
    cv = deviation / mean
    # Cornish-Fisher: a wrong fourth cumulant moves the quantile at z = 2.9 by 0.65 of it, in SDs.
    shape = (0.65 * abs(kurtosis - 4 * skewness**2 / 3) * cv / _TOLERANCE) ** (2 / 3)
    lattice = max(pool.widest_gap, top if at_limit > 0.5 * (1 - pool.partial_moments[0, first]) else 0.0)
    steps = lattice / mean / (4 * _TOLERANCE)
    # The sum's mean is then 8 SDs above zero and its skewness at most 0.3, so it is never negative.
    enough = max(max(_FEWEST, (8 * cv) ** 2), max((skewness / 0.3) ** 2, max(shape, steps)))
    return mean * price, deviation * price, skewness, enough


@kernel
def add_pooled(pool: Pool, cover: Cover, prices: Floats, scores: Floats, counts: Ints, totals: Floats) -> None:
    """Add each path's pooled sum to its total, and zero its count. Paths with too few claims keep theirs."""
    widen()
    if cover.deductible == 0.0 and cover.limit == np.inf:
        _add_sums(claim_moments(pool, cover, 1.0), prices, scores, counts, totals)
        return
    # The moments depend on the price level, so they serve a run of paths that share one.
    ones, first = np.ones(totals.size), 0
    for stop in range(1, totals.size + 1):
        if stop == totals.size or prices[stop] != prices[first]:
            run = slice(first, stop)
            _add_sums(claim_moments(pool, cover, prices[first]), ones, scores[run], counts[run], totals[run])
            first = stop


@inline
def _add_sums(
    moments: tuple[float, float, float, float], scales: Floats, scores: Floats, counts: Ints, totals: Floats
) -> None:
    widen()
    mean, deviation, skewness, enough = moments
    for path in range(totals.size):  # without a branch, so that it vectorises
        root, score = math.sqrt(counts[path]), scores[path]
        # a z + b (z^2 - 1) has variance a^2 + 2 b^2 = 1 and skewness 6 b - 4 b^3
        bend = skewness / (6 * root)
        bend += 2 / 3 * bend**3
        standard = math.sqrt(1 - 2 * bend**2) * score + bend * (score**2 - 1)
        is_pooled = counts[path] >= max(enough, 1.0)
        pooled_sum = (counts[path] * mean + root * deviation * standard) * scales[path]
        totals[path] += pooled_sum if is_pooled else 0.0
        counts[path] = 0 if is_pooled else counts[path]
