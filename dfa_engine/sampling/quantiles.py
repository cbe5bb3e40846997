"""A quantile function tabulated once as cubics, so that one kernel draws from any distribution.

A segment is picked by the exponent and top five mantissa bits of min(u, 1 - u), so segments narrow
towards both tails and the relative error stays level.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats
from dfa_engine.kernels import bits_of, from_bits, inline, kernel, widen
from dfa_engine.sampling.cubics import Places, cubics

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


@inline
def look_up_tile(table: Floats, starts: Places, values: Floats) -> None:
    """`look_up` for a kernel that has few values at a time. `starts` is working space for as many."""
    widen()
    for i in range(values.size):
        level = values[i]
        bits = bits_of(max(min(min(level, 1.0 - level), _BELOW_HALF), SMALLEST))
        segment = (bits >> np.uint64(47)) - np.uint64(_FIRST_SEGMENT)
        starts[i] = (segment + np.uint64(_SEGMENTS if level > 0.5 else 0)) << np.uint64(2)
        values[i] = from_bits((bits & np.uint64(2**47 - 1)) | bits_of(1.0)) - 1.0
    cubics(table, starts, values)


@kernel
def look_up(table: Floats, values: Floats) -> None:
    """Replace each probability level in `values` with its quantile."""
    widen()
    starts = np.empty(_TILE, dtype=np.uint64)
    for first in range(0, values.size, _TILE):
        look_up_tile(table, starts, values[first : first + _TILE])


def quantiles(table: Floats, levels: Floats) -> Floats:
    values = levels.copy()
    look_up(table, values.reshape(-1))
    return values


NORMAL = tabulate(special.ndtri, lambda tail: -special.ndtri(tail))


def levels_of(scores: Floats) -> Floats:
    """The probability levels of normal scores, strictly between 0 and 1."""
    return np.clip(special.ndtr(scores), SMALLEST, 1 - SMALLEST)
