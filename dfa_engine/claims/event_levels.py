"""How many events a year brings, and the probability level of each one's size."""

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.claims.frequency import Conditions, CountSettings, Frequency
from dfa_engine.claims.ranked_years import Candidates
from dfa_engine.claims.sizes import Listed, unnumbered
from dfa_engine.sampling.counts import binomial, poisson
from dfa_engine.sampling.factors import Factor
from dfa_engine.sampling.streams import Stream

_COUNT_STEP, _CONTAGION_STEP = 2**0.5 - 1, (5**0.5 - 1) / 2  # whose multiples fall evenly, alone and together


class EventLevels(Frequency):
    """For events that are independent of each other, given their number. Each is listed with its level as amount."""

    def __init__(self, count: CountSettings, years: int, stream: Stream, key: str) -> None:
        super().__init__(count, count.mean.over(years), stream, key)
        # Given that an event has happened, a gamma factor has a shape one higher.
        is_gamma = count.contagion > 0 and count.distribution == "gamma"
        self._given_event = Factor("gamma", count.contagion / (1 + count.contagion)) if is_gamma else None
        self._size_stream = stream.child("events")
        self._place_stream = self._size_stream.child("largest")
        self._rest_stream = self._size_stream.child("rest")

    def of_paths(self, year: int, conditions: Conditions) -> Listed:
        stream, paths = self._size_stream, conditions.paths
        counts = self.draw(year, conditions)
        owners, indices = unnumbered(counts)
        if not stream.is_even(year):
            return Listed(owners, indices, stream.uniforms_at(year, owners + paths.start, indices))
        # The year's largest event takes the Sobol point, and the others lie below it.
        largest = stream.uniforms(year, paths) ** (1 / np.maximum(counts, 1))
        rest = Listed(owners, indices, self._rest_stream.uniforms_at(year, owners + paths.start, indices))
        return _below(largest, self._place_stream.uniforms(year, paths) * counts, rest)

    def of_candidates(self, year: int, conditions: Conditions, candidates: Candidates) -> Listed:
        """The same distribution, with the largest event drawn first. An event's owner is its candidate."""
        means = np.full(candidates.levels.size, self.means[year])
        if self._group:
            means *= conditions.groups[self._group][candidates.owners]
        count_levels = candidates.spread_levels(self._count_stream, year, _COUNT_STEP)
        if self._trials:
            conditions.tally[self._capped] += int(np.count_nonzero(means > self._trials * (1 + 1e-12)))
            largest, counts = _binomial(self._trials, means, candidates.levels, count_levels)
        elif contagion := self._contagion.variance:
            factor_levels = candidates.spread_levels(self._contagion_stream, year, _CONTAGION_STEP)
            if self._given_event:
                factors = self._given_event.at(factor_levels)
                largest, counts = _negative_binomial(contagion, factors, means, candidates.levels, count_levels)
            else:
                largest, counts = _poisson(means * self._contagion.at(factor_levels), candidates.levels, count_levels)
        else:
            largest, counts = _poisson(means, candidates.levels, count_levels)
        owners, indices = unnumbered(counts)
        rest = Listed(owners, indices, self._rest_stream.uniforms_at(year, *candidates.addresses(owners, indices)))
        places = self._place_stream.uniforms_at(year, candidates.paths, candidates.numbers) * counts
        return _below(largest, places, rest)


def _below(largest: Floats, places: Floats, rest: Listed) -> Listed:
    """Each year's largest level at its place in the year, and the other events' levels scaled to lie below it."""
    is_largest = rest.indices == places.astype(np.int64)[rest.owners]
    return rest._replace(amounts=largest[rest.owners] * np.where(is_largest, 1.0, rest.amounts))


def _poisson(means: Floats, levels: Floats, count_levels: Floats) -> tuple[Floats, Ints]:
    """The largest event's level, and the count. No event passes level x with probability exp(-mean (1 - x))."""
    means_below = np.maximum(means + np.log(levels), 0.0)
    largest = means_below / np.maximum(means, 1e-300)
    return largest, np.where(means_below > 0, 1 + poisson(means_below, count_levels), 0)


def _negative_binomial(
    contagion: float, factors: Floats, means: Floats, levels: Floats, count_levels: Floats
) -> tuple[Floats, Ints]:
    """The same, where that probability is (1 + contagion mean (1 - x)) to the power of -1 / contagion.

    `factors` are gamma with mean one, and the shape that the contagion has once an event is known.
    """
    means_above = np.expm1(-contagion * np.log(levels)) / contagion
    means_below = np.maximum(means - means_above, 0.0)
    largest = means_below / np.maximum(means, 1e-300)
    others = poisson(means_below * factors * (1 + contagion) / (1 + contagion * means_above), count_levels)
    return largest, np.where(means_below > 0, 1 + others, 0)


def _binomial(trials: int, means: Floats, levels: Floats, count_levels: Floats) -> tuple[Floats, Ints]:
    """The same, where that probability is (1 - chance (1 - x)) to the power of the trials."""
    chances = np.minimum(means / trials, 1.0)
    none_above = levels ** (1 / trials)  # for one trial
    chances_below = np.maximum(none_above - (1 - chances), 0.0)
    largest = np.minimum(chances_below / np.maximum(chances, 1e-300), 1.0)
    others = binomial(np.full(means.size, trials - 1), chances_below / none_above, count_levels)
    return largest, np.where(chances_below > 0, 1 + others, 0)
