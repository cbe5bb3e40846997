"""Scrambled Sobol points, any of which can be made alone.

Paths take turns among a few independent scramblings, whose spread gives honest intervals.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from dfa_engine.arrays import Floats, Ints

REPLICATES, MOST_DIMENSIONS = 8, 64
_BITS = 18  # after so many points a replicate starts again, with a new scrambling
_REVERSED_BYTES = np.array([int(f"{byte:08b}"[::-1], 2) for byte in range(256)], dtype=np.uint8)
Words = NDArray[np.uint32]


def _reversed(words: Words) -> Words:
    return _REVERSED_BYTES[np.ascontiguousarray(words).view(np.uint8)].view(np.uint32).byteswap()


@cache
def _directions() -> Words:
    """(bit, dimension), with their bits reversed. SciPy goes in Gray code, so point 2^(k + 1) - 1 is direction k."""
    from scipy.stats import qmc

    sequence, found = qmc.Sobol(MOST_DIMENSIONS, scramble=False, bits=32), []
    for bit in range(_BITS):
        sequence.fast_forward(2 ** (bit + 1) - 1 - sequence.num_generated)
        found.append(sequence.random(1)[0] * 2.0**32)
    return _reversed(np.array(found).astype(np.uint32))


@cache
def _halves(dimension: int) -> Words:
    """The point of each value of an index's low half, and of its high half."""
    directions, tables = _directions()[:, dimension].reshape(2, -1), np.zeros((2, 1), dtype=np.uint32)
    for direction in directions.T:
        tables = np.hstack([tables, tables ^ direction[:, None]])
    return tables


def scramblings(paths: Ints) -> Ints:
    """Which scrambling each path takes."""
    return paths % REPLICATES + REPLICATES * (paths // REPLICATES >> _BITS)


def points(dimension: int, paths: Ints, scrambling: Floats, jitter: Floats) -> Floats:
    """`scrambling` is a level for each path's scrambling, and `jitter` one of its own."""
    low, high = _halves(dimension)
    indices, seeds = paths // REPLICATES, (scrambling * 2.0**52).astype(np.uint64)
    words = low[indices % low.size] ^ high[indices // low.size % low.size]
    # Owen's scrambling as a hash in which a bit changes only the finer ones (Laine and Karras, 2011).
    words += seeds.astype(np.uint32)
    words *= (seeds >> np.uint64(20)).astype(np.uint32) | np.uint32(1)
    for even in (0x9E3779BA, 0x85EBCA6C, 0xC2B2AE36, 0x27D4EB2E):
        words ^= words * np.uint32(even)
    return (_reversed(words) + (np.floor(jitter * 2**20) + 0.5) / 2**20) / 2.0**32
