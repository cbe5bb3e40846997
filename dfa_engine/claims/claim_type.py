"""One kind of claim in a line: its count, its severity and its parameter risk."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats
from dfa_engine.claims.compound import Compound
from dfa_engine.claims.frequency import CountSettings, Frequency
from dfa_engine.claims.pooling import Pool, Pools
from dfa_engine.claims.severity import SeveritySettings
from dfa_engine.claims.sizes import Cover
from dfa_engine.kernels import kernel, widen
from dfa_engine.sampling.factors import LARGEST_VARIANCE, Factor, Family, variance_fault
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Positive, fraction, number
from dfa_engine.schema.plan import Plan, plan
from dfa_engine.schema.settings import Context, Problem, Settings, problem
from dfa_engine.underwriting.plan import LinePlan

_JUST_ABOVE = 1 + 1e-12  # a claim that equals a threshold must not round past it
_MIXING_NODES = 64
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
    development_cv: Annotated[float, BeforeValidator(fraction(0, 2))] = Field(
        0, description="The CV of each claim's own factor on what is unpaid of it, on top of the line's development."
    )
    develop_above: Positive | None = Field(
        None, description="The ground-up size, in today's money, above which claims have that factor. Without it, all."
    )

    def problems(self, context: Context) -> Iterator[Problem]:
        severity = self.severity
        if (
            self.develop_above
            and severity.indexed
            and self.develop_above >= severity.deductible + (severity.limit or np.inf)
        ):
            yield problem("develop_above", "must be below the indexed limit, at which all larger claims are alike")
        if self.develop_above and not self.development_cv:
            yield problem("develop_above", "does not apply without the claim type's development_cv")
        if self.pool_below and self.sampling == "individual":
            yield problem("pool_below", "does not apply with sampling: individual")


class Scales(NamedTuple):
    """What each path's claims are multiplied by, before and after the deductible and limit."""

    before: Floats
    after: Floats
    prices: Floats  # at which the accident year is expected to be paid
    claims_cost: Floats  # the lever's part of `before`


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
        self.stream = stream
        self.claims_cost = plan.claims_cost  # the lever's factor, by year
        self.nominal_limit = np.inf if severity.indexed else cover.limit
        self._indexed_limit = cover.limit if severity.indexed else np.inf
        self.development_cv = settings.development_cv
        self.develop_above = settings.develop_above or 0.0
        self.may_pool = settings.sampling != "individual"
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
                if self.nominal_limit < np.inf or self.development_cv:
                    cause += " or the limit, or develop on their own"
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
        beyond = np.append(np.cumsum(masses[::-1])[::-1], 0.0)
        return self.frequency.means * beyond[np.searchsorted(amounts, floors, side="right")]

    def scales(self, year: int, prices: Floats, claims_cost: Floats, mixing_level: Floats) -> Scales:
        """`prices` is the price level at which each path expects to pay the accident year."""
        before = claims_cost.copy() if self.indexed else claims_cost * prices
        after = np.ones(prices.size) if self.indexed else 1 / prices
        if self._mixing[year].variance:
            # Under a nominal limit the factor must come first, or it would take claims past that limit.
            mixed = before if self.nominal_limit < np.inf else after
            mixed *= self._mixing[year].at(mixing_level)
        return Scales(before, after, prices, claims_cost.copy())

    def unlimited(self, ground_up: Floats | float, scales: Scales) -> Floats:
        """What a claim of that ground-up size costs on each path, in today's money and before a nominal limit."""
        above_deductible = np.maximum(ground_up * scales.before - self.compound.cover.deductible, 0.0)
        return np.minimum(above_deductible, self._indexed_limit) * scales.after

    def least_developing(self, scales: Scales) -> Floats:
        """The cost, in the same terms, above which a claim has development of its own."""
        if self.development_cv and self.develop_above:
            return self.unlimited(self.develop_above * _JUST_ABOVE / scales.claims_cost, scales)
        return np.full(scales.after.size, -1.0 if self.development_cv else np.inf)

    def expected_losses(self, prices: Floats, claims_cost: Floats) -> Floats:
        """Nominal, by accident year, at each one's price level, as the claims are drawn."""
        before = claims_cost if self.indexed else claims_cost * prices
        after = prices if self.indexed else np.ones(prices.size)
        levels = (np.arange(_MIXING_NODES) + 0.5) / _MIXING_NODES
        means = np.empty(prices.size)
        for year, mixing in enumerate(self._mixing):
            factors = mixing.at(levels) if mixing.variance and self.nominal_limit < np.inf else np.ones(1)
            means[year] = self.compound.sizes.covered_means(
                self.compound.cover, before[year] * factors / factors.mean()
            ).mean()
        return self.frequency.means * means * after

    def floors(self, amounts: Floats, scales: Scales) -> Floats:
        """The ground-up size that a claim must pass to cost more than `amounts`, before a nominal limit."""
        floors = np.empty(amounts.size)
        _floors(amounts, scales.before, scales.after, self.compound.cover.deductible, self._indexed_limit, floors)
        return floors


@kernel
def _floors(amounts: Floats, before: Floats, after: Floats, deductible: float, limit: float, floors: Floats) -> None:
    widen()
    for path in range(floors.size):
        at_cover = amounts[path] / after[path]
        floors[path] = (at_cover + deductible) / before[path] if at_cover < limit else np.inf
