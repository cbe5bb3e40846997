"""A line's premium, the exposure behind it, and its expenses."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pydantic import Field

from dfa_engine.arrays import Floats
from dfa_engine.schema.numbers import Share
from dfa_engine.schema.plan import AmountPlan, ChangePlan, Plan, SharePlan
from dfa_engine.schema.settings import Context, Problem, Settings, problem


class PremiumSettings(Settings):
    written: AmountPlan = Field(description="Nominal. One number is the first year's.")
    growth: ChangePlan = Field(Plan(), description="Yearly growth of exposure. It moves premium and claims.")
    rate_change: ChangePlan = Field(Plan(), description="Yearly change in price. It moves premium alone.")
    earned_in_year: Share = Field(1, description="The share earned in the year written; the rest is earned the next.")

    def problems(self, context: Context) -> Iterator[Problem]:
        if self.written.by_year and self.given("growth"):
            yield problem("growth", "cannot apply, because written is given by year; remove one of them")
        for key in ("growth", "rate_change"):
            changes: Plan = getattr(self, key)
            if changes.by_year and changes.over(1)[0]:
                yield problem(key, "must be 0 in the first year, whose premium is `written` itself")
        if (self.rate_change.over(context.years or 1) == -1).any():
            yield problem("rate_change", "cannot be -100%; to stop writing, set growth to -100%")

    def amounts(self, years: int) -> Floats:
        if self.written.by_year:
            return self.written.over(years)
        return self.written.over(years) * _level(self.growth, years) * _level(self.rate_change, years)

    def exposure(self, years: int) -> Floats:
        """As a multiple of the first year's: written premium with rate changes taken out."""
        if not self.written.by_year:
            return _level(self.growth, years)
        on_level = self.written.over(years) / _level(self.rate_change, years)
        return on_level / on_level[0] if on_level[0] else np.zeros(years)


def _level(changes: Plan, years: int) -> Floats:
    return np.cumprod(np.append(1.0, 1 + changes.over(years)[1:]))


class ExpenseSettings(Settings):
    variable: SharePlan = Field(Plan(), description="A share of written premium, charged when it is written.")
    fixed: AmountPlan = Field(Plan(), description="A nominal amount each year.")


class Underwriting(NamedTuple):
    """A line's plan. `unearned` is by year end, the others by year."""

    written: Floats
    earned: Floats
    expenses: Floats
    exposure: Floats
    unearned: Floats


def underwrite(premium: PremiumSettings | None, expenses: ExpenseSettings, unearned: float, years: int) -> Underwriting:
    premium = premium or PremiumSettings(written=0)
    written = premium.amounts(years)
    carried = np.append(unearned, written * (1 - premium.earned_in_year))
    return Underwriting(
        written=written,
        earned=written * premium.earned_in_year + carried[:-1],
        expenses=written * expenses.variable.over(years) + expenses.fixed.over(years),
        exposure=premium.exposure(years),
        unearned=carried,
    )
