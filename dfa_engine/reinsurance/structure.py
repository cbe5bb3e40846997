"""How a programme's treaties fit together: which see the same losses, and in what order."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dfa_engine.reinsurance.segments import Segment
from dfa_engine.reinsurance.sources import Reaches
from dfa_engine.reinsurance.subject import Policies
from dfa_engine.reinsurance.treaty import Treaty
from dfa_engine.reserves.unit import Money

_MOST_GROWTH = 3.0  # of nearly any claim, by inflation and development


class Placed(NamedTuple):
    name: str | None  # None for a recoverable held at the opening date
    treaty: Treaty
    segments: list[Segment]
    years: list[int]
    margin_share: float = 0.0  # of a recoverable held at the opening date: its part of the line's carried margin

    @property
    def lines(self) -> list[str]:
        return sorted({segment.line for segment in self.segments})

    def treaty_years(self, accident_year: int) -> list[int]:
        """Those that cover some of an accident year."""
        first = accident_year - 1 if self.treaty.attaches_to_risks() else accident_year
        return [year for year in range(first, accident_year + 1) if year in self.years]

    def policies(self, treaty_year: int, accident_year: int) -> Policies:
        """Which of an accident year's policies a treaty year covers."""
        if treaty_year < accident_year:
            return "old"
        return "new" if self.treaty.attaches_to_risks() and not self.takes_portfolio(treaty_year) else "all"

    def takes_portfolio(self, year: int) -> bool:
        """Whether a year also covers the policies that are running as it opens."""
        return self.treaty.has_portfolio_entry() and year in self.years and year - 1 not in self.years


class Tower:
    """Segments that treaties or events tie together, and those treaties."""

    def __init__(self, segments: Iterable[Segment], placed: Iterable[Placed]) -> None:
        self.segments = sorted(segments)
        self.lines = sorted({segment.line for segment in self.segments})
        self.perils = sorted({segment.name for segment in self.segments if segment.kind == "catastrophes"})
        self.of_reserves = self.segments[0].kind == "reserves"
        inside = (each for each in placed if each.segments[0] in self.segments)
        # By name within a rank, so that the order of the study's keys does not change how totals round.
        self._placed = sorted(inside, key=lambda each: (each.treaty.inuring, each.name or ""))

    def ranks(self, accident_year: int) -> list[list[Placed]]:
        in_force = (each for each in self._placed if each.treaty_years(accident_year))
        return [list(rank) for _, rank in groupby(in_force, key=lambda each: each.treaty.inuring)]


class Structure:
    def __init__(self, placed: list[Placed], segments: Iterable[Segment], years: int) -> None:
        self.placed = placed
        self._by_peril: dict[str, set[Segment]] = defaultdict(set)
        for segment in segments:
            if segment.kind == "catastrophes":
                self._by_peril[segment.name].add(segment)
        tied: list[set[Segment]] = []
        for group in (*self._by_peril.values(), *(set(each.segments) for each in placed)):
            met = [other for other in tied if other & group]
            tied = [*(other for other in tied if other not in met), group.union(*met)]
        self.towers = [Tower(group, placed) for group in sorted(tied, key=min)]
        self._reaches: dict[tuple[Segment, int], dict[Money, float]] = {}
        for each in placed:
            for accident_year in range(years):
                self._note_reaches(each, accident_year)
        for each in placed:
            if each.treaty.attaches_to_risks():
                self._keep_claims_whole(each)

    def _keep_claims_whole(self, placed: Placed) -> None:
        """A claim that a layer may come to see is on one policy from the start, for the treaties on totals too."""
        for (segment, accident_year), lowest in self._reaches.items():
            if segment in placed.segments and segment.kind == "claims" and placed.treaty_years(accident_year):
                sizes = (amount if money == "as_drawn" else amount / _MOST_GROWTH for money, amount in lowest.items())
                lowest["as_drawn"] = min(sizes)

    def _note_reaches(self, placed: Placed, accident_year: int) -> None:
        for treaty_year in placed.treaty_years(accident_year):
            for segment in placed.segments:
                if reach := placed.treaty.reach(treaty_year, segment.kind):
                    lowest = self._reaches.setdefault((segment, accident_year), {})
                    lowest[reach.money] = min(lowest.get(reach.money, np.inf), reach.amount)

    def tower_of(self, placed: Placed) -> Tower:
        return next(tower for tower in self.towers if placed.segments[0] in tower.segments)

    def reaches(self, segment: Segment, accident_year: int) -> Reaches:
        """Empty if no treaty looks at its single claims or events."""
        return self._reaches.get((segment, accident_year), {})

    def peril_reaches(self, peril: str, accident_year: int) -> Reaches:
        lowest: dict[Money, float] = {}
        for segment in sorted(self._by_peril[peril]):
            for money, amount in self.reaches(segment, accident_year).items():
                lowest[money] = min(lowest.get(money, np.inf), amount)
        return lowest
