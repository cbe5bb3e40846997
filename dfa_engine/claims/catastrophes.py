"""A peril's events, shared among the lines that it hits."""

from collections.abc import Mapping
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.claims.frequency import Conditions
from dfa_engine.claims.perils import PerilSettings
from dfa_engine.claims.sizes import Listed
from dfa_engine.sampling.streams import Stream
from dfa_engine.underwriting.plan import ratio


class Events:
    """One year of a peril on a block of paths, in today's money."""

    def __init__(
        self, owners: Ints, indices: Ints, parts: dict[str, Floats], stream: Stream, year: int, paths: range
    ) -> None:
        """`parts` holds what each line bears of each event."""
        self.parts = parts
        self.listed = Listed(owners, indices, reduce(np.add, parts.values()))
        self.counts = np.bincount(owners, minlength=len(paths))
        # Each line's total on each path.
        self.amounts = {line: np.bincount(owners, part, len(paths)).astype(float) for line, part in parts.items()}
        self._stream = stream
        self._year = year
        self._first_path = paths.start

    def dates(self, paths: Ints, indices: Ints) -> Floats:
        """Of some events, as shares of the year. A path's events keep their order, as a period loss table gives it."""
        keys, dates = self._dates
        return dates[np.searchsorted(keys, (paths << 33) + indices)]

    @cached_property
    def _dates(self) -> tuple[Ints, Floats]:
        paths, indices, _ = self.listed
        dates = self._stream.uniforms_at(self._year, paths + self._first_path, indices)
        return np.sort((paths << 33) + indices), dates[np.lexsort((dates, paths))]


class AtRisk(NamedTuple):
    """A line as a peril finds it, by path or by year."""

    exposure: Floats  # earned, over the plan's first year's
    claims_cost: Floats  # the lever's factor
    prices: Floats  # at which it expects to pay the accident year


class Peril:
    def __init__(self, settings: PerilSettings, stream: Stream, key: str, named_losses: list[list[float]]) -> None:
        self.source = settings.source(len(named_losses), stream, key)
        self.shares = dict(sorted(settings.shares().items()))  # of the expected loss
        self._has_fixed_shares = settings.has_fixed_shares()
        self._date_stream = stream.child("dates")
        self._named_losses = named_losses

    def draw(self, year: int, conditions: Conditions, lines: Mapping[str, AtRisk]) -> Events:
        drawn = self.source.draw(year, conditions)
        parts = {}
        for place, (line, share) in enumerate(self.shares.items()):
            exposure, claims_cost, prices = (by_path[drawn.owners] for by_path in lines[line])
            if self._has_fixed_shares:
                parts[line] = share * exposure * self.source.of_line(drawn.amounts[0], claims_cost, prices)
            else:
                parts[line] = exposure * self.source.of_line(drawn.amounts[place], claims_cost, prices)
        events = Listed(drawn.owners, drawn.indices, drawn.amounts[0])
        if named := self._named_losses[year]:
            events = events.with_named(named, np.ones(len(conditions.paths)))
            for line, of_one in self._shares_of_named(lines).items():
                parts[line] = np.concatenate([parts[line], *(amount * of_one for amount in named)])
        return Events(events.owners, events.indices, parts, self._date_stream, year, conditions.paths)

    def _shares_of_named(self, lines: Mapping[str, AtRisk]) -> dict[str, Floats]:
        """What each line bears, in today's money, of a named loss whose nominal amount is 1."""
        exposures = {line: share * lines[line].exposure for line, share in self.shares.items()}
        nominal = reduce(np.add, (exposure * lines[line].prices for line, exposure in exposures.items()))
        return {line: ratio(exposure, nominal, 0.0) for line, exposure in exposures.items()}

    def expected_losses(self, lines: Mapping[str, AtRisk]) -> dict[str, Floats]:
        """Each line's, nominal and by year."""
        found = {}
        for line, share in self.shares.items():
            exposure, claims_cost, prices = lines[line]
            found[line] = share * exposure * prices * self.source.expected_losses(claims_cost, prices)
        return found
