"""Poisson and binomial counts by exact inverse transform, with a different mean on every path."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import exp, inline, kernel, log, widen
from dfa_engine.sampling.discrete import Choices, choices, choose_all
from dfa_engine.sampling.quantiles import NORMAL, look_up

_TILE = 64
_FEW = 40.0  # below this mean it is quickest to add up probabilities from zero, many paths at once
_MOST_OF_FEW = 120  # more than any level in double precision can reach from such a mean


def poisson(means: Floats, levels: Floats) -> Ints:
    counts = np.empty(levels.size, dtype=np.int64)
    _invert(means, np.zeros(levels.size, dtype=np.int64), levels, NORMAL, counts)
    return counts


def fixed_poisson(mean: float, levels: Floats) -> Ints:
    """With one mean for all paths, a small count is looked up."""
    return choose_all(_tabulated(mean), levels) if mean < _FEW else poisson(np.full(levels.size, mean), levels)


@lru_cache(maxsize=4096)
def _tabulated(mean: float) -> Choices:
    counts = np.arange(_MOST_OF_FEW)
    return choices(np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1)))


def binomial(trials: Ints, chances: Floats | float, levels: Floats) -> Ints:
    counts = np.empty(levels.size, dtype=np.int64)
    _invert(trials.astype(np.float64) * chances, trials, levels, NORMAL, counts)
    return counts


@inline
def _is_few(mean: float, trials: int) -> bool:
    return (mean < _FEW) & ((trials == 0) | (mean < 0.5 * trials))


@kernel
def _invert(means: Floats, trials: Ints, levels: Floats, normal: Floats, counts: Ints) -> None:
    """Counts with the given means: binomial, or Poisson where `trials` is 0."""
    widen()
    mass, rest, gain, loss = np.empty(_TILE), np.empty(_TILE), np.empty(_TILE), np.empty(_TILE)
    scores = np.empty(_TILE)
    for start in range(0, levels.size, _TILE):
        size = min(_TILE, levels.size - start)
        mean, tries, level, count = means[start:], trials[start:], levels[start:], counts[start:]
        for i in range(size):
            chance = mean[i] / tries[i] if tries[i] else 0.0
            miss = 1.0 - chance
            # log(1 - chance) / -chance, with the rounding of `miss` cancelled
            stretch = log(miss) / (miss - 1.0) if miss < 1.0 else 1.0
            few = _is_few(mean[i], tries[i])
            mass[i] = exp(-mean[i] * stretch) if few else 0.0
            gain[i], loss[i] = (mean[i] / miss, chance / miss) if few else (0.0, 0.0)
            rest[i] = level[i] - mass[i] if few else -1.0
            count[i] = 0
        for k in range(_MOST_OF_FEW):
            unfinished, share = 0, 1.0 / (k + 1)
            for i in range(size):
                going = (rest[i] > 0.0) & ((mass[i] > 1e-18) | (k < mean[i]))
                count[i] += going
                unfinished += going
                mass[i] *= (gain[i] - k * loss[i]) * share
                rest[i] -= mass[i]
            if unfinished == 0:
                break
        many = 0
        for i in range(size):
            if tries[i]:  # rounding can leave a trace of probability beyond the last trial
                count[i] = min(count[i], tries[i])
            scores[i] = level[i]
            many += not _is_few(mean[i], tries[i])
        if many:
            look_up(normal, scores[:size])
            for i in range(size):
                if not _is_few(mean[i], tries[i]):
                    count[i] = _from_the_middle(mean[i], tries[i], level[i], scores[i])


@inline
def _from_the_middle(mean: float, trials: int, level: float, score: float) -> int:
    if trials:
        chance = mean / trials
        if chance >= 1.0:
            return trials
        guess = mean + math.sqrt(mean * (1 - chance)) * score + (1 - 2 * chance) * (score**2 - 1) / 6 + 0.5
        return _search(mean, trials, level, min(max(int(guess), 0), trials))
    # Giles (2016), "Algorithm 955": a normal expansion, and a bound on its error
    root, square = math.sqrt(mean), score * score
    guess = mean + root * score + (1 / 3 + square / 6) - score * (1 / 36 + square / 72) / root
    error = (1 / 40 + square / 80 + square * square / 160) / mean
    if abs(score) < 3.0 and int(guess - error) == int(guess + error):
        return int(guess)
    return _search(mean, 0, level, max(int(guess), 0))


@kernel
def _search(mean: float, trials: int, level: float, count: int) -> int:
    """The exact count, by adding up the nearer tail from a close guess."""
    chance = mean / trials if trials else 0.0
    gain, loss = mean / (1 - chance), chance / (1 - chance)  # P(k + 1) / P(k) = (gain - k loss) / (k + 1)
    if trials:
        ways = math.lgamma(trials + 1.0) - math.lgamma(trials - count + 1.0)
        log_mass = ways + count * math.log(chance) + (trials - count) * math.log1p(-chance)
    else:
        log_mass = count * math.log(mean) - mean
    mass = math.exp(log_mass - math.lgamma(count + 1.0))
    term, tail, k = mass, 0.0, count
    if level <= 0.5:
        while k >= 0 and term > tail * 1e-17:
            tail += term
            term *= k / (gain - (k - 1) * loss)
            k -= 1
        excess = tail - level  # P(N <= count) - level
    else:
        while term > tail * 1e-17:
            term *= max(gain - k * loss, 0.0) / (k + 1)
            tail += term
            k += 1
        excess = (1.0 - level) - tail
    while excess < 0.0 and mass > 0.0 and (trials == 0 or count < trials):
        mass *= (gain - count * loss) / (count + 1)
        count += 1
        excess += mass
    while count > 0 and excess - mass >= 0.0:
        excess -= mass
        mass *= count / (gain - (count - 1) * loss)
        count -= 1
    return count
