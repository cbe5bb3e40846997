"""Counter-based random numbers: Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011).

The seed and the risk's name are hashed into the key and the counter's last word. The other three
words hold the index, the year and the path, so any draw can be made alone, in any order.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import bits_of, from_bits, inline, kernel, widen
from dfa_engine.sampling import sobol
from dfa_engine.sampling.quantiles import NORMAL, SMALLEST, look_up_tile, quantiles

Key = tuple[int, int, int]
_TILE = 512


class Stream:
    """The random numbers of one named risk."""

    def __init__(self, seed: int, *name: str, dimensions: Mapping[tuple[str, ...], int] | None = None) -> None:
        """`dimensions` holds the streams whose first year takes Sobol points."""
        self._seed, self.name, self._dimensions = seed, name, dimensions or {}
        digest = hashlib.blake2b(json.dumps([seed, *name]).encode(), digest_size=12).digest()
        first, second, third = (int.from_bytes(digest[at : at + 4], "little") for at in (0, 4, 8))
        self.key: Key = (first, second, third)
        self._children: dict[tuple[str, ...], Stream] = {}  # kept, as every block asks for the same ones

    def child(self, *name: str) -> "Stream":
        if name not in self._children:
            self._children[name] = Stream(self._seed, *self.name, *name, dimensions=self._dimensions)
        return self._children[name]

    def is_even(self, year: int) -> bool:
        return year == 0 and self.name in self._dimensions

    def _evened(self, paths: Ints, jitter: Floats) -> Floats:
        levels = self.child("scrambling").uniforms_at(0, sobol.scramblings(paths), np.zeros_like(paths))
        return sobol.points(self._dimensions[self.name], paths, levels, jitter)

    def uniforms(self, year: int, paths: range) -> Floats:
        """One probability level for each path, strictly between 0 and 1, with 52 random bits."""
        levels = np.empty(len(paths))
        _fill_uniforms(self.key, year, paths.start, levels)
        return self._evened(np.arange(paths.start, paths.stop), levels) if self.is_even(year) else levels

    def uniforms_at(self, year: int, paths: Ints, indices: Ints) -> Floats:
        """One level for each of several claims or events, given its path and its place among that path's."""
        levels = np.empty(paths.size)
        _fill_at(self.key, year, paths, indices, levels)
        return levels

    def normals(self, year: int, paths: range, count: int = 1) -> Floats:
        """Standard normal shocks of shape (count, path). Each has 32 random bits, so reaches 6.3 SD."""
        shocks = np.empty((count, len(paths)))
        fill_normals(self.key, year, paths.start, NORMAL, shocks)
        if count and self.is_even(year):
            shocks[0] = quantiles(NORMAL, self.uniforms(year, paths))
        return shocks

    def levels(self, year: int, paths: range, count: int) -> Floats:
        """The probability levels of the same shocks."""
        levels = np.empty((count, len(paths)))
        fill_normals(self.key, year, paths.start, NORMAL[:0], levels)
        return levels


@inline
def philox(key: Key, index: int, year: int, path: int) -> tuple[Any, Any, Any, Any]:
    """Four random 32-bit words. They are held in 64 bits, where the multiplications vectorise."""
    low, shift = np.uint64(0xFFFFFFFF), np.uint64(32)
    a, b, c, d = np.uint64(index), np.uint64(year), np.uint64(path), np.uint64(key[2])
    first_key, second_key = np.uint64(key[0]), np.uint64(key[1])
    for _ in range(10):
        left, right = (a & low) * np.uint64(0xD2511F53), (c & low) * np.uint64(0xCD9E8D57)
        a, b, c, d = (right >> shift) ^ b ^ first_key, right, (left >> shift) ^ d ^ second_key, left
        first_key += np.uint64(0x9E3779B9)
        second_key += np.uint64(0xBB67AE85)
    return a & low, b & low, c & low, d & low


@inline
def uniform(high: Any, low: Any) -> Any:
    """The midpoint of one of 2^52 equal cells of (0, 1)."""
    return from_bits((high << np.uint64(20)) | (low >> np.uint64(12)) | bits_of(1.0)) - (1.0 - SMALLEST)


@kernel
def _fill_uniforms(key: Key, year: int, first_path: int, levels: Floats) -> None:
    widen()
    for path in range(levels.size):
        a, b, _, _ = philox(key, 0, year, first_path + path)
        levels[path] = uniform(a, b)


@kernel
def _fill_at(key: Key, year: int, paths: Ints, indices: Ints, levels: Floats) -> None:
    widen()
    for i in range(levels.size):
        a, b, _, _ = philox(key, indices[i], year, paths[i])
        levels[i] = uniform(a, b)


@kernel
def fill_normals(key: Key, year: int, first_path: int, table: Floats, shocks: Floats) -> None:
    widen()
    count, paths = shocks.shape
    middle = np.uint64(2**31)
    unused, starts = np.empty((3, _TILE)), np.empty(_TILE, np.uint64)
    for start in range(0, paths, _TILE):
        stop = min(start + _TILE, paths)
        for row in range(0, count, 4):
            first = shocks[row, start:stop]
            second = shocks[row + 1, start:stop] if row + 1 < count else unused[0]
            third = shocks[row + 2, start:stop] if row + 2 < count else unused[1]
            fourth = shocks[row + 3, start:stop] if row + 3 < count else unused[2]
            for i in range(first.size):
                a, b, c, d = philox(key, row >> 2, year, first_path + start + i)
                first[i], second[i] = uniform(a, middle), uniform(b, middle)
                third[i], fourth[i] = uniform(c, middle), uniform(d, middle)
            for filled in range(row, min(row + 4, count) if table.size else 0):
                look_up_tile(table, starts, shocks[filled, start:stop])
