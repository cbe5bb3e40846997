"""One kind of claim in a line: its count, its severity and its parameter risk."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from dfa_engine.claims.compound import Compound
from dfa_engine.claims.frequency import CountSettings, Frequency
from dfa_engine.claims.pooling import Pool, Pools
from dfa_engine.claims.severity import SeveritySettings
from dfa_engine.claims.sizes import Cover
from dfa_engine.kernels import Floats, Ints
from dfa_engine.sampling.factors import LARGEST_VARIANCE, Factor, Family, variance_fault
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Positive, number
from dfa_engine.schema.plan import Plan, plan
from dfa_engine.schema.settings import Context, Problem, Settings, problem

_WORTH_POOLING = 150  # fewer claims are about as quick one by one


class MixingSettings(Settings):
    variance: Annotated[Plan, plan(number(0, LARGEST_VARIANCE))] = Field(description="Heckman and Meyers's b.")
    distribution: Family = Field("gamma", description="Of the factor.")

    @classmethod
    def expand(cls, value: object) -> object:
        in_full = isinstance(value, dict) and not all(key.isdigit() for key in value)
        return value if in_full else {"variance": value}

    def problems(self, context: Context) -> Iterator[Problem]:
        if fault := variance_fault(self.distribution, self.variance.over(context.years or 1).max()):
            yield problem("variance", fault)


class ClaimTypeSettings(Settings):
    count: CountSettings = Field(description="The number of claims in an accident year.")
    severity: SeveritySettings = Field(description="The size of each, in today's money.")
    mixing: MixingSettings | None = Field(
        None,
        description="A factor on each year's total, at one probability level per line. A plan is its `variance`.",
    )
    sampling: Literal["auto", "individual", "pooled"] = Field("auto", description="How claims are drawn.")
    pool_below: Positive | None = Field(
        None, description="Pool claims up to this ground-up size, in today's money. Without it, one is chosen."
    )

    def problems(self, context: Context) -> Iterator[Problem]:
        if self.pool_below and self.sampling == "individual":
            yield problem("pool_below", "does not apply with sampling: individual")


class Claims(NamedTuple):
    counts: Ints
    totals: Floats  # nominal


class ClaimType:
    def __init__(self, settings: ClaimTypeSettings, exposure: Floats, stream: Stream, key: str) -> None:
        severity = settings.severity
        self._indexed = severity.indexed
        self.frequency = Frequency(settings.count, exposure, stream, f"{key}.count")
        cover = Cover(float(severity.deductible), float(severity.limit or np.inf))
        self.compound = Compound(severity.sizes(), cover, stream)
        self.pools = _pools(settings, self.compound, self.frequency.means)
        mixing = settings.mixing
        variances = mixing.variance.over(exposure.size) if mixing else np.zeros(exposure.size)
        self._mixing = [Factor(mixing.distribution if mixing else "gamma", float(b)) for b in variances]
        self.warnings = []
        unpooled = [mean for mean, pool in zip(self.frequency.means, self.pools, strict=True) if mean and not pool]
        if unpooled and (settings.sampling == "pooled" or settings.pool_below):
            self.warnings.append(f"{key}: too few claims are small enough to pool, so all are drawn one by one")

    def draws_per_path(self) -> float:
        """Roughly how many claims are drawn one by one, over all years."""
        shares = np.array([pool.share if pool else 0.0 for pool in self.pools])
        return float(self.frequency.means @ (1 - shares))

    def draw(
        self,
        year: int,
        paths: range,
        prices: Floats,
        groups: Mapping[str, Floats],
        mixing_level: Floats,
        tally: Counter[str],
    ) -> Claims:
        """An accident year. `prices` is the price level at which each path expects to pay it."""
        group = self.frequency.group
        counts = self.frequency.draw(year, paths, groups[group] if group else None, tally)
        at_cover = np.ones(len(paths)) if self._indexed else prices
        totals = self.compound.totals(year, paths, counts, at_cover, self.pools[year])
        if self._indexed:
            totals *= prices
        if self._mixing[year].variance:
            totals *= self._mixing[year].at(mixing_level)
        return Claims(counts, totals)


def _pools(settings: ClaimTypeSettings, compound: Compound, means: Floats) -> list[Pool | None]:
    """Each year's pool, or None where claims are drawn one by one."""
    fewest = _WORTH_POOLING if settings.sampling == "auto" and not settings.pool_below else 0
    if settings.sampling == "individual" or means.max() <= fewest:
        return [None] * means.size
    pools = Pools(compound.sizes)
    if settings.pool_below:
        return [pools.below(settings.pool_below)] * means.size
    best = cache(lambda mean: pools.best(mean, compound.cover) if mean > fewest else None)
    return [best(mean) for mean in means]
