"""What a treaty year costs, which lines bear that, and when it is earned."""

from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.reinsurance.quotes import Exposure, Quote
from dfa_engine.reinsurance.structure import Placed
from dfa_engine.underwriting.plan import ratio


class SubjectBusiness(NamedTuple):
    """What a treaty year covers. Each array has a figure for every path, or one for them all."""

    premiums: Mapping[str, Floats]  # by line: the subject premium
    unearned_shares: Mapping[str, Floats] | None  # of that, at the year's end, for a treaty that attaches to risks
    exposures: list[Exposure]  # by segment
    is_bought: Floats  # 1, or 0 where all of its lines are closed


class Cost:
    """For 100% of the treaty."""

    def __init__(self, placed: Placed, year: int, business: SubjectBusiness, quote: Quote | None) -> None:
        treaty = placed.treaty
        self.subject_premium = reduce(np.add, business.premiums.values())
        if quote and treaty.loading is not None:
            self.price = (1 + treaty.loading) * quote.expected(year, business.exposures)
        else:
            self.price = treaty.price(year, self.subject_premium) * business.is_bought
        self.weights = _weights(placed, year, business, quote)
        by_line = {line: self.price * weight for line, weight in self.weights.items()}
        self.unearned = {line: by_line[line] * share for line, share in (business.unearned_shares or {}).items()}
        self.earned = {line: cost - self.unearned[line] if self.unearned else cost for line, cost in by_line.items()}
        self.earned_price = reduce(np.add, self.earned.values()) if self.unearned else self.price


def _weights(placed: Placed, year: int, business: SubjectBusiness, quote: Quote | None) -> dict[str, Floats]:
    """Each line's share of the cost: as given, or by expected recoveries, or by subject premium."""
    weights = dict(business.premiums)
    if given := placed.treaty.cost_shares:
        return {line: np.full(1, given.get(line, 0.0)) for line in weights}
    if len(weights) == 1:
        return {line: np.ones(1) for line in weights}
    if quote:
        expected = {line: np.zeros(1) for line in weights}
        for segment, weight, exposure in zip(
            placed.segments, quote.cost_weights[year], business.exposures, strict=True
        ):
            expected[segment.line] = expected[segment.line] + weight * exposure.against_plan
        for line, unearned in (business.unearned_shares or {}).items():
            expected[line] = ratio(expected[line], 1 - unearned, 0.0)  # the quote is of the part that is earned at once
        is_known = reduce(np.add, expected.values()) > 0
        weights = {line: np.where(is_known, expected[line], premium) for line, premium in weights.items()}
    total = reduce(np.add, weights.values())
    return {line: ratio(own, total, 1 / len(weights)) for line, own in weights.items()}
