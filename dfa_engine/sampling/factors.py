"""Factors with mean one and a given variance, which carry parameter risk."""

from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats
from dfa_engine.kept import kept_table
from dfa_engine.sampling.quantiles import Tail, quantiles, tabulate

SmoothFamily = Literal["gamma", "inverse_gamma", "lognormal"]
Family = Literal["gamma", "inverse_gamma", "lognormal", "three_point"]
LARGEST_VARIANCE = 10.0


def tails(family: str, variance: float) -> tuple[Tail, Tail]:
    """The factor with probability p below it, and the factor with probability p above it."""
    # SciPy's gamma quantiles lose their far tails at such shapes, where the three families agree.
    if family == "lognormal" or variance < 1e-6:
        sigma = np.sqrt(np.log1p(variance))
        return (
            lambda p: np.exp(sigma * special.ndtri(p) - sigma**2 / 2),
            lambda p: np.exp(-sigma * special.ndtri(p) - sigma**2 / 2),
        )
    if family == "gamma":
        return (
            lambda p: special.gammaincinv(1 / variance, p) * variance,
            lambda p: special.gammainccinv(1 / variance, p) * variance,
        )
    shape = 2 + 1 / variance
    return (
        lambda p: (shape - 1) / special.gammainccinv(shape, p),
        lambda p: (shape - 1) / special.gammaincinv(shape, p),
    )


def variance_fault(family: str, variance: float) -> str | None:
    if family == "three_point" and variance > 1 / 3:
        return f"a three_point factor turns negative above a variance of 1/3, and this is {variance:g}"
    return None


@lru_cache(maxsize=256)
@kept_table
def _table(family: str, variance: float) -> Floats:
    return tabulate(*tails(family, variance))


class Factor:
    def __init__(self, family: str, variance: float) -> None:
        self.variance = variance
        self._table = _table(family, variance) if variance and family != "three_point" else None

    def at(self, levels: Floats) -> Floats:
        """The factor at each probability level."""
        if self._table is not None:
            return quantiles(self._table, levels)
        # Meyers (1999), formula 4.2
        return 1 + np.sqrt(3 * self.variance) * ((levels > 5 / 6) * 1.0 - (levels < 1 / 6))
