"""Letting a copula's scores set revisions whose mean and spread differ from one posterior draw to the next."""

from collections.abc import Callable

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats, Ints
from dfa_engine.sampling.discrete import choices, choose_all
from dfa_engine.sampling.quantiles import NORMAL, levels_of, quantiles

_EDGES = np.linspace(-4, 4, 33)  # of the bands into which a normal shock is cut
_MIDDLES = np.linspace(-4.125, 4.125, 34)
_LEVELS = np.concatenate([[0.0], special.ndtr(_EDGES), [1.0]])
_GRADE_LEVELS = special.ndtr(np.linspace(-4, 4, 101))  # of the revision, between one grade and the next


class FirstYear:
    """Every pair of a posterior draw and a band of the year's process shock, graded by the revision that it gives.

    Each pair is picked with its own probability. So the draws stay equally likely, and the process shocks standard
    normal and independent of them, however rough the grading is.
    """

    def __init__(self, revisions: Callable[[Floats], Floats], shocks: int, draws: int) -> None:
        """`revisions` takes the year's process shocks (shock, draw), and gives each draw's revision."""
        nudges = np.repeat(np.eye(shocks)[:, :, None], draws, axis=2)
        gradients = np.array([revisions(nudge) - revisions(-nudge) for nudge in nudges])
        gradients[0, ~gradients.any(axis=0)] = 1.0  # where nothing varies, any direction serves
        self._directions = gradients / np.linalg.norm(gradients, axis=0)

        by_pair = np.array([revisions(middle * self._directions) for middle in _MIDDLES])
        bands, picks = np.divmod(np.argsort(by_pair.ravel(), kind="stable"), draws)
        chances = np.diff(_LEVELS)[bands] / draws
        grades = np.searchsorted(_GRADE_LEVELS, np.cumsum(chances))
        order = np.argsort(grades * draws + picks, kind="stable")
        self._bands = bands[order]
        self._picks = picks[order]
        self._pairs = choices(chances[order])
        self._grades = choices(np.bincount(grades, chances).astype(float))
        self._grade_levels = np.append(0.0, self._grades.cumulative)

    def steer(self, scores: Floats, posterior: Floats, process: Floats, levels: Floats) -> Ints:
        """Returns each path's posterior draw, and moves its `process` shocks (shock, path) in place.

        The score picks a grade. The `posterior` shock picks a pair in that grade, a costlier draw when it is higher,
        which later years can steer. `levels` place the process shock within its band.
        """
        grades = choose_all(self._grades, levels_of(scores))
        pairs = choose_all(self._pairs, _within(self._grade_levels, grades, levels_of(posterior)))
        picks = self._picks[pairs]
        totals = quantiles(NORMAL, _within(_LEVELS, self._bands[pairs], levels))
        directions = self._directions.take(picks, axis=1)
        process += directions * (totals - sum(directions * process))
        return picks


def _within(edges: Floats, intervals: Ints, shares: Floats) -> Floats:
    """The points that lie such shares of the way through such intervals."""
    return np.minimum(edges[intervals] + shares * np.diff(edges)[intervals], 1.0)


def regression(revisions: Floats, shocks: Floats) -> Floats:
    """The slopes (year, shock) of a trial's revisions (year, path) on its standard normal shocks (shock, path)."""
    paths = shocks.shape[1]
    most = 3 * revisions.std(axis=1, keepdims=True)  # so that a few wild paths do not rule
    revisions = np.clip(revisions, -most, most)
    # The shocks are all but orthogonal, so a second pass does for least squares, whose BLAS rounds by its threads.
    slopes = np.einsum("yp,sp->ys", revisions, shocks) / paths
    residuals = revisions - np.einsum("ys,sp->yp", slopes, shocks)
    return slopes + np.einsum("yp,sp->ys", residuals, shocks) / paths
