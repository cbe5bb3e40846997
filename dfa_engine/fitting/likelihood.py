"""Maximum likelihood, with standard errors from the curvature."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize

from dfa_engine.arrays import Floats
from dfa_engine.errors import InputError


class Maximum(NamedTuple):
    values: Floats
    covariance: Floats  # zero for a value that is on a bound
    on_bound: list[bool]
    log_likelihood: float

    def standard_errors(self) -> list[float | None]:
        errors = np.sqrt(np.diag(self.covariance))
        return [None if stuck else float(error) for error, stuck in zip(errors, self.on_bound, strict=True)]


def maximise(
    log_likelihood: Callable[[Floats], float],
    start: Sequence[float],
    bounds: Sequence[tuple[float, float]],
    what: str,
    sizes: Sequence[float] | None = None,
) -> Maximum:
    """`sizes` are the rough sizes of the values, where `start` is no guide to them."""
    scale = np.array(sizes if sizes is not None else [abs(each) or 1.0 for each in start], dtype=float)
    low, high = np.array(bounds, dtype=float).T / scale

    @np.errstate(all="ignore")
    def cost(scaled: Floats) -> float:
        value = -log_likelihood(scaled * scale)
        return float(value) if np.isfinite(value) else 1e100

    best, limits = np.clip(np.array(start) / scale, low, high), optimize.Bounds(low, high)
    options = {"xatol": 1e-8, "fatol": 1e-9, "maxfev": 2000 * scale.size, "adaptive": scale.size > 3}
    for _ in range(3):  # a simplex can collapse short of the top, so it starts afresh until it stays put
        found = optimize.minimize(cost, best, method="Nelder-Mead", bounds=limits, options=options)
        gain, best = cost(best) - found.fun, found.x
        if gain < 1e-6:
            break
    if found.fun >= 1e100 or gain > 1e-3:
        raise InputError(f"the fit of {what} did not converge; try a simpler model, or more data")
    free = np.flatnonzero(np.minimum(best - low, high - best) > 1e-6)
    steps = np.minimum(1e-3 * np.maximum(np.abs(best), 0.1), np.minimum(best - low, high - best) / 3)
    curvature, covariance = _curvature(cost, best, np.diag(steps)[free]), np.zeros((scale.size, scale.size))
    if free.size and np.linalg.eigvalsh(curvature)[0] <= 0:
        raise InputError(f"the fit of {what} did not converge: the data cannot tell its parameters apart")
    covariance[np.ix_(free, free)] = np.linalg.inv(curvature)
    on_bound = [at not in free for at in range(scale.size)]
    return Maximum(best * scale, covariance * np.outer(scale, scale), on_bound, -float(found.fun))


def _curvature(cost: Callable[[Floats], float], point: Floats, steps: Floats) -> Floats:
    def mixed(one: Floats, two: Floats) -> float:
        corners = sum(a * b * cost(point + a * one + b * two) for a in (1, -1) for b in (1, -1))
        return corners / (4 * one.sum() * two.sum())

    return np.array([[mixed(one, two) for two in steps] for one in steps]).reshape(len(steps), len(steps))
