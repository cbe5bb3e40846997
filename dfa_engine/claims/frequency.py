"""Claim counts: Heckman and Meyers's contagion, and Meyers's covariance groups."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats, Ints
from dfa_engine.errors import InputError
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.sampling.correlation import steer
from dfa_engine.sampling.counts import binomial, fixed_poisson, poisson
from dfa_engine.sampling.factors import LARGEST_VARIANCE, Factor, Family, variance_fault
from dfa_engine.sampling.quantiles import levels_of
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import number
from dfa_engine.schema.plan import Plan, plan
from dfa_engine.schema.settings import Context, Problem, Settings, name_of, problem
from dfa_engine.underwriting.plan import LinePlan

MOST_CLAIMS = 1e8
Variance = Annotated[float, BeforeValidator(number(0, LARGEST_VARIANCE))]


class GroupSettings(Settings):
    generator: Variance = Field(0, description="Meyers's g: the variance of a factor on the group's claim counts.")
    industry_generator: Variance = Field(0, description="The variance of a second, industry-wide factor.")
    distribution: Family = Field("gamma", description="Of both factors.")

    def problems(self, context: Context) -> Iterator[Problem]:
        for key in ("generator", "industry_generator"):
            if fault := variance_fault(self.distribution, getattr(self, key)):
                yield problem(key, fault)


class Group:
    """Meyers (1999), Simulation Algorithm 3."""

    def __init__(self, settings: GroupSettings, stream: Stream) -> None:
        variances = {"insurer": settings.generator, "industry": settings.industry_generator}
        self._factors = [
            (Factor(settings.distribution, variance), stream.child(name))
            for name, variance in variances.items()
            if variance
        ]

    def draw(self, year: int, paths: range) -> Floats:
        product = np.ones(len(paths))
        for factor, stream in self._factors:
            product *= factor.at(stream.uniforms(year, paths))
        return product


class CountSettings(Settings):
    mean: Annotated[Plan, plan(number(0, MOST_CLAIMS))] = Field(
        description="Expected claims. One number is the first accident year's; later years follow earned exposure."
    )
    contagion: Annotated[float, BeforeValidator(number(-1, LARGEST_VARIANCE))] = Field(
        0, description="c, in variance = mean + c mean². 0 is Poisson, above 0 negative binomial, -1/n binomial."
    )
    distribution: Family = Field("gamma", description="Of the yearly factor that a positive contagion stands for.")
    group: Annotated[str, name_of("covariance group")] | None = Field(None, description="A covariance group.")

    @property
    def trials(self) -> int:
        return round(-1 / self.contagion) if self.contagion < 0 else 0

    def on_plan(self, plan: LinePlan) -> Floats:
        """Expected claims by accident year. A binomial's stop at its number of trials."""
        return np.minimum(self.with_exposure(plan), self.trials or np.inf)

    def with_exposure(self, plan: LinePlan) -> Floats:
        """Figures by year already hold the plan's growth, but not the levers."""
        return self.mean.over(plan.exposure.size) * (plan.against_plan if self.mean.by_year else plan.exposure)

    def problems(self, context: Context) -> Iterator[Problem]:
        if -1e-9 < self.contagion < 0:
            yield problem("contagion", "is too near 0 for a binomial; use 0 for a Poisson")
        elif self.trials and abs(self.trials * self.contagion + 1) > 1e-3:
            yield problem("contagion", f"must be -1/n for a whole number of trials, such as {-1 / self.trials:.6g}")
        if self.contagion < 0 and self.given("distribution"):
            yield problem("distribution", "does not apply to a binomial count")
        if fault := variance_fault(self.distribution, self.contagion):
            yield problem("contagion", fault)


class Conditions(NamedTuple):
    """What all of a year's claims on one block of paths are drawn under."""

    paths: range
    groups: Mapping[str, Floats]  # each covariance group's factor
    drivers: Drivers
    tally: Counter[str]
    frequency: Floats | None = None  # the line's expected claims, over the plan's


class Frequency:
    def __init__(self, settings: CountSettings, means: Floats, stream: Stream, key: str) -> None:
        self.means, self._group, self._trials = means, settings.group, settings.trials
        self._contagion = Factor(settings.distribution, max(settings.contagion, 0.0))
        self._contagion_stream, self._count_stream = stream.child("contagion"), stream.child("count")
        self._key, self._capped = key, f"{key}: the binomial's chance would have passed 100%, and was capped"

    def draw(self, year: int, conditions: Conditions) -> Ints:
        paths = conditions.paths
        if not (self._group or self._contagion.variance or self._trials or conditions.frequency is not None):
            return fixed_poisson(float(self.means[year]), conditions.drivers.levels(self._count_stream, year))
        means = np.full(len(paths), self.means[year])
        if conditions.frequency is not None:
            means *= conditions.frequency
            if not means.max() <= MOST_CLAIMS:
                raise InputError(f"{self._key}: the line's exposure runs away on some paths; lower market.elasticity")
        if self._group:
            means *= conditions.groups[self._group]
        if self._contagion.variance:
            contagion, levels = self._two_levels(year, conditions)
            means *= self._contagion.at(contagion)
        else:
            levels = conditions.drivers.levels(self._count_stream, year)
        if not self._trials:
            return poisson(means, levels)
        conditions.tally[self._capped] += int(np.count_nonzero(means > self._trials * (1 + 1e-12)))
        return binomial(np.full(len(paths), self._trials), np.minimum(means / self._trials, 1.0), levels)

    def _two_levels(self, year: int, conditions: Conditions) -> Sequence[Floats]:
        """The contagion's and the Poisson's. A copula's score is split between them as the variance is."""
        streams = (self._contagion_stream, self._count_stream)
        scores = conditions.drivers.scores(self._count_stream.name, year)
        if scores is None:
            return [stream.uniforms(year, conditions.paths) for stream in streams]
        shocks = np.concatenate([stream.normals(year, conditions.paths) for stream in streams])
        variances = np.array([self._contagion.variance * self.means[year], 1.0])
        steer(shocks, np.sqrt(variances / variances.sum()), scores)
        return list(levels_of(shocks))
