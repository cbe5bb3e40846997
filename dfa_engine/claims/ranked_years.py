"""Picking a peril's year by the rank of its loss, so that a copula can join that loss.

A year's loss has no quantile function to invert. But among several candidate years, one of a random rank is
distributed as any year is, so a path may draw a few and let its probability level choose the rank. The candidates'
largest events are spread evenly, and the rest of the level places them, so a year that one event rules is placed
exactly. All of it belongs to the path, and paths stay independent.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.sampling.quantiles import SMALLEST
from dfa_engine.sampling.streams import Stream

_ROUNDS = (16, 8, 8)  # ranks in each. The next round splits the worst, down to one year in 1,024
_SET = _ROUNDS[0]  # a later round draws many sets of candidates, each exactly as the first round draws its one
_EVENT_BITS = 16  # of a draw's index; the candidate's number stands above them
_EVENTS_AT_ONCE = 2**16


class Candidates(NamedTuple):
    """Possible years of a peril."""

    owners: Ints  # the path, counted from the block's first
    paths: Ints
    numbers: Ints  # among that path's, set by set
    levels: Floats  # the probability level of the largest event, or of the period in a period loss table

    def addresses(self, years: Ints, indices: Ints) -> tuple[Ints, Ints]:
        """The path and index of the draws for some events, given each one's candidate and its place in that."""
        return self.paths[years], (self.numbers[years] << _EVENT_BITS) + indices

    def spread_levels(self, stream: Stream, year: int, step: float) -> Floats:
        """A uniform level for each. Those of a set go round from 0 to 1 in steps, so that they are spread evenly."""
        sets, places = np.divmod(self.numbers, _SET)
        levels = stream.uniforms_at(year, self.paths, sets) + places * step
        return np.maximum(levels - np.floor(levels), SMALLEST)


def only_candidates(levels: Floats, paths: range) -> Candidates:
    """For a peril whose loss already rises with the level."""
    owners = np.arange(len(paths))
    return Candidates(owners, owners + paths.start, np.zeros_like(owners), levels)


def pick_years(levels: Floats, paths: range, losses_of: Callable[[Candidates], Floats], events: float) -> Candidates:
    """One candidate for each path, whose loss has about the path's probability level. `events` are a year's mean."""
    picked = only_candidates(np.empty(len(paths)), paths)
    waiting = np.arange(len(paths))
    count = 1
    for turn, hands in enumerate(_ROUNDS, 1):
        ranks = (levels * hands).astype(np.int64)
        levels = levels * hands - ranks
        is_settled = (ranks < hands - 1) | (turn == len(_ROUNDS))
        settled = np.flatnonzero(is_settled)
        count *= hands
        step = max(int(_EVENTS_AT_ONCE / (count * (events + 1))), 1)
        for start in range(0, settled.size, step):
            some = settled[start : start + step]
            candidates = _spread(waiting[some], paths, count, levels[some])
            bands = _of_rank(losses_of(candidates).reshape(some.size, -1, hands), ranks[some])
            chosen = np.arange(some.size) * count + bands
            picked.numbers[waiting[some]] = candidates.numbers[chosen]
            picked.levels[waiting[some]] = candidates.levels[chosen]
        waiting = waiting[~is_settled]
        levels = levels[~is_settled]
    return picked


def _spread(owners: Ints, paths: range, count: int, offsets: Floats) -> Candidates:
    """So many for each path, one in each equal band of levels, and all at the path's offset within their bands."""
    bands = np.arange(count)
    places, sets = np.divmod(bands, count // _SET)
    numbers = np.tile(sets * _SET + places, owners.size)
    levels = np.clip((bands + offsets[:, None]).ravel() / count, SMALLEST, 1 - SMALLEST)
    owners = np.repeat(owners, count)
    return Candidates(owners, owners + paths.start, numbers, levels)


def _of_rank(losses: Floats, ranks: Ints) -> Ints:
    """The place of each path's candidate, among losses that are dealt into hands (path, candidate, hand).

    Each hand's worst is ranked. In the first round a hand is one candidate. In a later round, its worst is a draw of
    the year that the round before would have ranked last.
    """
    rows = np.arange(len(losses))
    hands = np.argsort(losses.max(axis=1), axis=1, kind="stable")[rows, ranks]
    return losses[rows, :, hands].argmax(axis=1) * losses.shape[2] + hands
