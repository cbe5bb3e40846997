"""Hayne's distortions as functions of a normal score, and what a payment reveals of that score.

What a path has shown is kept as a normal belief: a mean and a variance. Each payment updates it by
Bayes's rule, and the result is matched with a normal again (assumed-density filtering).
"""

import math

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats
from dfa_engine.kept import kept_table
from dfa_engine.kernels import exp, inline, kernel, widen
from dfa_engine.sampling import factors
from dfa_engine.sampling.cubics import cubics

_REACH, _PER_UNIT = 12.0, 8
_SEGMENTS = int(2 * _REACH * _PER_UNIT)
_MOST_TERMS = 64
_TILE = 256
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)


def _at_scores(family: str, variance: float, scores: Floats) -> Floats:
    lower, upper = factors.tails(family, variance)
    tail = special.ndtr(-np.abs(scores))
    return np.where(scores < 0, lower(tail), upper(tail))


def log_table(family: str, variance: float) -> Floats:
    """The distortion's logarithm, as a cubic on each segment of scores."""
    nodes = np.linspace(0, 1, 4)
    scores = (np.arange(_SEGMENTS)[:, None] + nodes) / _PER_UNIT - _REACH
    logs = np.log(_at_scores(family, variance, scores))
    return np.einsum("sn,cn->sc", logs, np.linalg.inv(np.vander(nodes, increasing=True))).ravel()


@kept_table
def hermite_series(family: str, variances: Floats) -> Floats:
    """Each year's distortion in orthonormal Hermite polynomials, with shape (year, term)."""
    scores = np.linspace(-20, 20, 641)
    terms = np.empty((_MOST_TERMS, scores.size))
    _hermite(scores, np.ones(scores.size), terms)
    weighted = terms * np.exp(-(scores**2) / 2) * (scores[1] - scores[0]) / math.sqrt(2 * math.pi)
    series = np.array([(weighted * _at_scores(family, float(b), scores)).sum(axis=1) for b in variances])
    series[:, 0] = 1.0
    return series[:, : np.flatnonzero(np.abs(series).max(axis=0) > 1e-8)[-1] + 1].copy()


@kernel
def _hermite(means: Floats, known: Floats, terms: Floats) -> None:
    """The expected value of each polynomial, for a normal score with variance 1 - `known`."""
    widen()
    for i in range(means.size):
        terms[0, i] = 1.0
    for order in range(1, len(terms)):
        row, last, earlier = terms[order], terms[order - 1], terms[max(order - 2, 0)]
        up, back = 1.0 / math.sqrt(order), math.sqrt((order - 1) / order)
        for i in range(means.size):
            row[i] = up * means[i] * last[i] - back * known[i] * earlier[i]


@kernel
def expect(series: Floats, linkage: float, means: Floats, variances: Floats, payments: Floats) -> None:
    """Fill payments (year, path) with each row of `series`, averaged over the belief about the shared score."""
    widen()
    terms, centres, known = np.empty((series.shape[1], _TILE)), np.empty(_TILE), np.empty(_TILE)
    for start in range(0, means.size, _TILE):
        size = min(_TILE, means.size - start)
        for i in range(size):
            centres[i], known[i] = math.sqrt(linkage) * means[start + i], linkage * (1.0 - variances[start + i])
        _hermite(centres[:size], known, terms)
        for year in range(len(series)):
            row = payments[year, start:]
            for i in range(size):
                row[i] = 0.0
            for order in range(len(terms)):
                term, weight = terms[order], series[year, order]
                for i in range(size):
                    row[i] += weight * term[i]
            # Far down the lower tail the series errs by more than the little that is left.
            for i in range(size):
                row[i] = max(row[i], 0.0)


@kernel
def look_up(table: Floats, scores: Floats, values: Floats) -> None:
    """Fill `values` with a tabulated function of `scores`, such as the distortion's logarithm."""
    widen()
    starts = np.empty(values.size, np.uint64)
    for i in range(values.size):
        place = (scores[i] + _REACH) * _PER_UNIT
        place = min(place, _SEGMENTS - 1e-9) if place > 0.0 else 0.0
        starts[i] = 4 * int(place)
        values[i] = place - int(place)
    cubics(table, starts, values)


@inline
def _slopes(table: Floats) -> Floats:
    """The table of its derivative."""
    slopes = np.zeros(table.size)
    for start in range(0, table.size, 4):
        for power in range(1, 4):
            slopes[start + power - 1] = power * _PER_UNIT * table[start + power]
    return slopes


@kernel
def learn(table: Floats, linkage: float, noise: float, seen: Floats, means: Floats, variances: Floats) -> None:
    """Update the belief, having `seen` the log distortion plus normal noise of variance `noise`.

    NaN stands for no payment, which reveals nothing.
    """
    widen()
    loading, slopes = math.sqrt(linkage), _slopes(table)
    room, sums = np.empty((4, _TILE)), np.empty((3, _TILE))
    for start in range(0, means.size, _TILE):
        tile = slice(start, start + _TILE)
        mean, variance, shown = means[tile], variances[tile], seen[tile]
        # The mean and variance of this year's score before the payment, and its likeliest value and SD after it
        prior, spread, mode, width = room[0], room[1], room[2], room[3]
        for i in range(shown.size):
            prior[i] = loading * mean[i]
            spread[i] = max(linkage * variance[i] + (1.0 - linkage), 1e-14)
        _find_mode(table, slopes, noise, shown, prior, spread, mode, width)
        _integrate(table, noise, shown, prior, spread, mode, width, sums)
        for i in range(shown.size):
            if shown[i] == shown[i]:
                shift = sums[1, i] / sums[0, i]
                gain = loading * variance[i] / spread[i]
                after = (sums[2, i] / sums[0, i] - shift * shift) * width[i] ** 2
                mean[i] += gain * (mode[i] + shift * width[i] - prior[i])
                variance[i] = max(variance[i] + gain * gain * (after - spread[i]), 0.0)


@inline
def _find_mode(
    table: Floats,
    slopes: Floats,
    noise: float,
    seen: Floats,
    prior: Floats,
    spread: Floats,
    mode: Floats,
    width: Floats,
) -> None:
    """Gauss-Newton finds where this year's score most likely lies, so that few nodes cover it."""
    widen()
    value, slope = np.empty(seen.size), np.empty(seen.size)
    for i in range(seen.size):
        mode[i] = prior[i]
    for _ in range(4 if noise > 1e-3 else 7):
        look_up(table, mode, value)
        look_up(slopes, mode, slope)
        for i in range(seen.size):
            miss = seen[i] - value[i] if seen[i] == seen[i] else 0.0
            weight = spread[i] / (slope[i] * slope[i] * spread[i] + noise)
            mode[i] = prior[i] + weight * slope[i] * (miss + slope[i] * (mode[i] - prior[i]))
            width[i] = weight * noise
    for i in range(seen.size):
        width[i] = math.sqrt(width[i])


@inline
def _integrate(
    table: Floats, noise: float, seen: Floats, prior: Floats, spread: Floats, mode: Floats, width: Floats, sums: Floats
) -> None:
    """Fill `sums` with the posterior's moments 0 to 2, up to a factor, in widths from the mode (Gauss-Hermite)."""
    widen()
    scores, logs = np.empty(seen.size), np.empty(seen.size)
    precision, at_mode = np.empty(seen.size), np.empty(seen.size)
    look_up(table, mode, logs)
    for i in range(seen.size):
        precision[i] = 1.0 / spread[i]
        at_mode[i] = (mode[i] - prior[i]) ** 2 * precision[i] + (seen[i] - logs[i]) ** 2 * (1.0 / noise)
    for power in range(3):
        for i in range(seen.size):
            sums[power, i] = 0.0
    for node in range(_NODES.size):
        x, weight = _NODES[node], _WEIGHTS[node]
        for i in range(seen.size):
            scores[i] = mode[i] + x * width[i]
        look_up(table, scores, logs)
        for i in range(seen.size):
            misfit = (scores[i] - prior[i]) ** 2 * precision[i] + (seen[i] - logs[i]) ** 2 * (1.0 / noise)
            logs[i] = weight * exp(min(0.5 * (x * x + at_mode[i] - misfit), 600.0))
        for i in range(seen.size):
            sums[0, i] += logs[i]
            sums[1, i] += logs[i] * x
            sums[2, i] += logs[i] * (x * x)
