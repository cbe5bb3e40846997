"""Gamma variables that each have their own shape. No quantile table serves, so draws are by rejection."""

import math

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import exp, kernel, log, widen
from dfa_engine.sampling.streams import Key, philox, uniform

_TRIES = 32  # each fails less than one time in twenty
_TILE = 256


@kernel
def _log_gamma(shape: float, key: Key, first_index: int, year: int, path: int) -> float:
    """The logarithm of a gamma variable, by Marsaglia and Tsang (2000) on a shape one higher."""
    centre = shape + 2 / 3
    for attempt in range(_TRIES):
        a, b, c, d = philox(key, first_index + attempt, year, path)
        middle = np.uint64(2**31)
        normal = math.sqrt(-2 * math.log(uniform(a, middle))) * math.cos(2 * math.pi * uniform(b, middle))
        cube = (1 + normal / math.sqrt(9 * centre)) ** 3
        if cube > 0 and math.log(uniform(c, middle)) < normal**2 / 2 + centre * (1 - cube + math.log(cube)):
            return math.log(centre * cube) + math.log(uniform(d, middle)) / shape
    return math.log(centre)


@kernel
def vary(
    key: Key, year: int, paths: Ints, indices: Ints, deviations: Floats, exposures: Floats, losses: Floats
) -> None:
    """Replace each mean in `losses` with a beta on (0, exposure), or with a gamma if the exposure is infinite."""
    for i in range(losses.size):
        if deviations[i] > 1e-6 * losses[i]:
            ratio, first = losses[i] / exposures[i], 2 * _TRIES * indices[i]
            shape = (losses[i] / deviations[i]) ** 2 * (1 - ratio) - ratio
            drawn = _log_gamma(shape, key, first, year, paths[i])
            if ratio > 0:
                other = _log_gamma(shape * (1 - ratio) / ratio, key, first + _TRIES, year, paths[i])
                losses[i] = exposures[i] / (1 + math.exp(other - drawn))
            else:
                losses[i] *= math.exp(drawn) / shape


@kernel
def overdisperse(key: Key, first_path: int, scale: float, normals: Floats, amounts: Floats) -> None:
    """Replace each mean in amounts (cell, path) with a gamma whose variance is `scale` times its size.

    A negative mean takes the gamma of its size, shifted. `normals` are each draw's first try.
    """
    widen()
    shapes, gammas, fails = np.empty(_TILE), np.empty(_TILE), np.empty(_TILE, np.int64)
    tests, boosts, middle = np.empty(_TILE), np.empty(_TILE), np.uint64(2**31)
    for cell in range(len(amounts)):
        for start in range(0, amounts.shape[1], _TILE):
            row, normal, first = amounts[cell, start : start + _TILE], normals[cell, start:], first_path + start
            failed, small = 0, 0
            for i in range(row.size):
                a, b, _, _ = philox(key, 0, cell, first + i)
                tests[i], boosts[i] = uniform(a, middle), uniform(b, middle)
            for i in range(row.size):
                shapes[i] = shape = max(abs(row[i]) * (1 / scale), 1e-100)
                centre = shape + (2 / 3 if shape < 1.0 else -1 / 3)
                cube = (1 + normal[i] / math.sqrt(9 * centre)) ** 3
                bound = 0.5 * normal[i] * normal[i] + centre * (1 - cube + log(max(cube, 1e-100)))
                gammas[i], fails[i] = centre * cube, (cube <= 0.0) | (tests[i] >= exp(bound))
                failed += fails[i]
                small += shape < 1.0
            for i in range(row.size if small else 0):
                gammas[i] *= exp(log(boosts[i]) / shapes[i]) if shapes[i] < 1.0 else 1.0
            for i in range(row.size if failed else 0):
                if fails[i]:
                    gammas[i] = math.exp(_log_gamma(shapes[i], key, 1, cell, first + i))
            for i in range(row.size):
                row[i] += scale * gammas[i] - abs(row[i])
