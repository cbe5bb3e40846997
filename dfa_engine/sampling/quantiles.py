"""A quantile function tabulated once as cubics, so that one kernel draws from any distribution.

A segment is picked by the exponent and top five mantissa bits of min(u, 1 - u), so segments narrow
towards both tails and the relative error stays level.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats
from dfa_engine.kernels import bits_of, from_bits, kernel, widen
from dfa_engine.sampling.cubics import LANES, eight_cubics

SMALLEST = 2.0**-53
_BELOW_HALF = 0.5 - 2.0**-54
_TILE = 512
_SEGMENTS = 52 * 32
_FIRST_SEGMENT = (1023 - 53) * 32

# Segment edges in one tail, from SMALLEST to one half.
EDGES = ((np.arange(_SEGMENTS + 1, dtype=np.uint64) + _FIRST_SEGMENT) << 47).view(np.float64)

Tail = Callable[[Floats], Floats]


def tabulate(lower: Tail, upper: Tail) -> Floats:
    """Coefficients for `look_up`, from the values with probability p below them and above them."""
    nodes = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2
    tails = EDGES[:-1, None] + np.diff(EDGES)[:, None] * nodes
    values = np.concatenate([lower(tails), upper(tails)])
    # Fitting departures from the first node keeps a constant exact.
    fit = np.linalg.inv(np.vander(nodes, increasing=True)) * 32.0 ** np.arange(4)[:, None]
    coefficients = np.einsum("sn,cn->sc", values - values[:, :1], fit)
    coefficients[:, 0] += values[:, 0]
    return coefficients.ravel()


@kernel
def look_up(table: Floats, values: Floats) -> None:
    """Replace each probability level in `values` with its quantile."""
    widen()
    starts = np.empty(_TILE, dtype=np.uint64)
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    for first in range(0, values.size, _TILE):
        tile = values[first : first + _TILE]
        for i in range(tile.size):
            level = tile[i]
            bits = bits_of(max(min(min(level, 1.0 - level), _BELOW_HALF), SMALLEST))
            segment = (bits >> np.uint64(47)) - np.uint64(_FIRST_SEGMENT)
            starts[i] = (segment + np.uint64(_SEGMENTS if level > 0.5 else 0)) << two
            tile[i] = from_bits((bits & np.uint64(2**47 - 1)) | bits_of(1.0)) - 1.0
        whole = tile.size & -LANES
        for i in range(0, whole, LANES):
            eight_cubics(table, starts, tile, i)
        for i in range(whole, tile.size):
            at, x = starts[i], tile[i]
            tile[i] = table[at] + x * (table[at + one] + x * (table[at + two] + x * table[at + three]))


def quantiles(table: Floats, levels: Floats) -> Floats:
    values = levels.copy()
    look_up(table, values.reshape(-1))
    return values


NORMAL = tabulate(special.ndtri, lambda tail: -special.ndtri(tail))


def levels_of(scores: Floats) -> Floats:
    """The probability levels of normal scores, strictly between 0 and 1."""
    return np.clip(special.ndtr(scores), SMALLEST, 1 - SMALLEST)
