"""A peril's events, shared among the lines that it hits."""

from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.claims.frequency import Conditions
from dfa_engine.claims.perils import PerilSettings
from dfa_engine.claims.sizes import Listed
from dfa_engine.sampling.streams import Stream


class Events(NamedTuple):
    """One year of a peril on a block of paths, in today's money."""

    listed: Listed
    dates: Floats  # of each event, as a share of the year
    weights: dict[str, Floats]  # what each line bears of an event, on each path
    amounts: dict[str, Floats]  # each line's total on each path


class AtRisk(NamedTuple):
    """A line as a peril finds it, by path or by year."""

    exposure: Floats  # earned, over the plan's first year's
    claims_cost: Floats  # the lever's factor
    prices: Floats  # at which it expects to pay the accident year


class _Spread(NamedTuple):
    """How an event falls on its lines."""

    weights: dict[str, Floats]  # what each line bears of it, in today's money
    claims_cost: Floats  # the lines' mean
    prices: Floats
    nominal: Floats  # what all lines bear of it, when they pay


class Peril:
    def __init__(self, settings: PerilSettings, stream: Stream, key: str, named_losses: list[list[float]]) -> None:
        self.source = settings.source(len(named_losses), stream, key)
        self.shares = dict(sorted(settings.lines.items()))
        self._date_stream = stream.child("dates")
        self._named_losses = named_losses

    def draw(self, year: int, conditions: Conditions, lines: Mapping[str, AtRisk]) -> Events:
        paths = conditions.paths
        spread = self._spread(lines)
        listed = self.source.draw(year, conditions, spread.claims_cost, spread.prices)
        if named := self._named_losses[year]:
            listed = listed.with_named(named, np.where(spread.nominal > 0, spread.nominal, np.inf))
        totals = np.bincount(listed.owners, listed.amounts, len(paths)).astype(float)
        dates = self._date_stream.uniforms_at(year, listed.owners + paths.start, listed.indices)
        return Events(listed, dates, spread.weights, {line: weight * totals for line, weight in spread.weights.items()})

    def expected_losses(self, lines: Mapping[str, AtRisk]) -> dict[str, Floats]:
        """Each line's, nominal and by year."""
        spread = self._spread(lines)
        losses = self.source.expected_losses(spread.claims_cost, spread.prices)
        return {line: weight * lines[line].prices * losses for line, weight in spread.weights.items()}

    def _spread(self, lines: Mapping[str, AtRisk]) -> _Spread:
        exposures = {line: share * lines[line].exposure for line, share in self.shares.items()}
        weights = {line: exposure * lines[line].claims_cost for line, exposure in exposures.items()}
        exposure = reduce(np.add, exposures.values())
        cost = reduce(np.add, weights.values())
        nominal = reduce(np.add, (weight * lines[line].prices for line, weight in weights.items()))
        return _Spread(weights, cost / np.maximum(exposure, 1e-300), nominal / np.maximum(cost, 1e-300), nominal)
