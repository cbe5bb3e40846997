"""A class of bonds as it is held today, and its schedule of cash flows and amortised cost."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from dfa_engine.arrays import Floats
from dfa_engine.assets.prepayment import PrepaymentSettings
from dfa_engine.schema.numbers import Amount, Positive, Share, Term
from dfa_engine.schema.settings import Context, Problem, Settings, name_of, problem
from dfa_engine.tables.holdings import HoldingsFile

_LADDER = ("face", "coupon", "maturities")


class Schedule(NamedTuple):
    cash_flows: Floats  # at the end of each year
    book_values: Floats  # by year end, from today
    faces: Floats  # the same


class LadderSettings(Settings):
    face: Amount = Field(0, description="In all, split equally among the maturities.")
    coupon: Share = Field(0, description="Paid at each year end.")
    maturities: tuple[Term, ...] = Field((), min_length=1, description="Whole years to run.")
    book_value: Positive | None = Field(None, description="Amortised cost today. Without it, the face amount.")
    holdings: HoldingsFile | None = Field(None, description="A file of bonds, in place of the four keys above.")
    credit: Annotated[str, name_of("credit class")] | None = Field(
        None, description="A name under `economy.credit`. Without it, they never default."
    )
    currency: Annotated[str, name_of("currency")] | None = Field(
        None, description="If not the home one. Give amounts at today's exchange rate."
    )
    prepayment: PrepaymentSettings | None = Field(None, description="For mortgage bonds. A number is its `speed`.")
    new_maturities: tuple[Term, ...] | None = Field(
        None, min_length=1, description="Of what a `target_mix` buys, in equal parts. Without them, the longest held."
    )

    def problems(self, context: Context) -> Iterator[Problem]:
        if self.holdings:
            yield from (problem(key, "cannot be given with holdings") for key in self.given(*_LADDER, "book_value"))
            return
        yield from (problem(key, "is required") for key in _LADDER if not self.given(key))
        if self.book_value and not self.face / 100 <= self.book_value <= self.face * 5:
            yield problem("book_value", f"is far from the face amount of {self.face:,.0f}; give it as an amount")

    def longest(self) -> int:
        return int(self.holdings.held.terms.max()) if self.holdings else max(self.maturities, default=0)

    def opening_book_value(self) -> float:
        return float(self.holdings.held.book_values.sum()) if self.holdings else self.book_value or self.face

    def schedule(self, years: int) -> Schedule:
        """Amortised cost follows the book yield of the ladder, or of each bond of a file."""
        if self.holdings:
            faces, coupons, terms, books = self.holdings.held
            repaid = (np.arange(1, years + 1)[:, None] == terms) * faces
        else:
            coupons, books = np.array([self.coupon]), np.array([self.opening_book_value()])
            rungs = np.bincount(np.array(self.maturities, dtype=int) - 1, minlength=years)
            repaid = rungs[:, None] * self.face / max(len(self.maturities), 1)
        outstanding = np.vstack([np.cumsum(repaid[::-1], axis=0)[::-1], np.zeros(books.size)])
        flows, book = repaid + coupons * outstanding[:-1], np.zeros(outstanding.shape)
        discounts = _discount_factors(flows, books)
        for year in reversed(range(years)):
            book[year] = (book[year + 1] + flows[year]) * discounts
        book[0] = books
        book = np.where(np.isclose(books, outstanding[0], rtol=1e-14, atol=0), outstanding, book)
        return Schedule(flows.sum(axis=1), book.sum(axis=1), outstanding.sum(axis=1))


def _discount_factors(flows: Floats, prices: Floats) -> Floats:
    """The yearly factor at which each column of `flows` is worth its price, by bisection."""
    low, high = np.zeros(prices.size), np.full(prices.size, 10.0)
    for _ in range(64):
        middle, worth = (low + high) / 2, np.zeros(prices.size)
        for flow in flows[::-1]:
            worth = (worth + flow) * middle
        low, high = np.where(worth < prices, (middle, high), (low, middle))
    return high
