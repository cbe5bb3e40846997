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


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    @classmethod
    def around(cls, value: float, influence: Floats, paths: int | None = None) -> "Estimate":
        """From each path's first-order effect on the value. Those of `paths` that are left out have none."""
        paths = paths or influence.size
        centre = influence.sum() / paths
        pieces = (influence[start : start + _PIECE] - centre for start in range(0, influence.size, _PIECE))
        squares = sum(np.square(piece).sum() for piece in pieces) + (paths - influence.size) * centre**2
        margin = Z * math.sqrt(squares / (paths * (paths - 1))) if paths > 1 else 0.0
        return cls(float(value), float(value) - margin, float(value) + margin)

    def times(self, factor: float) -> "Estimate":
        return Estimate(*(figure * factor for figure in self))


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
        return {name: estimate and estimate.value, f"{name}_interval": estimate and list(estimate[1:])}
    return {
        name: [each and each.value for each in estimate],
        f"{name}_interval": [each and list(each[1:]) for each in estimate],
    }


def mean(values: Floats) -> Estimate:
    if values[0] == values[-1] and (values == values[0]).all():  # a sum would round
        return Estimate(*[float(values[0])] * 3)
    return Estimate.around(values.mean(), values)


def standard_deviation(values: Floats) -> Estimate:
    squares = (values - values.mean()) ** 2
    deviation = math.sqrt(squares.sum() / max(values.size - 1, 1))
    return Estimate.around(deviation, squares / (2 * deviation or 1.0))


def proportion(count: int, paths: int) -> Estimate:
    """Clopper and Pearson's interval, which holds even when nothing was seen."""
    low = special.betaincinv(count, paths - count + 1, 0.025) if count else 0.0
    high = special.betaincinv(count + 1, paths - count, 0.975) if count < paths else 1.0
    return Estimate(count / paths, float(low), float(high))


def proportion_of(marks: Floats) -> Estimate:
    return proportion(int(np.count_nonzero(marks)), marks.size)


def rank_of(paths: int, level: float) -> int:
    return min(max(math.ceil(paths * level - 1e-7), 1), paths)


def quantile(ordered: Floats, level: float) -> Estimate:
    """The smallest value with `level` of the paths at or below it. The interval is two order statistics."""
    paths = ordered.size
    # The number of paths below the true quantile is binomial, whatever their distribution.
    low, high = (math.ceil(np.nan_to_num(special.bdtrik(chance, paths, level))) for chance in (0.025, 0.975))
    rank = rank_of(paths, level)
    ranks = (rank, min(max(low, 1), rank), max(min(high + 1, paths), rank))
    return Estimate(*(float(ordered[at - 1]) for at in ranks))


def tail_mean(ordered: Floats, level: float) -> Estimate:
    """TVaR: the mean of the worst 1 - `level` of paths, counting only the needed part of a tie."""
    beyond = ordered[rank_of(ordered.size, level) - 1 :]
    excess = (beyond - beyond[0]) / (1 - level)
    return Estimate.around(beyond[0] + excess.sum() / ordered.size, excess, ordered.size)
