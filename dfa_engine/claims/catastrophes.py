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
    weights: dict[str, Floats]  # what each line bears of an event, on each path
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

    def draw(
        self, year: int, conditions: Conditions, prices: Mapping[str, Floats], volumes: Mapping[str, Floats]
    ) -> Events:
        """By line: the price level at which it expects to pay the year, and its exposure over the plan's."""
        paths, nothing = conditions.paths, np.zeros(len(conditions.paths))
        weights = {line: by_year[year] * volumes[line] for line, by_year in self.weights.items()}
        exposure = sum(weights.values(), nothing)
        nominal = sum((weight * prices[line] for line, weight in weights.items()), nothing)
        listed = self.source.draw(year, conditions, exposure, nominal / np.maximum(exposure, 1e-300))
        if named := self._named_losses[year]:
            listed = listed.with_named(named, np.where(nominal > 0, nominal, np.inf))
        totals = np.bincount(listed.owners, listed.amounts, len(paths)).astype(float)
        dates = self._date_stream.uniforms_at(year, listed.owners + paths.start, listed.indices)
        return Events(listed, dates, weights, {line: weight * totals for line, weight in weights.items()})
