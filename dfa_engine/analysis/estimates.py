"""Statistics of simulated values, each with its 95% sampling interval."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats
from dfa_engine.errors import Fault, InputError
from dfa_engine.schema.numbers import fraction

Z = float(special.ndtri(0.975))
_PIECE = 65_536  # paths at a time, to spare a copy of them all
FEWEST_IN_TAIL = 50  # below this a tail's own spread is too poorly known for its interval to hold
FEWEST_FOR_INTERVAL = 10  # a figure that rests on fewer paths has no interval
_ROUNDING = 1e-9


class Estimate(NamedTuple):
    """A figure and the ends of its 95% interval, which are NaN where too few paths bear on it."""

    value: float
    low: float = math.nan
    high: float = math.nan

    @classmethod
    def around(cls, value: float, influence: Floats, paths: int | None = None) -> "Estimate":
        """From each path's first-order effect on the value. Those of `paths` that are left out have none."""
        value = float(value)
        paths = paths or influence.size
        if paths < FEWEST_FOR_INTERVAL:
            return cls(value)
        below, above = _margins(influence, paths)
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


def _margins(influence: Floats, paths: int) -> tuple[float, float]:
    """How far the 95% interval of a mean of `paths` influences reaches below it, and above it.

    A sample that misses the rare large values has too low a mean and too low a spread together, so the normal
    interval falls short on the side of the long tail. That side is lengthened.
    """
    scale = max(influence.max(initial=0.0), -influence.min(initial=0.0)) or 1.0  # keeps fourth powers in range
    centre = influence.sum() / paths
    sums = (paths - influence.size) * (-centre / scale) ** np.arange(2, 5)
    for start in range(0, influence.size, _PIECE):
        deviations = (influence[start : start + _PIECE] - centre) / scale
        squares = deviations * deviations
        sums += (squares.sum(), (squares * deviations).sum(), (squares * squares).sum())
    second, third, fourth = sums.tolist()
    if second == 0:
        return 0.0, 0.0
    error = float(scale) * math.sqrt(second / (paths * (paths - 1)))
    # The degrees of freedom of a chi-square as variable as this variance, which is few when a few paths make it.
    freedom = 2 / max(fourth / second**2 - 1 / paths, 2 / (paths - 1))
    # The Cornish-Fisher term for the skewness of a studentised mean.
    shift = third / second**1.5 * (2 * Z**2 + 1) / 6
    plain = student(paths - 1)
    widened = student(freedom)
    return error * max(widened - shift, plain), error * max(widened + shift, plain)


def _departures(influence: Floats, paths: int) -> int:
    """How many paths differ from the usual value. The count is exact where it is few."""
    enough = 2 * FEWEST_FOR_INTERVAL + 1
    left_out = paths - influence.size
    usual = float(np.median(np.append(np.zeros(min(left_out, enough)), influence[:enough])[:enough]))
    rounding = _ROUNDING * max(influence.max() - usual, usual - influence.min())
    count = left_out if usual else 0
    for start in range(0, influence.size, _PIECE):
        count += int(np.count_nonzero(np.abs(influence[start : start + _PIECE] - usual) > rounding))
        if count >= FEWEST_FOR_INTERVAL:
            break
    return count


def is_nearly_constant(values: Floats) -> bool:
    """Whether too few of them differ from the rest to show their spread."""
    return _departures(values, values.size) < FEWEST_FOR_INTERVAL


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


def mean(values: Floats) -> Estimate:
    if values[0] == values[-1] and (values == values[0]).all():  # a sum would round
        return Estimate.around(values[0], values[:0], values.size)
    return Estimate.around(values.mean(), values)


def standard_deviation(values: Floats) -> Estimate:
    squares = (values - values.mean()) ** 2
    deviation = math.sqrt(squares.sum() / max(values.size - 1, 1))
    return Estimate.around(deviation, squares / (2 * deviation or 1.0)).at_least(0.0)


def ratio_of_means(above: Floats, below: Floats) -> Estimate | None:
    """None where the divisor may be nothing. A mean of the paths' own ratios would be swamped by small divisors."""
    divisor = mean(below)
    if divisor.value <= 0 or divisor.low <= 0:
        return None
    ratio = above.mean() / divisor.value
    return Estimate.around(ratio, (above - ratio * below) / divisor.value)


def proportion(count: float, paths: float) -> Estimate:
    """Clopper and Pearson's interval, which holds even when nothing was seen."""
    if paths < FEWEST_FOR_INTERVAL:
        return Estimate(count / paths)
    low = special.betaincinv(count, paths - count + 1, 0.025) if count else 0.0
    high = special.betaincinv(count + 1, paths - count, 0.975) if count < paths else 1.0
    return Estimate(count / paths, float(low), float(high))


def proportion_of(marks: Floats) -> Estimate:
    return proportion(int(np.count_nonzero(marks)), marks.size)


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


def bounding_ranks(paths: int, level: float) -> tuple[int, int]:
    """As `quantile_ranks`, but an end that lies beyond every path stops at the last."""
    # The number of paths below the true quantile is binomial, whatever their distribution.
    low, high = (math.ceil(np.nan_to_num(special.bdtrik(chance, paths, level))) for chance in (0.025, 0.975))
    rank = rank_of(paths, level)
    return min(max(low, 1), rank), max(min(high + 1, paths), rank)


def quantile(ordered: Floats, level: float) -> Estimate:
    """The smallest value with `level` of the paths at or below it. The interval is two order statistics."""
    value = float(ordered[rank_of(ordered.size, level) - 1])
    ranks = quantile_ranks(ordered.size, level)
    if ranks is None:
        return Estimate(value)
    low, high = ranks
    return Estimate(value, float(ordered[low - 1]), float(ordered[high - 1]))


def tail_mean(ordered: Floats, level: float) -> Estimate:
    """TVaR: the mean of the worst 1 - `level` of paths, counting only the needed part of a tie."""
    beyond = ordered[rank_of(ordered.size, level) - 1 :]
    excess = (beyond - beyond[0]) / (1 - level)
    value = float(beyond[0] + excess.sum() / ordered.size)
    if is_thin(ordered.size, level, FEWEST_FOR_INTERVAL):
        return Estimate(value)
    return Estimate.around(value, excess, ordered.size)


def over_replicates(value: float, influence: Floats, replicates: int) -> Estimate:
    """As `Estimate.around`, where paths take turns among `replicates` independent sets of Sobol points."""
    if 0 < _departures(influence, influence.size) < FEWEST_FOR_INTERVAL:
        return Estimate(value)
    means = [influence[at::replicates].mean() for at in range(replicates)]
    margin = student(replicates - 1) * float(np.std(means, ddof=1)) / math.sqrt(replicates)
    # Even points cannot even out the last few, which then make most of the error. It is too skewed for a few
    # replicates to show, so on its long side allow at least what those paths would bring if independent.
    count = 2 * replicates
    extremes = influence[np.argpartition(np.abs(influence), -count)[-count:]]
    below, above = (each * count / influence.size for each in _margins(extremes, count))
    if extremes.sum() < 0:
        return Estimate(value, value - max(margin, below), value + margin)
    return Estimate(value, value - margin, value + max(margin, above))
