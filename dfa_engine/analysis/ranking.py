"""Exact order statistics of a sample, without sorting it or holding it.

A few of the values, sorted, show roughly where a rank lies, and so give a bracket around it. One pass then counts
the values below the bracket and collects those inside, which are few enough to rank. The bracket is only a guess:
the counts show whether it held, and if not, the search goes on among the values on the right side of it.
"""

import math
from collections.abc import Iterable

import numpy as np

from dfa_engine.analysis import sample as samples
from dfa_engine.analysis.sample import Sample
from dfa_engine.arrays import Floats

FEW = 16_384  # values, which are ranked directly
_LARGEST_PILOT = 500_000
_STANDARD_ERRORS = 3.5  # of a rank in the pilot, on each side of a bracket


def order_statistics(sample: Sample, ranks: Iterable[int]) -> dict[int, float]:
    """The value at each rank, where the smallest has rank 1."""
    wanted = sorted(set(ranks))
    if not wanted:
        return {}
    if sample.size <= FEW:
        places = [rank - 1 for rank in wanted]
        values = np.concatenate(list(sample.pieces()))
        values.partition(places)
        return dict(zip(wanted, values[places].tolist(), strict=True))
    brackets = _brackets(_pilot(sample), sample.size, wanted)
    for piece in sample.pieces():
        for bracket in brackets:
            bracket.take(piece)
    return {rank: value for bracket in brackets for rank, value in bracket.order_statistics(sample).items()}


def _pilot(sample: Sample) -> Floats:
    """Evenly spaced values, sorted. The power 2/3 balances sorting these against ranking what a bracket holds."""
    step = int(sample.size / min(sample.size ** (2 / 3), _LARGEST_PILOT))
    step |= 1  # Sobol points have patterns in powers of two
    return np.sort(np.concatenate([piece[::step].copy() for piece in sample.pieces()]))


def _brackets(pilot: Floats, size: int, ranks: list[int]) -> list["_Bracket"]:
    """Ranks whose brackets would overlap share one."""
    groups: list[tuple[float, float, list[int]]] = []
    for rank in ranks:
        share = rank / size
        reach = _STANDARD_ERRORS * math.sqrt(pilot.size * share * (1 - share)) + 2
        first = math.floor(share * pilot.size - reach)
        last = math.ceil(share * pilot.size + reach)
        low = float(pilot[first]) if first >= 0 else -math.inf
        high = float(pilot[last]) if last < pilot.size else math.inf
        sharing = [rank]
        if groups and low <= groups[-1][1]:
            low, _, earlier = groups.pop()
            sharing = [*earlier, rank]
        groups.append((low, high, sharing))
    if groups[0][:2] == (-math.inf, math.inf):  # it would narrow nothing, so halve the values instead
        middle = float(pilot[pilot.size // 2])
        groups = [(middle, middle, ranks)]
    return [_Bracket(*group, room=samples.MOST_KEPT // len(groups)) for group in groups]


class _Bracket:
    """Values that tie with an end are counted and not collected, as they may be most of the sample."""

    def __init__(self, low: float, high: float, ranks: list[int], room: int) -> None:
        self._low = low
        self._high = high
        self._ranks = ranks
        self._room = room  # bytes
        self._collected: list[Floats] = []
        self._below_low = self._up_to_low = self._inside = self._up_to_high = 0

    def _is_inside(self, values: Floats) -> samples.Piece:
        return (values > self._low) & (values < self._high)

    def take(self, piece: Floats) -> None:
        is_from_low = piece >= self._low
        below = piece.size - int(np.count_nonzero(is_from_low))
        within = piece.compress(is_from_low & (piece <= self._high))
        inside = within[self._is_inside(within)]
        self._below_low += below
        self._up_to_low += below + int(np.count_nonzero(within == self._low))
        self._inside += inside.size
        self._up_to_high += below + within.size
        self._room -= inside.nbytes
        if self._room >= 0:
            self._collected.append(inside)

    def order_statistics(self, sample: Sample) -> dict[int, float]:
        """Called once every piece of the sample has been taken."""
        inside = sample.where(self._is_inside)
        if self._room >= 0:
            inside = Sample.of(np.concatenate(self._collected))
        self._collected.clear()
        below_high = self._up_to_low + self._inside
        found = {rank: self._low for rank in self._ranks if self._below_low < rank <= self._up_to_low}
        found |= {rank: self._high for rank in self._ranks if below_high < rank <= self._up_to_high}
        found |= self._among(inside, self._up_to_low, below_high)
        found |= self._among(sample.where(lambda values: values < self._low), 0, self._below_low)
        found |= self._among(sample.where(lambda values: values > self._high), self._up_to_high, sample.size)
        return found

    def _among(self, values: Sample, after: int, last: int) -> dict[int, float]:
        """Those of its ranks that fall among `values`, which hold the ranks from `after` + 1 to `last`."""
        own = [rank - after for rank in self._ranks if after < rank <= last]
        return {rank + after: value for rank, value in order_statistics(values, own).items()}
