"""An accident year of one claim type: its total on each path, and its large claims one by one."""

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.claims.claim_type import ClaimType, Scales
from dfa_engine.claims.frequency import Conditions
from dfa_engine.claims.sizes import FIRST_NAMED, Listed, joined


class Claims:
    """On a block of paths. Amounts are in today's money, as first drawn; a listed one is before any nominal limit."""

    def __init__(
        self, kind: ClaimType, year: int, conditions: Conditions, scales: Scales, least: Floats | None, margin: float
    ) -> None:
        """Claims above `least` are listed, and for later years those within a factor of `margin` below it."""
        self.scales = scales
        self.limit = kind.nominal_limit
        self._kind = kind
        self._year = year
        self._paths = conditions.paths
        self._tally = conditions.tally
        self._margin = margin
        self._pool = kind.pools[year]
        self.counts = kind.frequency.draw(year, conditions)
        if least is None:
            totals, self._drawn = kind.compound.draw(year, self._paths, self.counts, scales.before, self._pool)
            self._least = np.full(len(self._paths), np.inf)
        else:
            totals, self._drawn, self._least = self._draw(self.counts, least)
        self._listed = self._drawn.with_named(kind.named_losses[year], scales.prices)
        self.amounts = self.drawn_total = totals * scales.after  # with and without the named losses
        if named := kind.named_losses[year]:
            self.amounts = self.drawn_total + sum(named) / scales.prices

    def above(self, least: Floats) -> Listed:
        """Every claim that costs more than its path's `least`, and perhaps some more."""
        if (short := least < self._least).any():
            # The same claims are drawn again, on those paths alone.
            _, more, lowered = self._draw(self.counts * short, least)
            kept = np.flatnonzero(~short[self._drawn.owners])
            self._drawn = joined(self._drawn.chosen(kept), more)
            self._least = np.where(short, lowered, self._least)
            self._listed = self._drawn.with_named(self._kind.named_losses[self._year], self.scales.prices)
        return self._listed

    def within_limit(self, paths: Ints, indices: Ints, sizes: Floats) -> Floats:
        """What the total holds for some listed claims. A named loss has no limit."""
        return np.where(indices < FIRST_NAMED, np.minimum(sizes, self.limit / self.scales.prices[paths]), sizes)

    def count_opened_pools(self, least: Floats, how: str) -> None:
        """Report the paths on which `least` reaches down to the pooled claims."""
        if self._pool:
            event = f"{self._kind.key}: pooled claims grew {how}, and were drawn one by one for it"
            self._tally[event] += int(np.count_nonzero(self._kind.floors(least, self.scales) < self._pool.threshold))

    def levels(self, purpose: tuple[str, ...], paths: Ints, indices: Ints) -> Floats:
        """A probability level for each of some claims, such as its date."""
        return self._kind.stream.child(*purpose).uniforms_at(self._year, paths + self._paths.start, indices)

    def _draw(self, counts: Ints, least: Floats) -> tuple[Floats, Listed, Floats]:
        """The totals before `scales.after`, the listed claims, and the size above which all are listed."""
        kind, scales, pool = self._kind, self.scales, self._pool
        lowered = np.minimum(least / self._margin, least)
        floors = kind.floors(lowered, scales)
        if pool:  # the margin alone is no reason to open a pool
            stays_closed = kind.floors(least, scales) >= pool.threshold
            floors = np.where(stays_closed, np.maximum(floors, pool.threshold), floors)
            largest_pooled = kind.unlimited(pool.threshold, scales)
            lowered = np.maximum(lowered, np.minimum(least, largest_pooled))
        totals, listed = kind.compound.draw(self._year, self._paths, counts, scales.before, pool, floors)
        if kind.indexed:
            np.minimum(listed.amounts, kind.compound.cover.limit, out=listed.amounts)
        listed.amounts[:] *= scales.after.take(listed.owners)
        return totals, listed, lowered
