"""Claims from a user's own Python function."""

from typing import Any

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.claims.frequency import Conditions
from dfa_engine.claims.sizes import Listed, unnumbered
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.extensions import Extension


class CustomClaims:
    """An accident year on a block of paths, with every claim listed. Amounts are in today's money."""

    limit = np.inf

    def __init__(
        self,
        model: Extension,
        stream: Stream,
        year: int,
        start_year: int,
        exposure: float,
        conditions: Conditions,
        claims_cost: Floats,
    ) -> None:
        self._stream, self._year, self._paths = stream, year, conditions.paths
        size = len(self._paths)
        exposures = exposure * (np.ones(size) if conditions.frequency is None else conditions.frequency)
        drawn = model.call(start_year + year, exposures, self._uniforms)
        if not isinstance(drawn, tuple) or len(drawn) != 2:
            raise model.fault("must return two arrays: each path's number of claims, and their sizes")
        counts = model.checked("the counts", drawn[0], size)
        if (counts % 1).any():
            raise model.fault("returned counts that are not whole numbers")
        self.counts: Ints = counts.astype(np.int64)
        owners, indices = unnumbered(self.counts)
        sizes = model.checked("the sizes", drawn[1], owners.size)
        self._listed = Listed(owners, indices, sizes * claims_cost[owners])
        self.amounts = np.bincount(self._listed.owners, self._listed.amounts, size).astype(float)

    def _uniforms(self, name: str, counts: Any = None) -> Floats:
        stream = self._stream.child("custom", str(name))
        if counts is None:
            return stream.uniforms(self._year, self._paths)
        owners, indices = unnumbered(np.broadcast_to(counts, len(self._paths)).astype(np.int64))
        return stream.uniforms_at(self._year, owners + self._paths.start, indices)

    def above(self, least: Floats) -> Listed:
        return self._listed

    def within_limit(self, paths: Ints, indices: Ints, sizes: Floats) -> Floats:
        return sizes

    def count_opened_pools(self, least: Floats, how: str) -> None:
        """It has none."""

    def levels(self, purpose: tuple[str, ...], paths: Ints, indices: Ints) -> Floats:
        return self._stream.child(*purpose).uniforms_at(self._year, paths + self._paths.start, indices)
