"""Drawing claims one by one. They are made in small batches and added up, and only the large are kept."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import bits_of, from_bits, inline, kernel, widen
from dfa_engine.sampling.cubics import Places
from dfa_engine.sampling.discrete import Choices, choices, choose, choose_all
from dfa_engine.sampling.lanes import WIDTH, write_four
from dfa_engine.sampling.quantiles import EDGES, Tail, look_up_tile, quantiles, tabulate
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


class _Batch(NamedTuple):
    """Quads of claims, each from one call of the generator. A path's last quad may hold fewer than four."""

    owners: Ints
    indices: Ints  # the place among that path's quads
    left: Ints  # that path's claims, from this quad on
    prices: Floats
    floors: Floats
    amounts: Floats  # (claim of the four, quad): probability levels, and then ground-up sizes
    sums: Floats
    marks: Ints  # a bit for each claim that is above the floor


@inline
def _empty_batch() -> _Batch:
    whole, real = np.empty((4, _QUADS + WIDTH), np.int64), np.empty((3, _QUADS + WIDTH))
    return _Batch(whole[0], whole[1], whole[2], real[0], real[1], np.empty((4, _QUADS)), real[2], whole[3])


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
    batch, places = _empty_batch(), np.empty(5 * _QUADS + WIDTH, np.uint64)
    drawn = np.zeros(counts.size)
    path, done = 0, 0  # the next path, and how many of its quads are drawn
    running, found = 0.0, 0
    while path < counts.size:
        size, path, done = _fill(batch, path, done, counts, prices, floors)
        _draw_levels(batch, size, address, band)
        _to_amounts(batch, size, sizes, places)
        _apply_cover(batch, size, cover)
        running = _add_up(batch, size, running, drawn)
        if floors.size:
            found += _list_large(batch, size, cover, places, listed, found)
    for path in range(counts.size):
        totals[path] += drawn[path]
    return found


@inline
def _fill(batch: _Batch, path: int, done: int, counts: Ints, prices: Floats, floors: Floats) -> tuple[int, int, int]:
    """Lay out the next quads. Returns their number, and the path and quad at which the next batch starts."""
    size = 0
    while path < counts.size:
        whose = np.uint64(path)
        count, price, floor = counts[whose], prices[whose], floors[whose] if floors.size else np.inf
        wanted = ((count + 3) >> 2) - done
        taken, quad = min(wanted, _QUADS - size), 0
        while True:  # four quads at once spare most paths a loop, and the next path overwrites any too many
            write_four(batch.owners, size + quad, path, 0)
            write_four(batch.indices, size + quad, done + quad, 1)
            write_four(batch.left, size + quad, count - 4 * (done + quad), -4)
            write_four(batch.prices, size + quad, price, 0.0)
            write_four(batch.floors, size + quad, floor, 0.0)
            quad += WIDTH
            if quad >= taken:
                break
        if taken < wanted:
            return _QUADS, path, done + taken
        size += wanted
        path += 1
        done = 0
    return size, path, done


@inline
def _draw_levels(batch: _Batch, size: int, address: tuple[Key, int, int], band: tuple[float, float]) -> None:
    widen()
    key, year, first_path = address
    owners, indices, levels = batch.owners, batch.indices, batch.amounts
    low, width, middle = band[0], band[1] - band[0], np.uint64(2**31)
    highest = np.uint64(0)
    for i in range(size):
        a, b, c, d = philox(key, indices[i], year, first_path + owners[i])
        levels[0, i], levels[1, i] = low + width * uniform(a, middle), low + width * uniform(b, middle)
        levels[2, i], levels[3, i] = low + width * uniform(c, middle), low + width * uniform(d, middle)
        highest = max(highest, max(max(a, b), max(c, d)))
    if highest <= np.uint64(_FAR):
        return
    for i in range(size):
        words = philox(key, indices[i], year, first_path + owners[i])
        for word in range(4):
            if words[word] > np.uint64(_FAR):
                more = philox(key, indices[i] + 2**31, year, first_path + owners[i])
                levels[word, i] = low + width * uniform(words[word], more[word])


@inline
def _to_amounts(batch: _Batch, size: int, sizes: Sizes, places: Places) -> None:
    for word in range(4):
        row = batch.amounts[word, :size]
        if sizes.cumulative.size:
            for i in range(size):
                row[i] = sizes.table[choose(sizes.cumulative, sizes.guide, min(row[i], 1.0))]
        else:
            look_up_tile(sizes.table, places, row)


@inline
def _apply_cover(batch: _Batch, size: int, cover: Cover) -> None:
    """Fill in what is paid of each quad, and which of its claims are large."""
    widen()
    _, _, left, prices, floors, amounts, sums, marks = batch
    for i in range(size):
        total, mark = 0.0, 0
        for word in range(4):
            total += covered(amounts[word, i] * prices[i], cover) if word < left[i] else 0.0
            mark |= ((amounts[word, i] > floors[i]) & (word < left[i])) << word
        sums[i], marks[i] = total, mark


@inline
def _add_up(batch: _Batch, size: int, running: float, totals: Floats) -> float:
    """Set each path's total. `running` is the last path's so far, which is handed from batch to batch."""
    owners, indices, sums = batch.owners, batch.indices, batch.sums
    for i in range(size):  # a mask starts each path from zero, as a branch would often be mispredicted
        carried = from_bits(bits_of(running) & np.uint64(-np.int64(indices[i] > 0)))
        running = carried + sums[i]
        totals[np.uint64(owners[i])] = running
    return running


@inline
def _list_large(batch: _Batch, size: int, cover: Cover, places: Places, listed: Listed, first: int) -> int:
    """List the marked claims from `first` on, if there is room for them all. Returns their number."""
    owners, indices, _, prices, _, amounts, _, marks = batch
    quads, cells = places[:_QUADS], places[_QUADS:]
    marked, large = np.uint64(0), np.uint64(0)
    for i in range(size):  # here and below without a branch, which would often be mispredicted
        quads[marked] = i
        marked += np.uint64(marks[i] != 0)
    for i in range(marked):
        at = quads[i]
        mark = marks[at]
        for word in range(4):
            cells[large] = np.uint64(4) * at + np.uint64(word)
            large += np.uint64((mark >> word) & 1)
    found = int(np.int64(large))
    if first + found <= listed.amounts.size:
        to_owners, to_indices, to_amounts = listed.owners[first:], listed.indices[first:], listed.amounts[first:]
        for i in range(found):
            at, which = cells[i] >> np.uint64(2), cells[i] & np.uint64(3)
            to_owners[i] = owners[at]
            to_indices[i] = 4 * indices[at] + np.int64(which)
            to_amounts[i] = max(amounts[which, at] * prices[at] - cover.deductible, 0.0)
    return found
