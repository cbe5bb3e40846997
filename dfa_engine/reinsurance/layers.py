"""A layer of each loss, and its terms on the year's losses together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import kernel, widen
from dfa_engine.reinsurance.subject import Charge
from dfa_engine.reinsurance.treaty import ROUNDING


class Layer(NamedTuple):
    """Amounts are in the money of the treaty's terms."""

    attachment: float
    limit: float
    aggregate_deductible: float = 0.0
    aggregate_limit: float = np.inf
    franchise: float = 0.0

    @property
    def threshold(self) -> float:
        """What a loss must pass to recover anything."""
        return max(self.attachment, self.franchise)

    @property
    def has_aggregate_terms(self) -> bool:
        return self.aggregate_deductible > 0 or self.aggregate_limit < np.inf

    def reached_by(self, losses: Floats) -> Ints:
        """The places of the losses that pass the threshold."""
        return (losses > self.threshold * (1 + ROUNDING)).nonzero()[0]

    def of_each(self, losses: Floats) -> Floats:
        """The part in the layer of each loss that reaches it."""
        to_layer = losses - self.attachment
        return np.minimum(to_layer, self.limit, out=to_layer)

    def full_limits(self, to_layer: Floats) -> Ints:
        """The places of the losses that take the whole limit."""
        return (to_layer >= max(self.limit * (1 - ROUNDING), 1e-300)).nonzero()[0]

    def in_aggregate(self, paths: Ints, to_layer: Floats, order: Ints | None, to_date: Floats) -> tuple[Floats, Floats]:
        """What each loss recovers, and what the aggregate deductible keeps of it, when they come in `order`.

        `to_date` holds each path's losses to the layer so far, and they are added to it.
        """
        recovered, deducted = np.empty((2, to_layer.size))
        order = np.empty(0, dtype=np.int64) if order is None else order
        _erode(paths, to_layer, order, self.aggregate_deductible, self.aggregate_limit, to_date, recovered, deducted)
        return recovered, deducted

    def cover_used(self, to_date: Floats) -> tuple[Ints, Floats]:
        """The paths that recover anything, and how much."""
        paths = (to_date > self.aggregate_deductible).nonzero()[0]
        return paths, np.minimum(to_date[paths] - self.aggregate_deductible, self.aggregate_limit)

    def reinstatement_premium(self, rates: Sequence[float], paths: Ints, used: Floats, price: Floats) -> Charge:
        """Pro rata to amount. Only cover that the aggregate limit leaves room to use again is reinstated."""
        due = np.empty(paths.size)
        _reinstate(np.array(rates), self.limit, self.aggregate_limit - self.limit, paths, used, price, due)
        return Charge(due, paths)


@kernel
def _erode(
    paths: Ints,
    to_layer: Floats,
    order: Ints,
    deductible: float,
    most: float,
    to_date: Floats,
    recovered: Floats,
    deducted: Floats,
) -> None:
    for turn in range(to_layer.size):
        at = np.uint64(order[turn] if order.size else turn)
        path = np.uint64(paths[at])
        before = to_date[path]
        after = before + to_layer[at]
        to_date[path] = after
        deducted[at] = min(after, deductible) - min(before, deductible)
        recovered[at] = min(max(after - deductible, 0.0), most) - min(max(before - deductible, 0.0), most)


@kernel
def _reinstate(rates: Floats, limit: float, most: float, paths: Ints, used: Floats, price: Floats, due: Floats) -> None:
    widen()
    for at in range(due.size):
        due[at] = 0.0
    for turn in range(rates.size):
        rate = rates[turn] / limit
        for at in range(due.size):
            due[at] += rate * min(max(min(used[at], most) - turn * limit, 0.0), limit)
    for at in range(due.size):
        due[at] *= price[np.uint64(paths[at])]
