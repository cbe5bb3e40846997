"""A severity fitted to truncated and censored losses, in one piece or as a body and a tail."""

from typing import Any, NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.errors import InputError
from dfa_engine.fitting.claims.families import Family
from dfa_engine.fitting.fit import Parameter
from dfa_engine.fitting.likelihood import maximise
from dfa_engine.tables.claim_list import Losses


class Piece:
    """One family at its maximum likelihood. A point holds its parameters on the scales that they are searched on."""

    def __init__(self, family: Family, losses: Losses, what: str) -> None:
        self.family, unknowns = family, family.unknowns
        self._exact = np.unique(losses.sizes[~losses.capped], return_counts=True)
        self._capped = np.unique(losses.sizes[losses.capped], return_counts=True)
        self._floors = np.unique(losses.floors[losses.floors > 0], return_counts=True)
        if self._exact[0].size <= (needed := 2 * len(unknowns)):
            has = f"more than {needed} different amounts below their limits, and has {self._exact[0].size}"
            raise InputError(f"too little data: {what} needs {has}")
        start, self.low, self.high = np.array([[each.searched(v) for v in each[1:4]] for each in unknowns]).T
        shift = np.clip(start, self.low, self.high) - 1  # so that the search's steps do not depend on the currency
        bounds = list(zip(self.low - shift, self.high - shift, strict=True))
        best = maximise(lambda point: self.log_likelihood(point + shift), [1.0] * shift.size, bounds, what)
        self.point, self.covariance, self.maximum = best.values + shift, best.covariance, best.log_likelihood
        self.on_bound, self.errors = best.on_bound, best.standard_errors()

    def values(self, point: Floats) -> list[Floats]:
        return [each.value(row) for each, row in zip(self.family.unknowns, point, strict=True)]

    @np.errstate(all="ignore")
    def log_likelihood(self, point: Floats) -> float:
        values, density, survival = self.values(point), self.family.log_density, self.family.log_survival
        parts = ((density, self._exact, 1), (survival, self._capped, 1), (survival, self._floors, -1))
        return float(sum(sign * (times * formula(x, *values)).sum() for formula, (x, times), sign in parts if x.size))

    def parameters(self, prefix: str) -> list[Parameter]:
        found = zip(self.family.unknowns, map(float, self.values(self.point)), self.errors, self.on_bound, strict=True)
        return [
            Parameter(prefix + each.key, value, error and error * each.slope(value), stuck)
            for each, value, error, stuck in found
        ]


class Law(NamedTuple):
    """The ground-up size of a claim that is at least `least`."""

    name: str
    least: float
    pieces: list[Piece]  # the body, then any tail

    @property
    def points(self) -> list[Floats]:
        return [piece.point for piece in self.pieces]

    @property
    def log_likelihood(self) -> float:
        return sum(piece.maximum for piece in self.pieces)

    @property
    def aic(self) -> float:
        return 2 * sum(point.size for point in self.points) - 2 * self.log_likelihood

    @np.errstate(all="ignore")
    def log_survival(self, x: Floats, points: list[Floats] | None = None) -> Floats:
        total: Any = 0.0
        for piece, point in zip(self.pieces, points or self.points, strict=True):
            survival, values = piece.family.log_survival, piece.values(point)
            total = total + survival(np.maximum(x, self.least), *values) - survival(np.array(self.least), *values)
        return total

    def parameters(self) -> list[Parameter]:
        prefixes = ("severity.", "severity.tail.")
        return [each for piece, prefix in zip(self.pieces, prefixes, strict=False) for each in piece.parameters(prefix)]

    def section(self) -> dict[str, Any]:
        section: dict[str, Any] = dict(self.pieces[0].family.fixed)
        tail = {"threshold": self.pieces[1].family.fixed["threshold"]} if self.pieces[1:] else {}
        for each in self.parameters():
            (tail if ".tail." in each.key else section)[each.key.rpartition(".")[2]] = each.value
        if self.least and "threshold" not in section:
            section["above"] = self.least
        return section | ({"tail": tail} if tail else {})
