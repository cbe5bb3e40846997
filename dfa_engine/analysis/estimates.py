"""Statistics of simulated values, each with its 95% sampling interval."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from dfa_engine.analysis.moments import FIRST, Moments
from dfa_engine.analysis.ranking import order_statistics
from dfa_engine.analysis.sample import Sample, Values
from dfa_engine.arrays import Floats
from dfa_engine.errors import Fault, InputError
from dfa_engine.schema.numbers import fraction

Z = float(special.ndtri(0.975))
FEWEST_IN_TAIL = 50  # below this a tail's own spread is too poorly known for its interval to hold
FEWEST_FOR_INTERVAL = 10  # a figure that rests on fewer paths has no interval
_ROUNDING = 1e-9


class Estimate(NamedTuple):
    """A figure and the ends of its 95% interval, which are NaN where too few paths bear on it."""

    value: float
    low: float = math.nan
    high: float = math.nan

    @classmethod
    def around(cls, value: float, influence: Values, paths: int | None = None) -> "Estimate":
        """From each path's first-order effect on the value. Those of `paths` that are left out have none."""
        value = float(value)
        influence = Sample.of(influence)
        paths = paths or influence.moments.size
        if paths < FEWEST_FOR_INTERVAL:
            return cls(value)
        below, above = _margins(influence.moments, paths)
        is_exact = max(below, above) <= _ROUNDING * abs(value)
        if not is_exact and _departures(influence, paths) < FEWEST_FOR_INTERVAL:
            return cls(value)
        return cls(value, value - below, value + above)

    @property
    def has_interval(self) -> bool:
        return not math.isnan(self.low + self.high)

    @property
    def interval(self) -> list[float] | None:
        return [self.low, self.high] if self.has_interval else None

    def times(self, factor: float) -> "Estimate":
        value = self.value * factor
        if factor < 0:
            return Estimate(value, self.high * factor, self.low * factor)
        return Estimate(value, self.low * factor, self.high * factor)

    def plus(self, other: "Estimate", correlation: float = 0.0) -> "Estimate":
        """The sum of two figures whose errors have that correlation. On each side, the margins add as SDs do."""

        def added(own: float, others: float) -> float:
            return math.hypot(own + correlation * others, others * math.sqrt(max(1 - correlation**2, 0.0)))

        value = self.value + other.value
        below = added(self.value - self.low, other.value - other.low)
        above = added(self.high - self.value, other.high - other.value)
        return Estimate(value, value - below, value + above)

    def errors(self) -> "Estimate":
        """Zero, with this figure's margins."""
        return Estimate(0.0, self.low - self.value, self.high - self.value)

    def at_least(self, floor: float) -> "Estimate":
        """For a figure that cannot be below `floor`."""
        return self._replace(low=floor) if self.low < floor else self


def student(freedom: float) -> float:
    """The standard errors on each side of a 95% interval, where the error has so many degrees of freedom."""
    return float(special.stdtrit(freedom, 0.975))


def _margins(influence: Moments, paths: int) -> tuple[float, float]:
    """How far the 95% interval of a mean of `paths` influences reaches below it, and above it.

    A sample that misses the rare large values has too low a mean and too low a spread together, so the normal
    interval falls short on the side of the long tail. That side is lengthened.
    """
    moments = Moments.joined([influence, Moments(paths - influence.size)])
    second, third, fourth = moments.second, moments.third, moments.fourth
    if second == 0:
        return 0.0, 0.0
    error = moments.scale * math.sqrt(second / (paths * (paths - 1)))
    # The degrees of freedom of a chi-square as variable as this variance, which is few when a few paths make it.
    freedom = 2 / max(fourth / second**2 - 1 / paths, 2 / (paths - 1))
    # The Cornish-Fisher term for the skewness of a studentised mean.
    shift = third / second**1.5 * (2 * Z**2 + 1) / 6
    plain = student(paths - 1)
    widened = student(freedom)
    return error * max(widened - shift, plain), error * max(widened + shift, plain)


def _departures(influence: Sample, paths: int) -> int:
    """How many paths differ from the usual value. The count is exact where it is few."""
    moments = influence.moments
    left_out = paths - moments.size
    # If only a few paths depart, most of any `FIRST` paths have the usual value, and so it is their median.
    some = sorted(((0.0,) * min(left_out, FIRST) + moments.first_values)[:FIRST])
    usual = some[len(some) // 2]
    rounding = _ROUNDING * max(moments.most - usual, usual - moments.least)

    def departing(values: Floats) -> int:
        return int(np.count_nonzero(np.abs(values - usual) > rounding))

    count = left_out if usual else 0
    if count + departing(np.array(moments.first_values)) >= FEWEST_FOR_INTERVAL:  # which mostly spares a pass
        return FEWEST_FOR_INTERVAL
    if moments.least == moments.most == usual:
        return count
    for piece in influence.pieces():
        count += departing(piece)
        if count >= FEWEST_FOR_INTERVAL:
            break
    return count


def is_nearly_constant(values: Sample) -> bool:
    """Whether too few of them differ from the rest to show their spread."""
    return _departures(values, values.moments.size) < FEWEST_FOR_INTERVAL


def parse_level(level: object) -> float:
    try:
        parsed = fraction(0.5, 1)(level)
    except ValueError as error:
        raise InputError(Fault(str(error), key="level")) from None
    if parsed == 1:
        raise InputError(Fault("must be below 100%", key="level"))
    return parsed


def reported(name: str, estimate: Estimate | Sequence[Estimate | None] | None) -> dict[str, Any]:
    """The two JSON keys of a figure, or of a figure by year."""
    if estimate is None or isinstance(estimate, Estimate):
        return {name: estimate and estimate.value, f"{name}_interval": estimate and estimate.interval}
    return {
        name: [each and each.value for each in estimate],
        f"{name}_interval": [each and each.interval for each in estimate],
    }


def mean(values: Values) -> Estimate:
    sample = Sample.of(values)
    return Estimate.around(sample.moments.mean, sample)


def standard_deviation(values: Values) -> Estimate:
    sample = Sample.of(values)
    moments = sample.moments
    deviation = math.sqrt(moments.sum_of_squares / max(moments.size - 1, 1))
    influence = sample.map(lambda each: (each - moments.mean) ** 2 / (2 * deviation or 1.0))
    return Estimate.around(deviation, influence).at_least(0.0)


def ratio_of_means(above: Values, below: Values) -> Estimate | None:
    """None where the divisor may be nothing. A mean of the paths' own ratios would be swamped by small divisors."""
    numerators = Sample.of(above)
    denominators = Sample.of(below)
    divisor = mean(denominators)
    if divisor.value <= 0 or divisor.low <= 0:
        return None
    ratio = numerators.mean() / divisor.value
    influence = numerators.map(lambda top, bottom: (top - ratio * bottom) / divisor.value, denominators)
    return Estimate.around(ratio, influence)


def proportion(count: float, paths: float) -> Estimate:
    """Clopper and Pearson's interval, which holds even when nothing was seen."""
    if paths < FEWEST_FOR_INTERVAL:
        return Estimate(count / paths)
    low = special.betaincinv(count, paths - count + 1, 0.025) if count else 0.0
    high = special.betaincinv(count + 1, paths - count, 0.975) if count < paths else 1.0
    return Estimate(count / paths, float(low), float(high))


def proportion_of(marks: Values) -> Estimate:
    """The share of paths whose value is above zero, or true."""
    sample = Sample.of(marks)
    return proportion(sample.count(lambda each: each > 0), sample.size)


def rank_of(paths: int, level: float) -> int:
    return min(max(math.ceil(paths * level - 1e-7), 1), paths)


def is_thin(paths: int, level: float, fewest: int) -> bool:
    """Whether fewer than `fewest` paths lie beyond the level."""
    return paths * (1 - level) < fewest - 1e-6


def quantile_ranks(paths: int, level: float) -> tuple[int, int] | None:
    """The ranks, from 1, of the two paths that bound a quantile. None if it may well lie beyond every path."""
    if paths < FEWEST_FOR_INTERVAL or max(level, 1 - level) ** paths > 0.025:
        return None
    return bounding_ranks(paths, level)


@lru_cache(maxsize=256)
def bounding_ranks(paths: int, level: float) -> tuple[int, int]:
    """As `quantile_ranks`, but an end that lies beyond every path stops at the last."""
    # The number of paths below the true quantile is binomial, whatever their distribution.
    low, high = (math.ceil(np.nan_to_num(special.bdtrik(chance, paths, level))) for chance in (0.025, 0.975))
    rank = rank_of(paths, level)
    return min(max(low, 1), rank), max(min(high + 1, paths), rank)


def quantiles(values: Values, levels: Sequence[float]) -> list[Estimate]:
    """For each level, the smallest value with that share of the paths at or below it.

    The interval is two order statistics.
    """
    sample = Sample.of(values)
    ranks = [(rank_of(sample.size, level), *(quantile_ranks(sample.size, level) or ())) for level in levels]
    ranked = order_statistics(sample, (rank for own in ranks for rank in own))
    return [Estimate(*(ranked[rank] for rank in own)) for own in ranks]


def quantile(values: Values, level: float) -> Estimate:
    return quantiles(values, [level])[0]


def excesses(sample: Sample, threshold: float) -> Sample:
    """By how much each value that passes the threshold does so."""
    return sample.where(lambda each: each > threshold).map(lambda each: each - threshold)


def tail_mean(values: Values, level: float, var: float) -> Estimate:
    """TVaR: the mean of the worst 1 - `level` of paths, counting only the needed part of a tie at the VaR."""
    sample = Sample.of(values)
    influence = excesses(sample, var).map(lambda excess: excess / (1 - level)).kept()
    value = var + influence.sum() / sample.size
    if is_thin(sample.size, level, FEWEST_FOR_INTERVAL):
        return Estimate(value)
    return Estimate.around(value, influence, sample.size)


def over_replicates(value: float, influence: Sample, replicates: int) -> Estimate:
    """As `Estimate.around`, where paths take turns among `replicates` independent sets of Sobol points."""
    if 0 < _departures(influence, influence.size) < FEWEST_FOR_INTERVAL:
        return Estimate(value)
    margin = margin_of_replicates(influence, replicates)
    # Even points cannot even out the last few, which then make most of the error. It is too skewed for a few
    # replicates to show, so on its long side allow at least what those paths would bring if independent.
    count = 2 * replicates
    extremes = Moments.of(_farthest_from_zero(influence, count))
    below, above = (each * count / influence.size for each in _margins(extremes, count))
    if extremes.mean < 0:
        return Estimate(value, value - max(margin, below), value + margin)
    return Estimate(value, value - margin, value + max(margin, above))


def margin_of_replicates(sample: Sample, replicates: int) -> float:
    """How far the 95% interval of the sample's mean reaches, by the spread of the replicates' own means."""
    spread = float(np.std(sample.means_in_turn(replicates), ddof=1))
    return student(replicates - 1) * spread / math.sqrt(replicates)


def _farthest_from_zero(sample: Sample, count: int) -> Floats:
    found = np.zeros(count)
    for piece in sample.pieces():
        rivals = np.concatenate([found, piece[np.abs(piece) > np.abs(found).min()]])
        found = rivals[np.argpartition(np.abs(rivals), -count)[-count:]]
    return found
