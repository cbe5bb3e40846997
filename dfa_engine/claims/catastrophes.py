"""A peril's events, shared among the lines that it hits."""

from collections.abc import Mapping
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
    weights: dict[str, float]  # what each line bears of an event
    amounts: dict[str, Floats]  # each line's total on each path


class Peril:
    def __init__(
        self,
        settings: PerilSettings,
        exposures: Mapping[str, Floats],
        stream: Stream,
        key: str,
        named_losses: list[list[float]],
    ) -> None:
        self.source, self._date_stream = settings.source(len(named_losses), stream, key), stream.child("dates")
        self._named_losses = named_losses
        self.weights = {line: share * exposures[line] for line, share in sorted(settings.lines.items())}

    def draw(self, year: int, conditions: Conditions, prices: Mapping[str, Floats]) -> Events:
        """`prices` is the price level at which each line expects to pay the accident year."""
        paths = conditions.paths
        weights = {line: float(by_year[year]) for line, by_year in self.weights.items()}
        exposure = sum(weights.values())
        level = sum(
            (weight / (exposure or 1.0) * prices[line] for line, weight in weights.items()), np.zeros(len(paths))
        )
        listed = self.source.draw(year, conditions, exposure, level).with_named(
            self._named_losses[year], exposure * level
        )
        totals = np.bincount(listed.owners, listed.amounts, len(paths)).astype(float)
        dates = self._date_stream.uniforms_at(year, listed.owners + paths.start, listed.indices)
        return Events(listed, dates, weights, {line: weight * totals for line, weight in weights.items()})
