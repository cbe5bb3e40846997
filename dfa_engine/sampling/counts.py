"""Poisson and binomial counts by exact inverse transform, with a different mean on every path."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import exp, inline, kernel, log, widen
from dfa_engine.sampling.discrete import Choices, choices, choose_all
from dfa_engine.sampling.quantiles import NORMAL, look_up

_TILE = 128
_STEPS = 8  # terms that are added between two looks at whether a tile is finished
_FEW = 40.0  # below this mean it is quickest to add up a Poisson's probabilities from zero, many paths at once
_FEW_SUCCESSES = 300.0  # the same for a binomial, which has no expansion with a bound on its error
_FAR_LEVEL = 1 - 1e-6  # beyond it the rounding of so long a sum could show
_MOST_OF_FEW = 120  # more than any level in double precision can reach from a Poisson mean below _FEW
_UNSETTLED = -1
_NO_TRIALS = np.empty(0, dtype=np.int64)


def poisson(means: Floats, levels: Floats) -> Ints:
    counts = np.empty(levels.size, dtype=np.int64)
    _invert(means, _NO_TRIALS, levels, NORMAL, counts)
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


@kernel
def _invert(means: Floats, trials: Ints, levels: Floats, normal: Floats, counts: Ints) -> None:
    """Counts with the given means: binomial, or Poisson if `trials` is empty.

    Each path takes the quickest method that is exact for its own mean and level.
    """
    widen()
    scores = np.empty(levels.size)
    has_scores = False
    room = np.empty((4, _TILE))
    for start in range(0, levels.size, _TILE):
        tile = slice(start, start + _TILE)
        mean, tries, level, count = means[tile], trials[tile], levels[tile], counts[tile]
        if _count_from_zero(mean, tries, level, room, count) == 0:
            continue
        if not has_scores:
            for path in range(levels.size):
                scores[path] = levels[path]
            look_up(normal, scores)
            has_scores = True
        score = scores[tile]
        if tries.size or _expand_poissons(mean, score, count):
            for i in range(count.size):
                if count[i] == _UNSETTLED:
                    count[i] = _from_the_middle(mean[i], tries[i] if tries.size else 0, level[i], score[i])


@inline
def _count_from_zero(means: Floats, trials: Ints, levels: Floats, room: Floats, counts: Ints) -> int:
    """Add up probabilities until they reach each level. Returns how many means are too large, and left unsettled."""
    widen()
    mass, rest, gain, loss = room[0], room[1], room[2], room[3]  # P(k + 1) / P(k) = (gain - k loss) / (k + 1)
    unsettled = 0
    if trials.size:
        for i in range(counts.size):
            most = _FEW_SUCCESSES if levels[i] < _FAR_LEVEL else _FEW
            is_few = (means[i] < most) & (means[i] <= 0.5 * trials[i])
            counts[i] = 0 if is_few else _UNSETTLED
            unsettled += not is_few
    else:
        for i in range(counts.size):
            counts[i] = 0 if means[i] < _FEW else _UNSETTLED
            unsettled += not means[i] < _FEW
    if unsettled == counts.size:
        return unsettled

    if trials.size:
        for i in range(counts.size):
            chance = means[i] / max(trials[i], 1)
            miss = 1.0 - chance
            # log(1 - chance) / -chance, with the rounding of `miss` cancelled
            stretch = log(miss) / (miss - 1.0) if miss < 1.0 else 1.0
            mass[i] = -means[i] * stretch
            loss[i] = chance / miss
            gain[i] = loss[i] * trials[i]
    else:
        for i in range(counts.size):
            mass[i] = -means[i]
            loss[i] = 0.0
            gain[i] = means[i]
    for i in range(counts.size):
        mass[i] = exp(mass[i])
    for i in range(counts.size):
        mass[i] = mass[i] if counts[i] == 0 else 0.0
        rest[i] = levels[i] - mass[i] if counts[i] == 0 else -1.0

    first, unfinished = 0, 1
    while unfinished:
        unfinished = 0
        for i in range(counts.size):  # without a branch, so that it vectorises
            term, left, count = mass[i], rest[i], counts[i]
            for step in range(_STEPS):
                k = first + step
                count += left > 0.0
                term *= (gain[i] - k * loss[i]) * (1.0 / (k + 1))
                left -= term
            # Rounding can keep the sum just short of a level near one.
            goes_on = (left > 0.0) & ((term > 1e-18) | (first + _STEPS < means[i]))
            mass[i] = term if goes_on else 0.0
            rest[i] = left if goes_on else -1.0
            counts[i] = count
            unfinished += goes_on
        first += _STEPS
    for i in range(trials.size):  # and it can leave a trace of probability beyond the last trial
        counts[i] = min(counts[i], trials[i])
    return unsettled


@inline
def _poisson_guess(mean: float, score: float) -> float:
    """The normal expansion of Giles (2016), "Algorithm 955". Its whole part is nearly always the count."""
    root, square = math.sqrt(mean), score * score
    return mean + root * score + (1 / 3 + square * (1 / 6)) - score * (1 / 36 + square * (1 / 72)) / root


@inline
def _expand_poissons(means: Floats, scores: Floats, counts: Ints) -> int:
    """Settle the counts that Giles's bound on the error leaves in no doubt. Returns how many remain."""
    widen()
    unsettled = 0
    for i in range(counts.size):
        guess, square = _poisson_guess(means[i], scores[i]), scores[i] * scores[i]
        error = (1 / 40 + square * (1 / 80) + square * square * (1 / 160)) / means[i]
        # The expansion is in powers of score / root, so a larger mean takes it further into the tails.
        is_bounded = square < max(9.0, 0.125 * means[i])
        is_sure = is_bounded & (np.floor(guess - error) == np.floor(guess + error))
        counts[i] = int(guess) if is_sure & (counts[i] == _UNSETTLED) else counts[i]
        unsettled += counts[i] == _UNSETTLED
    return unsettled


@inline
def _from_the_middle(mean: float, trials: int, level: float, score: float) -> int:
    if trials == 0:
        return _search(mean, trials, level, max(int(_poisson_guess(mean, score)), 0))
    chance = mean / trials
    if chance >= 1.0:
        return trials
    guess = mean + math.sqrt(mean * (1 - chance)) * score + (1 - 2 * chance) * (score**2 - 1) / 6 + 0.5
    return _search(mean, trials, level, min(max(int(guess), 0), trials))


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
