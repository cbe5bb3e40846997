"""The total of a given number of claims on each path."""

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.claims.pooling import Pool, add_pooled
from dfa_engine.claims.sizes import Cover, Listed, Sizes, add_claims, joined
from dfa_engine.sampling.counts import binomial
from dfa_engine.sampling.streams import Stream

_NO_FLOORS = np.empty(0)


class Compound:
    def __init__(self, sizes: Sizes, cover: Cover, stream: Stream) -> None:
        self.sizes, self.cover = sizes, cover
        self._streams = {name: stream.child(name) for name in ("claims", "split", "large", "pool")}
        self._room = 4096  # for listed claims. It grows to what blocks have needed, and only speed depends on it

    def draw(
        self, year: int, paths: range, counts: Ints, prices: Floats, pool: Pool | None, floors: Floats = _NO_FLOORS
    ) -> tuple[Floats, Listed]:
        """Each path's total, and its claims above its ground-up floor. The floors do not move the totals.

        `prices` takes each path's claims from today's money to the money of deductible and limit.
        """

        def add(name: str, band: tuple[float, float], number: Ints, totals: Floats) -> Listed:
            drawn = ((self._streams[name].key, year, paths.start), self.sizes, band, self.cover, prices, number)
            listed = Listed.room_for(self._room if floors.size else 1)
            if (found := add_claims(*drawn, totals, floors, listed)) >= listed.amounts.size:
                listed, self._room = Listed.room_for(found + 1), found + found // 4 + 1
                add_claims(*drawn, totals.copy(), floors, listed)
            kept = (part[:found] if 2 * found > part.size else part[:found].copy() for part in listed)
            return Listed._make(kept)

        totals = np.zeros(len(paths))
        if pool is None:
            return totals, add("claims", (0.0, 1.0), counts, totals)
        large = binomial(counts, 1 - pool.share, self._streams["split"].uniforms(year, paths))
        parts = [add("large", (pool.share, 1.0), large, totals)]
        small = counts - large
        add_pooled(pool, self.cover, prices, self._streams["pool"].normals(year, paths)[0], small, totals)
        if small.any():
            parts.append(add("claims", (0.0, pool.share), small, totals))
        if floors.size and (reached := floors < pool.threshold).any():
            # Rare. The pooled sum stands, and as many claims are drawn beside it for the treaty to see.
            parts.append(add("claims", (0.0, pool.share), (counts - large - small) * reached, totals.copy()))
        for part in parts[1:]:
            part.indices[:] += large[part.owners]
        return totals, joined(*parts)
