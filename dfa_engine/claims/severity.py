"""Claim size distributions, in today's money."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field
from scipy import special

from dfa_engine.arrays import Floats
from dfa_engine.claims.sizes import Sizes
from dfa_engine.claims.splice import RAREST, Tails, TailSettings, share_between, spliced
from dfa_engine.sampling import factors
from dfa_engine.schema.extensions import Extension
from dfa_engine.schema.numbers import Amount, Positive, Share, number
from dfa_engine.schema.settings import Context, Problem, Settings, chosen_by, problem, require_whole
from dfa_engine.tables.column import ColumnFile

Shape = Annotated[float, BeforeValidator(number(0.05, 1000))]


class Severity(Settings):
    deductible: Amount = Field(0, description="Taken off each claim. The count includes claims that fall below it.")
    limit: Positive | None = Field(None, description="The most paid on a claim, after the deductible.")
    indexed: bool = Field(False, description="Whether deductible and limit follow the line's index, not nominal.")

    @abstractmethod
    def sizes(self) -> Sizes:
        """The ground-up distribution, ready to draw from."""

    def tail_index(self) -> float:
        """The order from which moments are infinite."""
        return math.inf

    def problems(self, context: Context) -> Iterator[Problem]:
        if self.limit is None and self.tail_index() <= 1:
            yield problem("limit", "is required: without one this distribution has no finite mean")
        if self.indexed and self.limit is None and not self.deductible:
            yield problem("indexed", "has nothing to index; give a deductible or a limit")

    def warnings(self, context: Context) -> Iterator[Problem]:
        if self.limit is None and self.tail_index() <= 2:
            yield problem(
                (), "has infinite variance, so intervals for means, SDs and TVaR are too narrow; give a limit"
            )


class _Parametric(Severity):
    """A family with a formula. Its parameters describe it before `above` and `tail` change it."""

    above: Amount = Field(0, description="Draw and count only the claims above this ground-up size, in today's money.")
    tail: TailSettings | None = Field(None, description="A generalised Pareto tail, spliced on in place of its own.")

    @abstractmethod
    def tails(self) -> Tails: ...

    def whole(self) -> Sizes:
        return Sizes.smooth(*self.tails())

    def own_index(self) -> float:
        return math.inf

    def sizes(self) -> Sizes:
        return spliced(self.tails(), self.above, self.tail) if self.above or self.tail else self.whole()

    def tail_index(self) -> float:
        if self.tail:
            return 1 / self.tail.shape if self.tail.shape > 0 else math.inf
        return self.own_index()

    def problems(self, context: Context) -> Iterator[Problem]:
        end = self.tail.threshold if self.tail else math.inf
        if self.tail and not 1e-12 < self.tail.probability < 1 - 1e-12:
            yield problem(("tail", "probability"), "must be above 0% and below 100%")
        elif end <= self.above:
            yield problem(("tail", "threshold"), f"must be more than above, which is {self.above:,g}")
        elif (self.above or self.tail) and share_between(self.tails(), self.above, end) <= RAREST:
            yield problem("tail" if self.tail else "above", "leaves none of this distribution's claims")
        yield from super().problems(context)


class _ByMoments(_Parametric):
    """A family given by its own two parameters, or by mean and spread."""

    mean: Positive | None = Field(None, description="With `cv` or `sd`, in place of the family's own parameters.")
    cv: Annotated[float, BeforeValidator(number(0, 50))] | None = Field(None, description="Coefficient of variation.")
    sd: Amount | None = Field(None, description="Standard deviation.")

    def own_keys(self) -> tuple[str, str]:
        return ("shape", "scale")

    @abstractmethod
    def described(self) -> tuple[str, float, float]:
        """Family, mean and CV."""

    def tails(self) -> Tails:
        return _scaled(*self.described())

    def whole(self) -> Sizes:
        return with_moments(*self.described())

    def moments(self) -> tuple[float, float] | None:
        """Mean and CV, if that is how it was given."""
        if self.mean is None:
            return None
        return self.mean, self.cv if self.cv is not None else (self.sd or 0.0) / self.mean

    def problems(self, context: Context) -> Iterator[Problem]:
        own = self.own_keys()
        given = self.given("mean", "cv", "sd", *own)
        if given not in (["mean", "cv"], ["mean", "sd"], list(own)):
            has = f"not {' and '.join(given)}" if given else "and has none of them"
            yield problem((), f"needs mean and cv, mean and sd, or {own[0]} and {own[1]}, {has}")
        elif (moments := self.moments()) and moments[1] > 50:
            yield problem("sd", "is more than 50 times the mean")
        else:
            yield from super().problems(context)


class Lognormal(_ByMoments):
    distribution: Literal["lognormal"]
    mu: Annotated[float, BeforeValidator(number(-50, 50))] | None = Field(None, description="Mean of the logarithm.")
    sigma: Annotated[float, BeforeValidator(number(0, 5))] | None = Field(None, description="SD of the logarithm.")

    def own_keys(self) -> tuple[str, str]:
        return ("mu", "sigma")

    def described(self) -> tuple[str, float, float]:
        square = (self.sigma or 0.0) ** 2
        mean, cv = self.moments() or (math.exp((self.mu or 0.0) + square / 2), math.sqrt(math.expm1(square)))
        return "lognormal", mean, cv


def _scaled(family: str, mean: float, cv: float) -> Tails:
    lower, upper = factors.tails(family, cv**2)
    return lambda p: mean * lower(p), lambda p: mean * upper(p)


@lru_cache(maxsize=64)  # a what-if fits most of its study again
def with_moments(family: str, mean: float, cv: float) -> Sizes:
    return Sizes.smooth(*_scaled(family, mean, cv))


class Gamma(_ByMoments):
    distribution: Literal["gamma"]
    shape: Annotated[float, BeforeValidator(number(0.001))] | None = Field(None, description="1 / cv².")
    scale: Positive | None = Field(None, description="mean / shape.")

    def described(self) -> tuple[str, float, float]:
        shape, scale = self.shape or 1.0, self.scale or 1.0
        mean, cv = self.moments() or (shape * scale, shape**-0.5)
        return "gamma", mean, cv


class _ByHazard(_Parametric):
    """A family whose quantile is simple in h = -log P(X > x), which is exact in both tails."""

    @abstractmethod
    def at_hazard(self, hazard: Floats) -> Floats: ...

    def tails(self) -> Tails:
        return lambda p: self.at_hazard(-np.log1p(-p)), lambda p: self.at_hazard(-np.log(p))


class Pareto(_ByHazard):
    distribution: Literal["pareto"]
    shape: Annotated[float, BeforeValidator(number(0.2, 1000))] = Field(description="The tail index, alpha.")
    threshold: Positive | None = Field(
        None, description="For the single-parameter form: P(X > x) = (threshold / x)^shape."
    )
    scale: Positive | None = Field(
        None, description="For the form that starts at zero: P(X > x) = (scale / (scale + x))^shape."
    )

    def own_index(self) -> float:
        return self.shape

    def at_hazard(self, hazard: Floats) -> Floats:
        start = self.threshold or 0.0
        return start + (self.scale or start) * np.expm1(hazard / self.shape)

    def problems(self, context: Context) -> Iterator[Problem]:
        if len(self.given("threshold", "scale")) != 1:
            yield problem((), "needs either threshold (claims start there) or scale (claims start at zero)")
        yield from super().problems(context)


class GeneralizedPareto(_ByHazard):
    distribution: Literal["generalized_pareto", "generalised_pareto"]
    shape: Annotated[float, BeforeValidator(number(-5, 5))] = Field(
        description="Xi, in P(X > x) = (1 + shape (x - threshold) / scale)^(-1 / shape)."
    )
    scale: Positive = Field(description="Sigma.")
    threshold: Amount = Field(0, description="The smallest claim.")

    def own_index(self) -> float:
        return 1 / self.shape if self.shape > 0 else math.inf

    def at_hazard(self, hazard: Floats) -> Floats:
        return self.threshold + self.scale * hazard * special.exprel(self.shape * hazard)


class Weibull(_ByHazard):
    distribution: Literal["weibull"]
    shape: Shape = Field(description="In P(X > x) = exp(-(x / scale)^shape).")
    scale: Positive = Field(description="An amount.")

    def at_hazard(self, hazard: Floats) -> Floats:
        return self.scale * hazard ** (1 / self.shape)


class Burr(_ByHazard):
    distribution: Literal["burr"]
    shape: Shape = Field(description="In P(X > x) = (1 + (x / scale)^power)^(-shape).")
    power: Shape = Field(description="The tail index is shape times power.")
    scale: Positive = Field(description="An amount.")

    def own_index(self) -> float:
        return self.shape * self.power

    def at_hazard(self, hazard: Floats) -> Floats:
        inner = hazard / self.shape
        return self.scale * np.exp((inner + np.log(-np.expm1(-inner))) / self.power)

    def problems(self, context: Context) -> Iterator[Problem]:
        if self.own_index() < 0.2:
            yield problem("shape", "times power must be at least 0.2")
        yield from super().problems(context)


def _whole(shares: tuple[float, ...]) -> tuple[float, ...]:
    require_whole(shares, "the probabilities")
    return shares


class Empirical(Severity):
    distribution: Literal["empirical"]
    values: Annotated[tuple[Amount, ...], Field(min_length=1)] | None = Field(None, description="The claim sizes.")
    probabilities: Annotated[tuple[Share, ...], AfterValidator(_whole)] | None = Field(
        None, description="One for each of `values`. Without them, all are equally likely."
    )
    sample: ColumnFile | None = Field(None, description="Claim sizes from a file, in place of `values`.")

    def sizes(self) -> Sizes:
        values = self.sample.amounts if self.sample else np.array(self.values)
        return Sizes.discrete(values, np.array(self.probabilities) if self.probabilities else np.ones(values.size))

    def problems(self, context: Context) -> Iterator[Problem]:
        if len(self.given("values", "sample")) != 1:
            yield problem((), "needs either values (a list) or sample (a file and its column)")
        elif self.probabilities and len(self.probabilities) != len(self.values or ()):
            yield problem("probabilities", "needs one figure for each of values")
        yield from super().problems(context)


class Custom(Severity, Extension):
    distribution: Literal["custom"]

    def sizes(self) -> Sizes:
        def quantile(levels: Floats) -> Floats:
            return self.checked("the sizes", self.call(levels.ravel()), levels.size).reshape(levels.shape)

        if (np.diff(quantile(np.linspace(0.001, 0.999, 999))) < 0).any():
            raise self.fault("must be a quantile function, which does not fall as the level rises")
        return Sizes.smooth(quantile, lambda tail: quantile(1 - tail))

    def problems(self, context: Context) -> Iterator[Problem]:
        yield from Extension.problems(self, context)
        yield from Severity.problems(self, context)


_Families = Lognormal | Gamma | Pareto | GeneralizedPareto | Weibull | Burr | Empirical | Custom
SeveritySettings = Annotated[_Families, chosen_by("distribution", _Families)]
