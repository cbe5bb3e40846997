"""The bonds held today, as a schedule of cash flows and amortised cost."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from pydantic import Field

from dfa_engine.arrays import Floats
from dfa_engine.schema.numbers import Amount, Positive, Share, Term
from dfa_engine.schema.settings import Context, Problem, Settings, problem


class LadderSettings(Settings):
    face: Amount = Field(description="In all, split equally among the maturities.")
    coupon: Share = Field(description="Paid at each year end.")
    maturities: tuple[Term, ...] = Field(min_length=1, description="Whole years to run.")
    book_value: Positive | None = Field(None, description="Amortised cost today. Without it, the face amount.")

    def problems(self, context: Context) -> list[Problem]:
        if self.book_value and not self.face / 100 <= self.book_value <= self.face * 5:
            return [problem("book_value", f"is far from the face amount of {self.face:,.0f}; give it as an amount")]
        return []


class Schedule(NamedTuple):
    cash_flows: Floats  # at the end of each year
    book_values: Floats  # by year end, from today


def schedule(ladders: Iterable[LadderSettings], years: int) -> Schedule:
    """Amortised cost follows each ladder's own book yield. `years` must reach the last maturity."""
    total = Schedule(np.zeros(years), np.zeros(years + 1))
    for ladder in (ladder for ladder in ladders if ladder.face):
        repaid = np.bincount(np.array(ladder.maturities) - 1, minlength=years) * ladder.face / len(ladder.maturities)
        outstanding = np.cumsum(repaid[::-1])[::-1]
        flows, book = repaid + ladder.coupon * outstanding, np.append(outstanding, 0.0)
        if ladder.book_value:
            discount = _discount_factor(flows, ladder.book_value)
            for year in reversed(range(years)):
                book[year] = (book[year + 1] + flows[year]) * discount
        book[0] = ladder.book_value or ladder.face
        total = Schedule(total.cash_flows + flows, total.book_values + book)
    return total


def _discount_factor(flows: Floats, price: float) -> float:
    """The yearly factor at which `flows` are worth `price`, by bisection."""
    low, high = 0.0, 10.0
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (middle, high) if flows @ middle ** np.arange(1, flows.size + 1) < price else (low, middle)
    return high
