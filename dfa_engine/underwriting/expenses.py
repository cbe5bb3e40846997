"""A line's underwriting expenses."""

import numpy as np
from pydantic import Field

from dfa_engine.arrays import Floats
from dfa_engine.schema.numbers import Amount, Positive
from dfa_engine.schema.plan import AmountPlan, Plan, SharePlan
from dfa_engine.schema.settings import Settings


class StepSettings(Settings):
    every: Positive = Field(description="An amount of written premium.")
    amount: Amount = Field(
        description="Added to `fixed` for each whole step above the first year's premium, and saved for each below."
    )


class ExpenseSettings(Settings):
    variable: SharePlan = Field(Plan(), description="A share of written premium, charged when it is written.")
    fixed: AmountPlan = Field(Plan(), description="A nominal amount each year.")
    stepped: StepSettings | None = Field(None, description="Fixed expenses that come in steps. They stop at zero.")
    per_unit: AmountPlan = Field(Plan(), description="A nominal amount for each unit of `premium.exposure`.")

    def charged(self, year: int, written: Floats, first_written: float, units: Floats) -> Floats:
        fixed: Floats | float = self.fixed.at(year)
        if self.stepped:
            steps = np.trunc((written - first_written) / self.stepped.every * (1 + 1e-12))
            fixed = np.maximum(fixed + steps * self.stepped.amount, 0.0)
        return self.variable.at(year) * written + fixed + self.per_unit.at(year) * units
