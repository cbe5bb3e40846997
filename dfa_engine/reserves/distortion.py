"""Hayne's distortions as functions of a normal score, and what a payment reveals of that score.

What a path has shown is kept as a normal belief: a mean and a variance. Each payment updates it by
Bayes's rule, and the result is matched with a normal again (assumed-density filtering).
"""

import math

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats
from dfa_engine.kernels import exp, inline, kernel
from dfa_engine.sampling import factors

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


@inline
def log_distortion(table: Floats, score: float) -> tuple[float, float]:
    """The value and its slope."""
    place = min(max((score + _REACH) * _PER_UNIT, 0.0), _SEGMENTS - 1e-9)
    segment = int(place)
    x, at = place - segment, np.uint64(4 * segment)
    a, b, c, d = table[at], table[at + np.uint64(1)], table[at + np.uint64(2)], table[at + np.uint64(3)]
    return a + x * (b + x * (c + x * d)), (b + x * (2 * c + x * 3 * d)) * _PER_UNIT


@kernel
def learn(table: Floats, linkage: float, noise: float, seen: Floats, means: Floats, variances: Floats) -> None:
    """Update the belief, having `seen` the log distortion plus normal noise of variance `noise`.

    NaN stands for no payment, which reveals nothing.
    """
    loading = math.sqrt(linkage)
    prior, spread, mode, width = np.empty(_TILE), np.empty(_TILE), np.empty(_TILE), np.empty(_TILE)
    base, logs, sums = np.empty(_TILE), np.empty(_TILE), np.empty((3, _TILE))
    for start in range(0, means.size, _TILE):
        size = min(_TILE, means.size - start)
        mean, variance, shown = means[start:], variances[start:], seen[start:]
        for i in range(size):
            mode[i] = prior[i] = loading * mean[i]
            spread[i] = max(linkage * variance[i] + (1.0 - linkage), 1e-14)
            sums[0, i] = sums[1, i] = sums[2, i] = 0.0
        # Gauss-Newton finds where this year's score most likely lies, so that few nodes cover it.
        for _ in range(4 if noise > 1e-3 else 7):
            for i in range(size):
                value, slope = log_distortion(table, mode[i])
                miss = (shown[i] if shown[i] == shown[i] else value) - value
                total = slope * slope * spread[i] + noise
                mode[i] = prior[i] + spread[i] * slope * (miss + slope * (mode[i] - prior[i])) / total
                width[i] = spread[i] * noise / total
        for i in range(size):
            width[i] = math.sqrt(width[i])
            base[i] = (mode[i] - prior[i]) ** 2 / spread[i] + (
                shown[i] - log_distortion(table, mode[i])[0]
            ) ** 2 / noise
        for node in range(_NODES.size):
            x, weight = _NODES[node], _WEIGHTS[node]
            for i in range(size):
                logs[i] = log_distortion(table, mode[i] + x * width[i])[0]
            for i in range(size):
                misfit = (mode[i] + x * width[i] - prior[i]) ** 2 / spread[i] + (shown[i] - logs[i]) ** 2 / noise
                logs[i] = weight * exp(min(0.5 * (x * x + base[i] - misfit), 600.0))
            for power in range(3):
                row, moment = sums[power], x**power
                for i in range(size):
                    row[i] += logs[i] * moment
        for i in range(size):
            if shown[i] == shown[i]:
                shift = sums[1, i] / sums[0, i]
                gain = loading * variance[i] / spread[i]
                after = (sums[2, i] / sums[0, i] - shift * shift) * width[i] ** 2
                mean[i] += gain * (mode[i] + shift * width[i] - prior[i])
                variance[i] = max(variance[i] + gain * gain * (after - spread[i]), 0.0)
