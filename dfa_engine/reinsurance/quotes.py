"""What a treaty is expected to recover, which sets a price from `loading` and each line's share of the cost."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.reinsurance.segments import Segment
from dfa_engine.reinsurance.subject import Cession, Subject, ultimate_of
from dfa_engine.underwriting.plan import ratio

FEWEST_RECOVERIES = 25  # below this, a line's share of them is good to no better than ten points


BOOK_SIZES = 1 - np.linspace(1, 0, 16) ** 1.5  # shares of the losses at which a treaty is tried


class Exposure(NamedTuple):
    """One segment's in a year, by path. All are over the plan's."""

    against_plan: Floats  # its expected losses
    volume: Floats  # its line's earned exposure
    unmanaged_volume: Floats  # the same, had management never limited its growth

    def kept(self) -> Floats:
        return ratio(self.volume, self.unmanaged_volume, 1.0)

    def unmanaged(self) -> Floats:
        return ratio(self.against_plan, self.kept(), self.unmanaged_volume)


class Quote(NamedTuple):
    """The first three are (treaty year, segment), for 100% of the treaty and the plan's exposure."""

    recoveries: Floats  # expected, at their ultimate
    cost_weights: Floats  # the same, or the expected losses in a year of which no recovery is known
    losses: Floats  # that it sees
    on_smaller_books: Floats  # (treaty year, book size): its recoveries at each, or zeros if they were not tried

    def expected(self, year: int, exposures: Sequence[Exposure]) -> Floats:
        """Its recovery on each path, given each segment's exposure."""
        curve = self.on_smaller_books[year]
        if not curve[-1]:
            return reduce(np.add, map(np.multiply, self.recoveries[year], (each.against_plan for each in exposures)))
        unmanaged = [each.unmanaged() for each in exposures]
        kept = [each.kept() for each in exposures]
        unlimited = reduce(np.add, map(np.multiply, self.recoveries[year], unmanaged))
        losses = list(map(np.multiply, self.losses[year], unmanaged))
        size = ratio(reduce(np.add, map(np.multiply, losses, kept)), reduce(np.add, losses), 1.0)
        return unlimited * np.interp(size, BOOK_SIZES, curve / curve[-1])


class Experience(NamedTuple):
    """A treaty's totals over the paths of a trial. The first three are (treaty year, segment)."""

    recoveries: Floats
    losses: Floats  # that it sees
    exposure: Floats  # over the plan's
    squares: Floats  # of each path's recoveries, by treaty year
    on_smaller_books: Floats  # (treaty year, book size)

    @classmethod
    def none(cls, years: int, segments: int) -> "Experience":
        return cls._make([*np.zeros((3, years, segments)), np.zeros(years), np.zeros((years, BOOK_SIZES.size))])

    def note(
        self, year: int, segments: Sequence[Segment], seen: Subject, cession: Cession, exposures: Sequence[Exposure]
    ) -> None:
        """Enter one treaty year on a block of paths."""
        ceded = np.zeros((len(segments), 3, seen.path_count))
        for recovery in cession.recoveries:
            recovery.add_to(ceded[segments.index(recovery.segment)])
        recoveries = ultimate_of(ceded)
        self.recoveries[year] = recoveries.sum(axis=1)
        self.losses[year] = [ultimate_of(seen.totals(segment)).sum() for segment in segments]
        self.exposure[year] = [seen.path_count * exposure.against_plan.mean() for exposure in exposures]
        self.squares[year] = np.square(recoveries.sum(axis=0)).sum()

    def plus(self, other: "Experience") -> "Experience":
        return Experience(*(own + more for own, more in zip(self, other, strict=True)))

    def quote(self) -> Quote:
        exposure = np.where(self.exposure > 0, self.exposure, np.inf)
        recoveries = np.maximum(self.recoveries, 0.0) / exposure
        losses = np.maximum(self.losses, 0.0) / exposure
        return Quote(
            recoveries,
            np.where(recoveries.any(axis=1, keepdims=True), recoveries, losses),
            losses,
            self.on_smaller_books,
        )

    def effective_counts(self) -> Floats:
        """By treaty year: how many recoveries of one size would tell as much as those that were seen."""
        return self.recoveries.sum(axis=1) ** 2 / np.maximum(self.squares, 1e-300)
