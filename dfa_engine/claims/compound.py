"""The total of a given number of claims on each path."""

import numpy as np

from dfa_engine.claims.pooling import Pool, add_pooled
from dfa_engine.claims.sizes import Cover, Sizes, add_claims
from dfa_engine.kernels import Floats, Ints
from dfa_engine.sampling.counts import binomial
from dfa_engine.sampling.streams import Stream


class Compound:
    def __init__(self, sizes: Sizes, cover: Cover, stream: Stream) -> None:
        self.sizes, self.cover = sizes, cover
        self._streams = {name: stream.child(name) for name in ("claims", "split", "large", "pool")}

    def totals(self, year: int, paths: range, counts: Ints, prices: Floats, pool: Pool | None) -> Floats:
        """`prices` takes each path's claims from today's money to the money of deductible and limit."""
        totals = np.zeros(len(paths))

        def draw(name: str, band: tuple[float, float], number: Ints) -> None:
            address = (self._streams[name].key, year, paths.start)
            add_claims(address, self.sizes, band, self.cover, prices, number, totals)

        if pool is None:
            draw("claims", (0.0, 1.0), counts)
            return totals
        large = binomial(counts, 1 - pool.share, self._streams["split"].uniforms(year, paths))
        draw("large", (pool.share, 1.0), large)
        small = counts - large
        add_pooled(pool, self.cover, prices, self._streams["pool"].normals(year, paths)[0], small, totals)
        if small.any():
            draw("claims", (0.0, pool.share), small)
        return totals
