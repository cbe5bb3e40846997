"""The first four moments of values that come in pieces."""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats

FIRST = 21  # values, which are noted as they pass


class Moments(NamedTuple):
    """`second` to `fourth` are sums of powers of the deviations from the mean, in units of `scale`."""

    size: int
    mean: float = 0.0
    least: float = 0.0
    most: float = 0.0
    second: float = 0.0
    third: float = 0.0
    fourth: float = 0.0
    first_values: tuple[float, ...] = ()

    @property
    def scale(self) -> float:
        """The largest magnitude. As the unit, it keeps fourth powers in range."""
        return max(self.most, -self.least)

    @property
    def sum_of_squares(self) -> float:
        return self.second * self.scale * self.scale

    @classmethod
    def of(cls, values: Floats) -> "Moments":
        if not values.size:
            return cls(0)
        least = float(values.min())
        most = float(values.max())
        first = tuple(values[:FIRST].tolist())
        if least == most:  # a sum would round
            return cls(values.size, least, least, most, first_values=first)
        mean = float(values.sum()) / values.size
        deviations = values - mean
        deviations /= max(most, -least)
        squares = deviations * deviations
        # Not np.dot, whose rounding depends on the number of threads that it uses.
        third = float(np.einsum("i,i", squares, deviations))
        fourth = float(np.einsum("i,i", squares, squares))
        return cls(values.size, mean, least, most, float(squares.sum()), third, fourth, first)

    @classmethod
    def joined(cls, pieces: Iterable["Moments"]) -> "Moments":
        """Those of all the pieces together. Each piece's sums move to the common mean by the binomial theorem."""
        parts = [part for part in pieces if part.size]
        if len(parts) < 2:
            return parts[0] if parts else cls(0)
        size = sum(part.size for part in parts)
        least = min(part.least for part in parts)
        most = max(part.most for part in parts)
        first = tuple(islice((value for part in parts for value in part.first_values), FIRST))
        if least == most:
            return cls(size, least, least, most, first_values=first)
        mean = sum(part.size * part.mean for part in parts) / size
        scale = max(most, -least)
        second = third = fourth = 0.0
        for part in parts:
            shift = (part.mean - mean) / scale
            unit = part.scale / scale
            squares = part.second * unit**2
            cubes = part.third * unit**3
            second += squares + part.size * shift**2
            third += cubes + 3 * shift * squares + part.size * shift**3
            fourth += part.fourth * unit**4 + 4 * shift * cubes + 6 * shift**2 * squares + part.size * shift**4
        return cls(size, mean, least, most, second, third, fourth, first)
