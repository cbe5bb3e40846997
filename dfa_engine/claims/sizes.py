"""Drawing claims one by one. They are made in small batches and added up, and only the large are kept."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import inline, kernel, widen
from dfa_engine.sampling.discrete import Choices, choices, choose, choose_all
from dfa_engine.sampling.quantiles import EDGES, Tail, look_up, quantiles, tabulate
from dfa_engine.sampling.streams import Key, philox, uniform

NODES = 4  # of the quadrature, in each segment of a quantile table
_QUADS = 256  # in a batch; one call of the generator makes four claims
FIRST_NAMED = 2**31  # a listed claim from this index up is a named loss
_FAR = 2**32 - 2**12  # a random word above it is so far in the tail that its claim takes 20 more bits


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

    def covered_means(self, cover: "Cover", factors: Floats) -> Floats:
        """The mean that the insurer pays of a claim, once it is multiplied by each of `factors`."""
        amounts, masses = self.points()
        return np.clip(np.outer(factors, amounts) - cover.deductible, 0.0, cover.limit) @ masses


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

    def chosen(self, places: Ints | slice) -> "Listed":
        return Listed(self.owners[places], self.indices[places], self.amounts[places])

    def with_named(self, amounts: Sequence[float], prices: Floats) -> "Listed":
        """With losses that every path has, taken from nominal amounts to today's money."""
        if not amounts:
            return self
        owners = np.arange(prices.size)
        named = (Listed(owners, np.full(prices.size, 2**32 - 1 - at), each / prices) for at, each in enumerate(amounts))
        return joined(self, *named)


def unnumbered(counts: Ints) -> tuple[Ints, Ints]:
    """Each claim's path, and its place among that path's."""
    owners = np.repeat(np.arange(counts.size), counts)
    return owners, np.arange(owners.size) - (np.cumsum(counts) - counts)[owners]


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

    Claims above their path's ground-up floor are `listed`, after the deductible and before the limit, if there is room
    for them all. Their number is returned. `floors` may be empty.
    """
    widen()
    key, year, first_path = address
    low, width, middle = band[0], band[1] - band[0], np.uint64(2**31)
    room = _QUADS + 4
    owners, indices, left = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room, np.int64)
    price, floor, sums, marks = np.empty(room), np.empty(room), np.empty(room), np.empty(room, np.int64)
    amounts, marked = np.empty((4, _QUADS)), np.empty(room, np.uint64)
    cells = np.empty(4 * room, np.uint64)
    path, done, found, running, drawn = 0, 0, 0, 0.0, np.zeros(counts.size)
    while path < counts.size:
        filled = 0
        while path < counts.size and filled < _QUADS:
            quads, group = (counts[np.uint64(path)] + 3) >> 2, 0
            taken = min(quads - done, _QUADS - filled)
            while group == 0 or group < taken:  # whole groups of four spare most paths a loop
                for i in range(4):
                    owners[np.uint64(filled + group + i)] = path
                for i in range(4):
                    indices[np.uint64(filled + group + i)] = done + group + i
                group += 4
            filled += taken
            path, done = (path + 1, 0) if done + taken == quads else (path, done + taken)
        for i in range(filled):
            whose = np.uint64(owners[i])
            left[i], price[i] = counts[whose] - 4 * indices[i], prices[whose]
            floor[i] = floors[whose] if floors.size else np.inf
        highest = np.uint64(0)
        for i in range(filled):
            a, b, c, d = philox(key, indices[i], year, first_path + owners[i])
            amounts[0, i], amounts[1, i] = low + width * uniform(a, middle), low + width * uniform(b, middle)
            amounts[2, i], amounts[3, i] = low + width * uniform(c, middle), low + width * uniform(d, middle)
            highest = max(highest, max(max(a, b), max(c, d)))
        if highest > np.uint64(_FAR):
            _refine(address, low, width, owners[:filled], indices, amounts)
        for word in range(4):
            row = amounts[word, :filled]
            if sizes.cumulative.size:
                for i in range(filled):
                    row[i] = sizes.table[choose(sizes.cumulative, sizes.guide, min(row[i], 1.0))]
            else:
                look_up(sizes.table, row)
        for i in range(filled):
            total, mark = 0.0, 0
            for word in range(4):
                total += covered(amounts[word, i] * price[i], cover) if word < left[i] else 0.0
                mark |= ((amounts[word, i] > floor[i]) & (word < left[i])) << word
            sums[i], marks[i] = total, mark
        large = 0
        for i in range(filled):  # here and below without a branch, which would often be mispredicted
            running = (running if indices[i] else 0.0) + sums[i]
            drawn[np.uint64(owners[i])] = running
            marked[np.uint64(large)] = i
            large += marks[i] != 0
        hits = np.uint64(0)
        for at in marked[:large]:
            mark = marks[at]
            for word in range(4):
                cells[hits] = np.uint64(4) * at + np.uint64(word)
                hits += np.uint64((mark >> word) & 1)
        if found + hits <= listed.amounts.size:
            to_owners, to_indices, to_amounts = listed.owners[found:], listed.indices[found:], listed.amounts[found:]
            for i in range(hits):
                at, which = cells[i] >> np.uint64(2), cells[i] & np.uint64(3)
                to_owners[i], to_indices[i] = owners[at], 4 * indices[at] + np.int64(which)
                to_amounts[i] = max(amounts[which, at] * price[at] - cover.deductible, 0.0)
        found += int(np.int64(hits))
    for path in range(counts.size):
        totals[path] += drawn[path]
    return found


@inline
def _refine(
    address: tuple[Key, int, int], low: float, width: float, owners: Ints, indices: Ints, levels: Floats
) -> None:
    key, year, first_path = address
    for i in range(owners.size):
        words = philox(key, indices[i], year, first_path + owners[i])
        for word in range(4):
            if words[word] > np.uint64(_FAR):
                more = philox(key, indices[i] + 2**31, year, first_path + owners[i])
                levels[word, i] = low + width * uniform(words[word], more[word])
