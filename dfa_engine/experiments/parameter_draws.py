"""Where to draw uncertain parameters. Each is held as a standard normal score, whatever its distribution."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from dfa_engine.analysis.estimates import Estimate, quantile_ranks, rank_of
from dfa_engine.arrays import Floats
from dfa_engine.sampling.streams import Stream

_STRETCH = 2.0  # of a score's SD. One draw in ten then lies beyond the 99.5% point
_FURTHEST = 5.0  # a score passed three times in ten million


class Weighted(NamedTuple):
    """Draws 0 and 1 are an independent pair from one stratum, as are 2 and 3, and so on."""

    scores: Floats  # (draw, parameter)
    weights: Floats  # they add up to 1


def latin_hypercube(streams: list[Stream], draws: int) -> Floats:
    """Scores of shape (draw, parameter). Each parameter takes one from each of `draws` equally likely bands."""
    columns = []
    for stream in streams:
        order, within = (stream.uniforms(part, range(draws)) for part in (0, 1))
        columns.append(special.ndtri((np.argsort(order) + within) / draws))
    return np.column_stack(columns)


def hypercube_quantile(scores: Floats, values: Floats, level: float) -> Estimate:
    """A quantile of the `values` that a Latin hypercube's `scores` gave.

    Its interval is that of independent draws, narrowed as far as the bands of the leading parameter settle which
    draws fall below it.
    """
    ordered = np.sort(values)
    rank = rank_of(values.size, level)
    value = float(ordered[rank - 1])
    ranks = quantile_ranks(values.size, level)
    if ranks is None:
        return Estimate(value)
    leading = np.abs((values - values.mean()) @ scores).argmax()
    below = values[np.argsort(scores[:, leading])] <= value
    # Neighbouring bands that disagree each add a half to the variance of the count below.
    variance = max(int(np.count_nonzero(below[1:] != below[:-1])), 1) / 2
    narrowing = min(math.sqrt(variance / (values.size * level * (1 - level))), 1.0)
    low, high = ranks
    low = rank - math.ceil(narrowing * (rank - low))
    high = rank + math.ceil(narrowing * (high - rank))
    return Estimate(value, float(ordered[low - 1]), float(ordered[high - 1]))


def toward_tails(stream: Stream, scores: Floats, hazards: Floats) -> Weighted:
    """Importance sampling: for each hazard, as many new draws as there are `scores`, spread wide where it changes.

    `hazards` has shape (draw, hazard), and says how bad each of the `scores` turned out.
    """
    directions = _steepest(scores, hazards)
    pairs = math.ceil(len(scores) / 2)
    draws = range(2 * pairs)
    groups = []
    for at, direction in enumerate(directions):
        own = stream.child(str(at))
        plain = own.normals(0, draws, direction.size).T
        along = _STRETCH * special.ndtri((np.arange(len(draws)) // 2 + own.uniforms(1, draws)) / pairs)
        groups.append(plain + np.outer(along - plain @ direction, direction))
    drawn = np.concatenate(groups)
    # A weight is the true density over the groups' mean density, so none is above the stretch.
    densities = np.exp((drawn @ directions.T) ** 2 * (1 - _STRETCH**-2) / 2) / _STRETCH
    weights = 1 / densities.mean(axis=1)
    return Weighted(drawn.clip(-_FURTHEST, _FURTHEST), weights / weights.sum())


def _steepest(scores: Floats, hazards: Floats) -> Floats:
    """The unit vector along which each hazard rises fastest, by least squares, with shape (hazard, parameter)."""
    slopes = np.linalg.lstsq(scores - scores.mean(axis=0), hazards - hazards.mean(axis=0))[0].T
    slopes[~slopes.any(axis=1)] = 1.0  # nothing moves this hazard, so any direction serves
    directions: Floats = slopes / np.linalg.norm(slopes, axis=1, keepdims=True)
    return directions
