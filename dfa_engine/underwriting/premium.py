"""A line's planned premium, and the exposure behind it."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from dfa_engine.arrays import Floats
from dfa_engine.economy.inflation import Blend
from dfa_engine.schema.numbers import Amount, Positive, Share
from dfa_engine.schema.plan import AmountPlan, ChangePlan, Plan
from dfa_engine.schema.settings import Context, Problem, Settings, problem


class PremiumSettings(Settings):
    written: AmountPlan | None = Field(None, description="Nominal. One number is the first year's.")
    exposure: Positive | None = Field(None, description="Or the first year's units, such as vehicles or payroll.")
    rate: Amount | None = Field(None, description="The first year's premium for each unit.")
    index: Blend | None = Field(None, description="An index that the exposure base follows, as payroll follows wages.")
    growth: ChangePlan = Field(Plan(), description="Yearly growth of exposure. It moves premium and claims.")
    rate_change: ChangePlan = Field(Plan(), description="Yearly change in price. It moves premium alone.")
    earned_in_year: Share = Field(1, description="The share earned in the year written; the rest is earned the next.")

    def is_by_year(self) -> bool:
        return bool(self.written and self.written.by_year)

    def problems(self, context: Context) -> Iterator[Problem]:
        if not (given := self.given("written", "exposure", "rate")):
            yield problem("written", "is required")
        elif given not in (["written"], ["exposure", "rate"]):
            yield problem((), "needs either written, or exposure and rate")
        if self.is_by_year() and self.given("growth"):
            yield problem("growth", "cannot apply, because written is given by year; remove one of them")
        if self.index and not context.has_inflation:
            yield problem("index", "does not apply: the study has no economy.inflation")
        elif self.index and self.is_by_year():
            yield problem("index", "cannot apply, because written is given by year, and so holds its inflation")
        for key in ("growth", "rate_change"):
            changes: Plan = getattr(self, key)
            if changes.by_year and changes.over(1)[0]:
                yield problem(key, "must be 0 in the first year, whose premium is `written` itself")
        if (self.rate_change.over(context.years or 1) == -1).any():
            yield problem("rate_change", "cannot be -100%; to stop writing, set growth to -100%")

    def amounts(self, years: int) -> Floats:
        written = (self.written or Plan((self.exposure or 0.0) * (self.rate or 0.0))).over(years)
        return written if self.is_by_year() else written * _level(self.growth, years) * _level(self.rate_change, years)

    def on_level(self, years: int) -> Floats:
        """Written premium with rate changes taken out."""
        return self.amounts(years) / _level(self.rate_change, years)

    def exposures(self, years: int) -> Floats:
        """Written exposure, as a multiple of the first year's."""
        if not self.is_by_year():
            return _level(self.growth, years)
        on_level = self.on_level(years)
        return on_level / on_level[0] if on_level[0] else np.zeros(years)


def _level(changes: Plan, years: int) -> Floats:
    return np.cumprod(np.append(1.0, 1 + changes.over(years)[1:]))
