"""Major's (1999) risk curves: fitted, predictive, and the confidence limits around the first.

`sides` are the probabilities that the true value lies below each limit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from dfa_engine.arrays import Floats
from dfa_engine.fitting.claims.law import Law, Piece

_DRAWS, _FREEDOM, FEWEST_DRAWS = 4096, 4, 200


def _root(is_below: Callable[[Floats], NDArray[np.bool_]], low: Floats, high: Floats) -> Floats:
    for _ in range(48):
        middle = (low + high) / 2
        below = is_below(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2


def amounts_at(survival: Callable[[Floats], Floats], chances: Floats) -> Floats:
    """The amounts that are passed with these chances."""
    ends = np.full(chances.shape, 230.0)
    return np.exp(_root(lambda logs: survival(np.exp(logs)) > chances, -ends, ends))


class Lognormal(NamedTuple):
    claims: int
    mu: float
    deviation: float  # of the logarithms, on n - 1

    def predictive(self, amounts: Floats) -> Floats:
        """Formula 2.7."""
        return stats.t.sf(
            (np.log(amounts) - self.mu) / (self.deviation * np.sqrt(1 + 1 / self.claims)), self.claims - 1
        )

    def amount_limits(self, chance: float, sides: Floats) -> Floats:
        """Formula 4.5, by the noncentral t."""
        root = np.sqrt(self.claims)
        return np.exp(self.mu + self.deviation * self._t(sides, -special.ndtri(chance) * root) / root)

    def chance_limits(self, amount: float, sides: Floats) -> Floats:
        """Formula 4.7: the chances whose limits are this amount."""
        root, ends = np.sqrt(self.claims), np.full(sides.shape, 38.0)
        seen = (np.log(amount) - self.mu) / self.deviation * root
        return special.ndtr(-_root(lambda z: self._t(sides, z * root) < seen, -ends, ends))

    def _t(self, sides: Floats, centre: Floats) -> Floats:
        freedom, exact = self.claims - 1, stats.nct.ppf(sides, self.claims - 1, centre)
        normal = centre + special.ndtri(sides) * np.sqrt(1 + centre**2 / (2 * freedom))  # where SciPy gives up
        return np.where(np.isfinite(exact), exact, normal)

    def parameter_limits(self, sides: Floats) -> dict[str, Floats]:
        """Formulas 4.2 and 4.3."""
        freedom = self.claims - 1
        return {
            "severity.mu": self.mu + stats.t.ppf(sides, freedom) * self.deviation / np.sqrt(self.claims),
            "severity.sigma": self.deviation * np.sqrt(freedom / stats.chi2.isf(sides, freedom)),
        }


class Exponential(NamedTuple):
    claims: int
    total: float

    def predictive(self, amounts: Floats) -> Floats:
        """Formula 2.6."""
        return np.exp(-self.claims * np.log1p(amounts / self.total))

    def amount_limits(self, chance: float, sides: Floats) -> Floats:
        return -np.log(chance) * self._scales(sides)

    def chance_limits(self, amount: float, sides: Floats) -> Floats:
        return np.exp(-amount / self._scales(sides))

    def parameter_limits(self, sides: Floats) -> dict[str, Floats]:
        return {"severity.scale": self._scales(sides)}

    def _scales(self, sides: Floats) -> Floats:
        """Formula 4.1."""
        return self.total / special.gammainccinv(self.claims, sides)


def _weighted_draws(piece: Piece, generator: np.random.Generator) -> tuple[Floats, Floats]:
    """Points, and the logarithms of their weights. While those are uneven, it draws again around the heavy points."""
    centres, covariance, size = piece.point[None], piece.covariance, piece.point.size
    for _ in range(5):
        root = np.linalg.cholesky(covariance)
        levels = generator.permutation(stats.qmc.Sobol(size, seed=generator).random(_DRAWS))
        shocks = stats.t.ppf(np.clip(levels, 1e-9, 1), _FREEDOM)
        drawn = np.tile(centres, (_DRAWS // len(centres), 1)) + shocks @ root.T
        offsets = (drawn[:, None] - centres) @ np.linalg.inv(root).T
        density = special.logsumexp(-(_FREEDOM + 1) / 2 * np.log1p(offsets**2 / _FREEDOM).sum(axis=2), axis=1)
        points = np.clip(drawn, piece.low, piece.high)
        logs = np.array([piece.log_likelihood(point) for point in points]) - density
        logs[(drawn != points).any(axis=1) | ~np.isfinite(logs)] = -np.inf
        weights = special.softmax(logs)
        if 1 / (weights**2).sum() > _DRAWS / 4:
            break
        centres = generator.choice(points, 128, p=weights)
        covariance = 0.1 * (np.cov(centres.T).reshape(size, size) + piece.covariance)
    return points, logs


class Mixture:
    """Section 2.2's mixture over the parameters, for any law.

    The likelihood of truncated losses is often a curved ridge, so draws from its curvature are weighted by the
    likelihood itself. That is Bayes with flat priors, which gives the two cases above exactly.
    """

    def __init__(self, law: Law) -> None:
        drawn = [_weighted_draws(piece, np.random.default_rng(at)) for at, piece in enumerate(law.pieces)]
        logs = np.sum([each for _, each in drawn], axis=0)
        kept = np.isfinite(logs)
        self._law, self._points = law, [points[kept].T for points, _ in drawn]
        self._weights = special.softmax(logs[kept])
        self.effective_draws = float(1 / (self._weights**2).sum())

    def _survival(self, amounts: Floats) -> Floats:
        return np.exp(self._law.log_survival(amounts, self._points))

    def _limits(self, values: Floats, sides: Floats) -> Floats:
        order = np.argsort(values)
        return values[order][np.minimum(np.searchsorted(np.cumsum(self._weights[order]), sides), values.size - 1)]

    def predictive(self, amounts: Floats) -> Floats:
        return self._survival(amounts[:, None]) @ self._weights

    def amount_limits(self, chance: float, sides: Floats) -> Floats:
        return self._limits(amounts_at(self._survival, np.full(self._weights.size, chance)), sides)

    def chance_limits(self, amount: float, sides: Floats) -> Floats:
        return self._limits(self._survival(np.array(amount)), sides)

    def parameter_limits(self, sides: Floats) -> dict[str, Floats]:
        rows = [
            row for piece, points in zip(self._law.pieces, self._points, strict=True) for row in piece.values(points)
        ]
        return {each.key: self._limits(row, sides) for each, row in zip(self._law.parameters(), rows, strict=True)}


Uncertainty = Lognormal | Exponential | Mixture
