"""The severity families, as the logarithms of density and survival. All broadcast over their parameters."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats

Formula = Callable[..., Floats]
NAMES = ("exponential", "lognormal", "gamma", "weibull", "pareto", "generalized_pareto", "burr")


class Unknown(NamedTuple):
    """A parameter. The bounds are those of a study, or tighter."""

    key: str
    start: float
    low: float
    high: float
    scale: str = "log"  # on which it is searched, and its prior is flat: or "plain", or "odds"

    def searched(self, value: float) -> float:
        return float({"log": np.log, "plain": float, "odds": special.logit}[self.scale](value))

    def value(self, searched: Floats) -> Floats:
        return {"log": np.exp, "plain": np.asarray, "odds": special.expit}[self.scale](searched)

    def slope(self, value: float) -> float:
        return {"log": value, "plain": 1.0, "odds": value * (1 - value)}[self.scale]


class Family(NamedTuple):
    unknowns: list[Unknown]
    log_density: Formula
    log_survival: Formula
    fixed: dict[str, str | float]  # the rest of its section in a study


def _scale(start: float) -> Unknown:
    return Unknown("scale", start, start * 1e-12, start * 1e6)


def generalized_pareto(threshold: float, sizes: Floats) -> Family:
    def log_survival(x: Floats, shape: Floats, scale: Floats) -> Floats:
        shape = np.where(np.abs(shape) < 1e-12, 1e-12, shape)
        return -np.log1p(np.maximum(shape * np.maximum(x - threshold, 0) / scale, -1)) / shape

    # Below a shape of -1/2, the curvature gives no standard errors.
    return Family(
        [Unknown("shape", 0.3, -0.5, 5, "plain"), _scale(float(np.median(sizes[sizes > threshold] - threshold)))],
        lambda x, shape, scale: (1 + shape) * log_survival(x, shape, scale) - np.log(scale),
        log_survival,
        {"distribution": "generalized_pareto", "threshold": threshold},
    )


def _burr_survival(x: Floats, shape: Floats, power: Floats | float, scale: Floats) -> Floats:
    return -shape * np.logaddexp(0, power * np.log(x / scale))


def _burr_density(x: Floats, shape: Floats, power: Floats | float, scale: Floats) -> Floats:
    return np.log(shape * power / x) + power * np.log(x / scale) + _burr_survival(x, shape + 1, power, scale)


def family(name: str, least: float, sizes: Floats) -> Family:
    """`least` is where the claims start, and `sizes` give the search its first guess."""
    middle, mean, spread = float(np.median(sizes)), float(sizes.mean()), max(float(np.log(sizes).std()), 1e-3)
    named: dict[str, str | float] = {"distribution": name}
    match name:
        case "exponential":
            return Family(
                [_scale(mean)],
                lambda x, scale: -x / scale - np.log(scale),
                lambda x, scale: -x / scale,
                {"distribution": "gamma", "shape": 1.0},
            )
        case "lognormal":
            return Family(
                [Unknown("mu", float(np.log(sizes).mean()), -50, 50, "plain"), Unknown("sigma", spread, 1e-4, 5)],
                lambda x, mu, sigma: -(((np.log(x) - mu) / sigma) ** 2) / 2 - np.log(x * sigma * np.sqrt(2 * np.pi)),
                lambda x, mu, sigma: special.log_ndtr((mu - np.log(x)) / sigma),
                named,
            )
        case "gamma":
            return Family(
                [Unknown("shape", spread**-2, 0.001, 1e6), _scale(mean * spread**2)],
                lambda x, shape, scale: shape * np.log(x / scale) - x / scale - np.log(x) - special.gammaln(shape),
                lambda x, shape, scale: np.log(special.gammaincc(shape, x / scale)),
                named,
            )
        case "weibull":
            return Family(
                [Unknown("shape", 1 / spread, 0.05, 1000), _scale(middle)],
                lambda x, shape, scale: np.log(shape / x) + shape * np.log(x / scale) - (x / scale) ** shape,
                lambda x, shape, scale: -((x / scale) ** shape),
                named,
            )
        case "pareto" if least:
            return Family(
                [Unknown("shape", 1 / spread, 0.2, 1000)],
                lambda x, shape: np.log(shape / x) - shape * np.log(x / least),
                lambda x, shape: -shape * np.log(np.maximum(x / least, 1)),
                named | {"threshold": least},
            )
        case "pareto":
            return Family(
                [Unknown("shape", 2, 0.2, 100), _scale(2 * middle)],
                lambda x, shape, scale: _burr_density(x, shape, 1.0, scale),
                lambda x, shape, scale: _burr_survival(x, shape, 1.0, scale),
                named,
            )
        case "burr":
            unknowns = [Unknown("shape", 1, 0.05, 100), Unknown("power", 1.8 / spread, 0.05, 1000), _scale(middle)]
            return Family(unknowns, _burr_density, _burr_survival, named)
    return generalized_pareto(least, sizes)


def as_body(inner: Family, least: float, end: float, share: float) -> Family:
    """`inner` between `least` and `end`, with the probability of passing `end` as a last parameter."""

    def within(x: Floats, values: list[Floats]) -> Floats:
        """The logarithm of `inner`'s probability between x and the end."""
        here = inner.log_survival(x, *values)
        return here + np.log(-np.expm1(np.minimum(inner.log_survival(np.array(end), *values) - here, 0)))

    def log_survival(x: Floats, *parameters: Floats) -> Floats:
        *values, passing = parameters
        part = np.exp(within(np.minimum(x, end), values) - within(np.array(least), values))
        return np.log(passing + (1 - passing) * np.where(x < end, part, 0))

    def log_density(x: Floats, *parameters: Floats) -> Floats:
        *values, passing = parameters
        return np.log1p(-passing) + inner.log_density(x, *values) - within(np.array(least), values)

    unknowns = [*inner.unknowns, Unknown("tail.probability", share, 1e-9, 1 - 1e-9, "odds")]
    return Family(unknowns, log_density, log_survival, inner.fixed)
