"""One kind of claim in a line: its count, its severity and its parameter risk."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from dfa_engine.arrays import Floats
from dfa_engine.claims.compound import Compound
from dfa_engine.claims.frequency import Conditions, CountSettings, Frequency
from dfa_engine.claims.pooling import Pool, Pools
from dfa_engine.claims.severity import SeveritySettings
from dfa_engine.claims.sizes import Cover, Listed
from dfa_engine.kernels import kernel
from dfa_engine.sampling.factors import LARGEST_VARIANCE, Factor, Family, variance_fault
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Positive, number
from dfa_engine.schema.plan import Plan, plan
from dfa_engine.schema.settings import Context, Problem, Settings, problem
from dfa_engine.underwriting.plan import LinePlan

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


class Scales(NamedTuple):
    """What each path's claims are multiplied by, before and after the deductible and limit."""

    before: Floats
    after: Floats
    prices: Floats  # at which the accident year is expected to be paid


class ClaimType:
    def __init__(
        self, settings: ClaimTypeSettings, plan: LinePlan, stream: Stream, key: str, named_losses: list[list[float]]
    ) -> None:
        severity, mixing = settings.severity, settings.mixing
        years = len(named_losses)
        self.named_losses = named_losses
        self._settings, self.key, self.indexed = settings, key, severity.indexed
        self.frequency = Frequency(settings.count, settings.count.on_plan(plan), stream, f"{key}.count")
        cover = Cover(float(severity.deductible), float(severity.limit or np.inf))
        self.compound = Compound(severity.sizes(), cover, stream)
        self.date_stream = stream.child("dates")
        variances = mixing.variance.over(years) if mixing else np.zeros(years)
        self._mixing = [Factor(mixing.distribution if mixing else "gamma", float(b)) for b in variances]
        self.pools: list[Pool | None] = [None] * years
        self.warnings: list[str] = []

    def keep_pools_below(self, ceilings: Floats) -> None:
        """Choose each year's pool, or None where claims are drawn one by one. `ceilings` are ground-up sizes."""
        settings, means = self._settings, self.frequency.means
        self.warnings = []
        fewest = _WORTH_POOLING if settings.sampling == "auto" and not settings.pool_below else 0
        if settings.sampling == "individual" or means.max() <= fewest:
            return
        pools = Pools(self.compound.sizes)
        if wanted := settings.pool_below:
            self.pools = [pools.below(min(wanted, ceiling)) for ceiling in ceilings]
            if ceilings.min() < wanted:
                cause = f"is lowered, to as little as {ceilings.min():,.6g}, as smaller claims could reach a treaty"
                self.warnings.append(f"{self.key}.pool_below: {cause}")
        else:
            best = cache(lambda mean, top: pools.best(mean, self.compound.cover, top) if mean > fewest else None)
            self.pools = list(map(best, means, ceilings))
        unpooled = any(mean and not pool for mean, pool in zip(means, self.pools, strict=True))
        if unpooled and (settings.sampling == "pooled" or wanted):
            self.warnings.append(f"{self.key}: too few claims are small enough to pool, so all are drawn one by one")

    def draws_per_path(self) -> float:
        """Roughly how many claims are drawn one by one, over all years."""
        shares = np.array([pool.share if pool else 0.0 for pool in self.pools])
        return float(self.frequency.means @ (1 - shares))

    def listed_per_path(self, floors: Floats) -> Floats:
        """Roughly how many claims pass each year's ground-up floor."""
        amounts, masses = self.compound.sizes.points()
        return self.frequency.means * [masses[amounts > floor].sum() for floor in floors]

    def scales(self, year: int, prices: Floats, claims_cost: Floats, mixing_level: Floats) -> Scales:
        """`prices` is the price level at which each path expects to pay the accident year."""
        after = np.ones(prices.size) if self.indexed else 1 / prices
        if self._mixing[year].variance:
            after *= self._mixing[year].at(mixing_level)
        return Scales(claims_cost.copy() if self.indexed else claims_cost * prices, after, prices)

    def expected_losses(self, prices: Floats, claims_cost: Floats) -> Floats:
        """Nominal, by accident year, at each one's price level."""
        before = claims_cost if self.indexed else claims_cost * prices
        after = prices if self.indexed else 1.0
        return self.frequency.means * self.compound.sizes.covered_means(self.compound.cover, before) * after

    def floors(self, amounts: Floats, scales: Scales) -> Floats:
        """The ground-up size that a claim must pass to cost more than `amounts`."""
        floors = np.empty(amounts.size)
        _floors(amounts, scales, self.compound.cover, floors)
        return floors


@kernel
def _floors(amounts: Floats, scales: Scales, cover: Cover, floors: Floats) -> None:
    for path in range(floors.size):
        at_cover = amounts[path] / scales.after[path]
        floors[path] = (at_cover + cover.deductible) / scales.before[path] if at_cover < cover.limit else np.inf


class Claims:
    """An accident year of one claim type on a block of paths. Amounts are in today's money, as first drawn."""

    def __init__(
        self, kind: ClaimType, year: int, conditions: Conditions, scales: Scales, least: Floats | None, margin: float
    ) -> None:
        """Claims above `least` are listed, and for later years those within a factor of `margin` below it."""
        self._kind, self._year, self._paths, self._scales, self._margin = kind, year, conditions.paths, scales, margin
        self._tally, self._pool = conditions.tally, kind.pools[year]
        self._floors = np.full(len(self._paths), np.inf)  # the ground-up size above which claims are listed
        self.counts = kind.frequency.draw(year, conditions)
        self.amounts = self._draw(least) * scales.after
        if named := kind.named_losses[year]:
            self.amounts += sum(named) / scales.prices

    def above(self, least: Floats) -> Listed:
        """Every claim that costs more than its path's `least`, and perhaps some more."""
        floors = self._kind.floors(least, self._scales)
        if (floors < self._floors).any():
            self._draw(least)
        if self._pool:
            event = f"{self._kind.key}: pooled claims grew into a treaty's layer, and were drawn one by one for it"
            self._tally[event] += int(np.count_nonzero(floors < self._pool.threshold))
        return self._listed

    def dates(self, listed: Listed) -> Floats:
        return self._kind.date_stream.uniforms_at(self._year, listed.owners + self._paths.start, listed.indices)

    def _draw(self, least: Floats | None) -> Floats:
        kind, scales, pool = self._kind, self._scales, self._pool
        drawn = (self._year, self._paths, self.counts, scales.before, pool)
        if least is None:
            return kind.compound.draw(*drawn)[0]
        self._floors = kind.floors(least / self._margin, scales)
        if pool:  # the margin alone is no reason to open a pool
            closed = kind.floors(least, scales) >= pool.threshold
            self._floors = np.maximum(self._floors, closed * pool.threshold)
        totals, listed = kind.compound.draw(*drawn, self._floors)
        listed.amounts[:] *= scales.after[listed.owners]
        self._listed = listed.with_named(kind.named_losses[self._year], scales.prices)
        return totals
