"""Counting how often 95% intervals hold a known answer, over seeds."""

import math
from collections import defaultdict

import numpy as np

from dfa_engine.analysis.outcomes import Outcomes

LEVEL = 0.995


def coverage(trial, seeds):
    """`trial(seed)` gives each figure's interval and its true value. Intervals that are not given are not counted."""
    held = defaultdict(list)
    for seed in range(seeds):
        for name, (interval, truth) in trial(seed).items():
            if interval is not None:
                held[name].append(interval[0] <= truth <= interval[1])
    return {name: (float(np.mean(each)), len(each)) for name, each in held.items()}


def assert_coverage(trial, seeds, most=1.0):
    """No figure is three standard errors under 95%, or goes without an interval one time in ten."""
    found = coverage(trial, seeds)
    assert set(found) == set(trial(0))
    for name, (share, count) in found.items():
        assert count >= 0.9 * seeds, name
        assert 0.95 - 3 * math.sqrt(0.95 * 0.05 / count) <= share <= most, (name, found)


def beside(figures, truths):
    return {name: (figures[f"{name}_interval"], truth) for name, truth in truths.items()}


def tvar_of(law, level=LEVEL):
    return law.expect(lambda x: x, lb=law.ppf(level), conditional=True)


def outcomes(losses, opening, premium):
    """A company of one year, which earns `premium`, pays `losses`, and has expenses of a fifth of its premium."""
    opening, premium = (np.broadcast_to(each, losses.shape) * 1.0 for each in (opening, premium))
    fall = losses - 0.8 * premium
    ruined = 1.0 * (fall > opening)
    return Outcomes(
        opening=opening,
        fall=fall,
        deepest=fall,
        surplus=opening - fall,
        ruined=ruined,
        ruined_at_once=ruined,
        profit=-fall,
        total_profit=-fall,
        gross_paid=losses,
        premium=premium,
        losses=losses,
        losses_and_expenses=losses + 0.2 * premium,
    )
