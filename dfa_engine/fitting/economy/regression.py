"""Regressions on yearly figures, whose residuals may persist."""

from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.errors import InputError

FEWEST_YEARS = 10


class Regression(NamedTuple):
    coefficients: Floats
    covariance: Floats
    plain_errors: Floats  # were the residuals independent
    residuals: Floats  # NaN where a figure is missing
    deviation: float
    explained: float  # R squared

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def years(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.residuals)))

    @property
    def deviation_error(self) -> float:
        return self.deviation / np.sqrt(2 * (self.years - self.coefficients.size))


def lagged(values: Floats, years: int = 1) -> Floats:
    return np.concatenate([np.full(years, np.nan), values])[: values.size]


def regress(
    what: str, values: Floats, *columns: Floats, intercept: bool = True, persistence: float = 0.0
) -> Regression:
    """Least squares. The errors allow for residuals that have that `persistence`."""
    design = np.column_stack([np.ones(values.size)] * intercept + list(columns))
    known = np.flatnonzero(~np.isnan(values + design.sum(axis=1)))
    if known.size < FEWEST_YEARS - 1:
        raise InputError(f"{what} has {known.size} usable years, and a fit needs at least {FEWEST_YEARS}")
    used, targets = design[known], values[known]
    if np.linalg.matrix_rank(used, 1e-9) < used.shape[1] or not np.ptp(targets):
        raise InputError(f"{what}, or what it follows, does not vary, so it cannot be fitted")
    weights = np.linalg.pinv(used)
    residuals = values - design @ (coefficients := weights @ targets)
    variance = residuals[known] @ residuals[known] / (known.size - used.shape[1])
    covariance = variance * weights @ persistence ** np.abs(known - known[:, None]) @ weights.T
    plain = np.sqrt(variance * (weights**2).sum(axis=1))
    return Regression(
        coefficients, covariance, plain, residuals, variance**0.5, 1 - residuals[known].var() / targets.var()
    )


def with_memory(what: str, values: Floats, *columns: Floats) -> tuple[Regression, Regression]:
    """The trend, and the regression of each of its residuals on the one before."""
    residuals = regress(what, values, *columns).residuals
    memory = regress(what, residuals, lagged(residuals), intercept=False)
    return regress(what, values, *columns, persistence=float(np.clip(memory.coefficients[0], -0.99, 0.99))), memory
