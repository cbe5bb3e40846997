"""Meyers's (1999) likelihood for claim counts, at its maximum and on a grid."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats
from dfa_engine.errors import InputError
from dfa_engine.fitting.likelihood import Maximum, maximise
from dfa_engine.sampling.factors import LARGEST_VARIANCE

# Above 1/3 the lowest of the three points is negative.
LARGEST = {"contagion": LARGEST_VARIANCE, "generator": 0.333, "industry_generator": 0.333}
_NEGLIGIBLE = 10.0  # below the best log-likelihood


def _three_points(variance: float) -> tuple[Floats, Floats]:
    """Formula 4.2: the factors, and the logarithms of their probabilities."""
    if not variance:
        return np.ones(1), np.zeros(1)
    return 1 + np.sqrt(3 * variance) * np.array([-1, 0, 1]), np.log([1 / 6, 2 / 3, 1 / 6])


def _mixed(logs: Floats, weights: Floats) -> Floats:
    return np.logaddexp.reduce(logs.T + weights, axis=-1).T


class Likelihood:
    def __init__(self, counts: Floats, expected: Floats) -> None:
        """Both are (year, insurer, line)."""
        self._counts, self._expected, self._totals = counts, expected, counts.sum(axis=2)
        self._distinct, self._times = np.unique(counts[counts > 0], return_counts=True)
        self._constant = float(special.xlogy(counts, expected).sum())

    def __call__(
        self, contagion: float, generator: float = 0.0, industry_generator: float = 0.0, frequency: float = 1.0
    ) -> float:
        """Formulas 4.1, 4.6 and 7.6, summed over the years."""
        c, k = max(contagion, 1e-12), self._distinct
        (own, own_weights), (shared, shared_weights) = _three_points(generator), _three_points(industry_generator)
        factors = (frequency * np.outer(own, shared))[..., None, None]
        spread = (1 / c + self._counts) * np.log1p(c * factors[..., None] * self._expected)
        by_insurer = _mixed(self._totals * np.log(factors) - spread.sum(axis=-1), own_weights)
        ways = self._times @ (k * np.log(c) - special.betaln(k, 1 / c) - np.log(k))
        return float(_mixed(by_insurer.sum(axis=-1), shared_weights).sum() + ways + self._constant)


def by_moments(counts: Floats, expected: Floats, keys: Sequence[str]) -> dict[str, float]:
    """Formulas 2.6, 2.7 and 7.2, which hold whatever the factors' shape. An estimate can be negative."""

    def squares(cells: Floats) -> Floats:
        return np.array([(cells.sum(axis=axes) ** 2).sum() for axes in ((), (2,), (1, 2))])

    # Products of a count with itself, with the insurer's other lines, and with other insurers' counts.
    seen = np.diff(squares(counts - expected), prepend=0) - [counts.sum(), 0, 0]
    possible = np.diff(squares(expected), prepend=0)
    found, wider = {}, 1.0
    for at, key in reversed(list(enumerate(LARGEST))):
        if key in keys and possible[at] > 0:
            found[key] = float((1 + seen[at] / possible[at]) / wider - 1)
            wider *= 1 + max(found[key], 0)
    return found


class Grid(NamedTuple):
    axes: dict[str, Floats]
    log_likelihoods: Floats

    @classmethod
    def over(cls, likelihood: Likelihood, axes: dict[str, Floats]) -> "Grid":
        values = [likelihood(**dict(zip(axes, point, strict=True))) for point in product(*axes.values())]
        return cls(axes, np.reshape(values, [axis.size for axis in axes.values()]))

    def marginal(self, key: str) -> Floats:
        """Formula 9.1, with every point equally likely beforehand."""
        weights = np.exp(self.log_likelihoods - self.log_likelihoods.max())
        return self._by(key, weights).sum(axis=1) / weights.sum()

    def profile(self, key: str) -> Floats:
        return self._by(key, self.log_likelihoods).max(axis=1) - self.log_likelihoods.max()

    def _by(self, key: str, values: Floats) -> Floats:
        return np.moveaxis(values, list(self.axes).index(key), 0).reshape(self.axes[key].size, -1)


def narrowed(likelihood: Likelihood, keys: Sequence[str], given: Mapping[str, Floats]) -> Grid:
    """An axis that is not `given` is even in the square root, over the range where the likelihood is not negligible."""
    ranges = {key: (0.0, LARGEST[key] ** 0.5) for key in keys if key not in given}
    points = {0: 1, 1: 200, 2: 40, 3: 16}[len(ranges)]
    for _ in range(12):
        edges = {key: np.linspace(*ends, points + 1) for key, ends in ranges.items()}
        grid = Grid.over(likelihood, {key: ((e[1:] + e[:-1]) / 2) ** 2 for key, e in edges.items()} | dict(given))
        settled = True
        for key, edge in edges.items():
            alive = np.flatnonzero(grid.profile(key) > -_NEGLIGIBLE)
            first, last = max(alive[0] - 1, 0), min(alive[-1] + 2, points)
            ranges[key], settled = (edge[first], edge[last]), settled and last - first > 0.6 * points
        if settled:
            break
    return grid


def most_likely(likelihood: Likelihood, grid: Grid) -> Maximum:
    """Three points give the likelihood several peaks, so the search starts from the grid's best few."""
    keys, values = list(grid.axes), grid.log_likelihoods
    padded = np.pad(values, 1, constant_values=-np.inf)
    around = np.lib.stride_tricks.sliding_window_view(padded, (3,) * values.ndim).reshape(*values.shape, -1)
    peaks = sorted(map(tuple, np.argwhere(values == around.max(axis=-1))), key=lambda at: -values[at])[:3]
    found = []
    for peak in peaks:
        start = [float(grid.axes[key][at]) for key, at in zip(keys, peak, strict=True)]
        try:
            found.append(
                maximise(
                    lambda point: likelihood(**dict(zip(keys, point, strict=True))),
                    start,
                    [(0.0, LARGEST[key]) for key in keys],
                    "the counts",
                    [max(value, float(np.median(grid.axes[key]))) for key, value in zip(keys, start, strict=True)],
                )
            )
        except InputError:
            if not found:
                raise
    return max(found, key=lambda each: each.log_likelihood)
