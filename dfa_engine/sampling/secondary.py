"""Secondary uncertainty: a loss for each event, from its own mean, SD and exposure.

Every event has its own shape, so no quantile table serves, and draws are by rejection.
"""

import math

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import kernel
from dfa_engine.sampling.streams import Key, philox, uniform

_TRIES = 32  # each fails less than one time in twenty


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
