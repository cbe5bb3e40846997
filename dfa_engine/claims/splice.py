"""A severity cut off below, or with a generalised Pareto tail in place of its own."""

import math
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field
from scipy import special

from dfa_engine.arrays import Floats
from dfa_engine.claims.sizes import Sizes
from dfa_engine.sampling.quantiles import EDGES, Tail
from dfa_engine.schema.numbers import Positive, Share, number
from dfa_engine.schema.settings import Settings

Tails = tuple[Tail, Tail]  # the amounts with probability p below them, and above them
RAREST = 1e-100


class TailSettings(Settings):
    threshold: Positive = Field(description="The ground-up size at which the tail takes over.")
    probability: Share = Field(description="The share of the claims drawn that pass it.")
    shape: Annotated[float, BeforeValidator(number(-5, 5))] = Field(description="Xi, as in `generalized_pareto`.")
    scale: Positive = Field(description="Sigma.")

    def above(self, chances: Floats) -> Floats:
        hazard = np.log(self.probability / np.minimum(chances, self.probability))
        return self.threshold + self.scale * hazard * special.exprel(self.shape * hazard)


@np.errstate(all="ignore")
def chances(tails: Tails, amount: float) -> tuple[float, float]:
    """The probabilities below and above an amount. The smaller is solved for, so that it keeps its digits."""
    side = int(amount > tails[0](np.array(0.5)))
    low, high = math.log(RAREST), math.log(0.5)
    for _ in range(64):
        middle = (low + high) / 2
        beyond = (tails[side](np.exp(np.array(middle))) > amount) == side
        low, high = (middle, high) if beyond else (low, middle)
    chance = math.exp(high) if low > math.log(RAREST) else 0.0
    return (1 - chance, chance) if side else (chance, 1 - chance)


def share_between(tails: Tails, start: float, end: float) -> float:
    first, last = chances(tails, start), chances(tails, end)
    return last[0] - first[0] if last[0] < 0.5 else first[1] - last[1]


def spliced(tails: Tails, start: float, tail: TailSettings | None) -> Sizes:
    """The claims from `start` on. Those below the tail keep the shape that `tails` gives them."""
    end, heavy = (tail.threshold, tail.probability) if tail else (math.inf, 0.0)
    under, over = chances(tails, start)[0], chances(tails, end)[1]
    weight = share_between(tails, start, end) / (1 - heavy)

    def amounts(below: Floats, above: Floats) -> Floats:
        lower = under + weight * np.minimum(below, 1 - heavy)
        upper = over + weight * np.maximum(above - heavy, 0.0)
        sides = [side(np.clip(p, 1e-300, 0.5)) for side, p in zip(tails, (lower, upper), strict=True)]
        body = np.clip(np.where(lower < upper, *sides), start, end)
        return np.where(above <= heavy, tail.above(above), body) if tail else body

    both: Tails = (lambda p: amounts(p, 1 - p), lambda p: amounts(1 - p, p))
    with np.errstate(over="ignore"):  # on the side that is not taken
        sizes = Sizes.smooth(*both)
        if tail:
            side = int(heavy < 0.5)
            _mend_joint(sizes.table.reshape(2, -1, 4)[side], both[side], min(heavy, 1 - heavy))
    return sizes


def _mend_joint(cubics: Floats, quantile: Tail, joint: float) -> None:
    """A cubic through a kink overshoots, and pooling and treaties rely on sizes that rise with the level.

    So the segment that holds the joint gets a monotone cubic with its exact ends and mean, through the joint.
    """
    at = int(np.searchsorted(EDGES, joint)) - 1
    low, high = EDGES[at : at + 2]
    first, middle, last = quantile(np.array([low, joint, high]))
    if first == last:
        return
    nodes, weights = np.polynomial.legendre.leggauss(8)
    pieces = ((low, joint), (joint, high))
    mean = sum((b - a) * weights @ quantile(a + (b - a) * (nodes + 1) / 2) / 2 for a, b in pieces) / (high - low)
    x, rise = (joint - low) / (high - low), last - first
    # A Bezier curve on 0, a, b, 1 is monotone for a and b in [0, 1], and its mean is (a + b + 1) / 4.
    rows = np.array([[250.0, 250.0], [3 * x * (1 - x) ** 2, 3 * x**2 * (1 - x)], [1e-4, -1e-4]])
    wanted = [1000 * ((mean - first) / rise - 0.25), (middle - first) / rise - x**3, -1e-4 / 3]
    from scipy.optimize import lsq_linear  # slow to import

    a, b = lsq_linear(rows, wanted, bounds=(0, 1), method="bvls").x
    cubics[at] = first, *(rise * np.array([3 * a, 3 * b - 6 * a, 1 + 3 * a - 3 * b]) * 32.0 ** np.arange(1, 4))
