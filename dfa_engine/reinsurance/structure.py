"""How a programme's treaties fit together: which see the same losses, and in what order."""

from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.kernels import kernel
from dfa_engine.reinsurance.excess_of_loss import Excess, PerRisk
from dfa_engine.reinsurance.subject import Segment
from dfa_engine.reinsurance.treaty import Treaty
from dfa_engine.reserves.accident_years import AccidentYears


class Placed(NamedTuple):
    name: str | None  # None for a recoverable held at the opening date
    treaty: Treaty
    segments: list[Segment]
    years: list[int]
    margin_share: float = 0.0  # of a recoverable held at the opening date: its part of the line's carried margin

    @property
    def lines(self) -> list[str]:
        return sorted({segment.line for segment in self.segments})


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

    def ranks(self, year: int) -> list[list[Placed]]:
        in_force = (each for each in self._placed if year in each.years)
        return [list(rank) for _, rank in groupby(in_force, key=lambda each: each.treaty.inuring)]

    def goes_by_date(self, year: int) -> bool:
        """Whether an aggregate term makes the order of occurrences matter."""
        treaties = [each.treaty for each in self._placed if year in each.years]
        layers = [treaty.layer(year) for treaty in treaties if isinstance(treaty, Excess)]
        return any(layer.aggregate_deductible or layer.aggregate_limit < np.inf for layer in layers)


class Structure:
    def __init__(self, placed: list[Placed], segments: Iterable[Segment]) -> None:
        self.placed = placed
        by_peril: dict[str, set[Segment]] = {}
        for segment in segments:
            if segment.kind == "catastrophes":
                by_peril.setdefault(segment.name, set()).add(segment)
        tied: list[set[Segment]] = []
        for group in (*by_peril.values(), *(set(each.segments) for each in placed)):
            met = [other for other in tied if other & group]
            tied = [*(other for other in tied if other not in met), group.union(*met)]
        self.towers = [Tower(group, placed) for group in sorted(tied, key=min)]
        self._attachments: dict[tuple[Segment, int], dict[str | None, float]] = {}
        for _, treaty, covered, years, _ in placed:
            if isinstance(treaty, PerRisk):
                for segment, year in ((segment, year) for segment in covered for year in years):
                    lowest = self._attachments.setdefault((segment, year), {})
                    lowest[treaty.index_clause] = min(
                        lowest.get(treaty.index_clause, np.inf), treaty.attachment.at(year)
                    )

    def tower_of(self, placed: Placed) -> Tower:
        return next(tower for tower in self.towers if placed.segments[0] in tower.segments)

    def watches(self, segment: Segment, year: int) -> bool:
        return (segment, year) in self._attachments

    def least_claim(self, segment: Segment, origin: int, years: AccidentYears) -> Floats | None:
        """What a claim had to cost, as first drawn, to reach a treaty now. None if none looks at single claims."""
        if not self.watches(segment, origin):
            return None
        to_date = years.valued(origin).to_date
        least = np.full(to_date.paid.size, np.inf)
        for clause, attachment in self._attachments[segment, origin].items():
            index = years.index(origin, clause == "today") if clause else np.empty(0)
            _lower(attachment, index, to_date.paid, to_date.reserve, least)
        return least


@kernel
def _lower(attachment: float, index: Floats, paid: Floats, reserve: Floats, least: Floats) -> None:
    for path in range(least.size):
        least[path] = min(least[path], attachment * (index[path] if index.size else 1.0) / (paid[path] + reserve[path]))


def placed_treaties(
    treaties: Mapping[str, Treaty], covers: Mapping[str, list[Segment]], start_year: int, years: int
) -> list[Placed]:
    return [
        Placed(name, treaty, treaty.segments(covers), treaty.in_force(start_year, years))
        for name, treaty in treaties.items()
    ]
