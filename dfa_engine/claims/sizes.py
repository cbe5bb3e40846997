"""Drawing claims one by one. They are made in small batches and added up, and only the large are kept."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import inline, kernel
from dfa_engine.sampling.discrete import Choices, choices, choose, choose_all
from dfa_engine.sampling.quantiles import EDGES, Tail, look_up, quantiles, tabulate
from dfa_engine.sampling.streams import Key, philox, uniform

NODES = 4  # of the quadrature, in each segment of a quantile table
_PAIRS = 512  # one call of the generator makes two claims


class Sizes(NamedTuple):
    """A ground-up severity: a quantile table, or sorted amounts if `cumulative` is not empty."""

    table: Floats
    cumulative: Floats
    guide: Ints

    @classmethod
    def smooth(cls, lower: Tail, upper: Tail) -> "Sizes":
        return cls(tabulate(lower, upper), np.empty(0), np.empty(0, dtype=np.int64))

    @classmethod
    def discrete(cls, amounts: Floats, weights: Floats) -> "Sizes":
        distinct, places = np.unique(amounts[weights > 0], return_inverse=True)
        return cls(distinct.astype(np.float64), *choices(np.bincount(places, weights[weights > 0]).astype(float)))

    def at(self, levels: Floats) -> Floats:
        if self.cumulative.size:
            return self.table[choose_all(Choices(self.cumulative, self.guide), levels)]
        return quantiles(self.table, levels)

    def points(self) -> tuple[Floats, Floats]:
        """Sorted amounts and their probabilities, over which sums stand in for integrals."""
        if self.cumulative.size:
            return self.table, np.diff(self.cumulative, prepend=0.0)
        nodes, weights = np.polynomial.legendre.leggauss(NODES)
        widths = np.diff(EDGES)[:, None]
        tails, masses = (EDGES[:-1, None] + widths * (nodes + 1) / 2).ravel(), (widths * weights / 2).ravel()
        amounts = quantiles(self.table, np.concatenate([tails, 1 - tails[::-1]]))
        return np.maximum.accumulate(np.maximum(amounts, 0.0)), np.concatenate([masses, masses[::-1]])


class Cover(NamedTuple):
    """What the insurer pays of a claim, once it is multiplied by the path's price level."""

    deductible: float = 0.0
    limit: float = np.inf


class Listed(NamedTuple):
    """Single claims or events. Those of a path stand in the order in which they happen."""

    owners: Ints  # the path, counted from the block's first
    indices: Ints  # the place among all of that path's
    amounts: Floats

    @classmethod
    def room_for(cls, size: int) -> "Listed":
        return cls(np.empty(size, dtype=np.int64), np.empty(size, dtype=np.int64), np.empty(size))

    def with_named(self, amounts: Sequence[float], prices: Floats) -> "Listed":
        """With losses that every path has, taken from nominal amounts to today's money."""
        owners = np.arange(prices.size)
        named = (Listed(owners, np.full(prices.size, 2**32 - 1 - at), each / prices) for at, each in enumerate(amounts))
        return joined(self, *named)


def joined(*parts: Listed) -> Listed:
    return Listed(*map(np.concatenate, zip(*parts, strict=True))) if parts[1:] else parts[0]


@inline
def covered(amount: float, cover: Cover) -> float:
    return min(max(amount - cover.deductible, 0.0), cover.limit)


@kernel
def add_claims(
    address: tuple[Key, int, int],
    sizes: Sizes,
    band: tuple[float, float],
    cover: Cover,
    prices: Floats,
    counts: Ints,
    totals: Floats,
    floors: Floats,
    listed: Listed,
) -> int:
    """Add `counts` claims to each path's total, from between the probability levels of `band`.

    `address` is the stream's key, the year and the first path. Each path's claims are added in the
    order of their index, so its total does not depend on how batches fall.

    Claims above their path's ground-up floor are `listed` as covered, as far as there is room, and their
    number is returned. `floors` may be empty.
    """
    key, year, first_path = address
    low, width = band[0], band[1] - band[0]
    owners, indices = np.empty(_PAIRS + 4, dtype=np.int64), np.empty(_PAIRS + 4, dtype=np.int64)
    amounts = np.empty(2 * _PAIRS)
    candidates, lowest = np.empty(2 * _PAIRS + 4, dtype=np.int64), np.inf
    for floor in floors:
        lowest = min(lowest, floor)
    path, done, found = 0, 0, 0
    while path < counts.size:
        first, first_done, filled = path, done, 0
        while path < counts.size and filled < _PAIRS:
            pairs = (counts[path] + 1) >> 1
            taken = min(pairs - done, _PAIRS - filled)
            for group in range(0, taken, 4):  # whole groups of four spare most paths a loop
                for i in range(4):
                    at = np.uint64(filled + group + i)
                    owners[at], indices[at] = first_path + path, done + group + i
            filled += taken
            path, done = (path + 1, 0) if done + taken == pairs else (path, done + taken)
        for i in range(filled):
            a, b, c, d = philox(key, indices[i], year, owners[i])
            amounts[2 * i], amounts[2 * i + 1] = low + width * uniform(a, b), low + width * uniform(c, d)
        if sizes.cumulative.size:
            for i in range(2 * filled):
                amounts[i] = sizes.table[choose(sizes.cumulative, sizes.guide, min(amounts[i], 1.0))]
        else:
            look_up(sizes.table, amounts[: 2 * filled])
        at_pair = 0
        for owner in range(first, min(path + 1, counts.size)):
            left = counts[owner] - (2 * first_done if owner == first else 0)
            taken = min((left + 1) >> 1, filled - at_pair)
            total, price = totals[owner], prices[owner]
            for i in range(taken):
                at = np.uint64(2 * (at_pair + i))
                one, other = covered(amounts[at] * price, cover), covered(amounts[at + np.uint64(1)] * price, cover)
                total += one + (other if 2 * i + 1 < left else 0.0)
            totals[owner] = total
            at_pair += taken
        large = 0
        for i in range(2 * filled if lowest < np.inf else 0):  # without a branch, which would often be mispredicted
            candidates[np.uint64(large)] = i
            large += amounts[i] > lowest
        for i in range(large):
            at, pair = np.uint64(candidates[i]), np.uint64(candidates[i] >> 1)
            whose, index = np.uint64(owners[pair] - first_path), 2 * indices[pair] + (candidates[i] & 1)
            slot = np.uint64(min(found, listed.amounts.size - 1))
            listed.owners[slot], listed.indices[slot] = whose, index
            listed.amounts[slot] = covered(amounts[at] * prices[whose], cover)
            found += (amounts[at] > floors[whose]) & (index < counts[whose])
    return found
