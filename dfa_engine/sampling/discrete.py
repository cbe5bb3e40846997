"""Drawing one of many weighted outcomes by inverse transform, at a cost that ignores their number."""

from typing import Any, NamedTuple

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import inline, kernel


class Choices(NamedTuple):
    cumulative: Floats
    guide: Ints  # the first outcome that each of len(guide) equal cells of (0, 1) can give


def choices(weights: Floats) -> Choices:
    cumulative = np.cumsum(weights, dtype=np.float64)
    cumulative /= cumulative[-1]
    cells = 1 << max(8, (2 * len(weights)).bit_length())  # a power of two keeps level * cells exact
    return Choices(cumulative, np.searchsorted(cumulative, np.arange(cells) / cells, side="right"))


@inline
def choose(cumulative: Floats, guide: Ints, level: float) -> Any:
    outcome = np.uint64(guide[np.uint64(min(int(level * guide.size), guide.size - 1))])
    while cumulative[outcome] < level:
        outcome += np.uint64(1)
    return outcome


@kernel
def _choose_all(cumulative: Floats, guide: Ints, levels: Floats, outcomes: Ints) -> None:
    for i in range(levels.size):
        outcomes[i] = choose(cumulative, guide, levels[i])


def choose_all(among: Choices, levels: Floats) -> Ints:
    outcomes = np.empty(levels.size, dtype=np.int64)
    _choose_all(among.cumulative, among.guide, levels, outcomes)
    return outcomes
