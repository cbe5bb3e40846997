"""Mortgage prepayment: the PSA curve, faster as rates fall (Walling and others, 1999)."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats, Ints
from dfa_engine.schema.numbers import Rate, fraction, number
from dfa_engine.schema.settings import Context, Problem, Settings, problem

Speed = Annotated[float, BeforeValidator(fraction(0, 15))]
_RAMP_MONTHS, _SEASONED = 30, 0.06


class PrepaymentSettings(Settings):
    speed: Speed = Field(1, description="A share of the PSA curve, which rises to 6% a year at 30 months.")
    age: Annotated[float, BeforeValidator(number(0, 50))] = Field(
        2.5, description="Of the mortgages today, in years. From 2.5 they are seasoned."
    )
    rate_changes: tuple[Rate, ...] = Field(
        (-0.015, -0.005, 0.005, 0.015),
        description="Bounds on the long rate's change since today. Without them, ±0.5% and ±1.5%.",
    )
    multipliers: tuple[Speed, ...] = Field(
        (1.5, 1.25, 1.0, 0.75, 0.5),
        description="On `speed`, below, between and above them. Without them, 150% down to 50%.",
    )

    @classmethod
    def expand(cls, value: object) -> object:
        return value if isinstance(value, dict) else {"speed": value}

    def problems(self, context: Context) -> Iterator[Problem]:
        if list(self.rate_changes) != sorted(set(self.rate_changes)):
            yield problem("rate_changes", "must rise")
        if len(self.multipliers) != len(self.rate_changes) + 1:
            yield problem("multipliers", f"needs {len(self.rate_changes) + 1} figures, one more than rate_changes")
        elif self.speed * max(self.multipliers) * _SEASONED >= 1:
            yield problem("speed", "times the largest multiplier would prepay more than everything")

    def shares(self, years: int) -> Floats:
        """What is prepaid of the face amount, with shape (year, band)."""
        months = 12 * self.age + np.arange(1, 12 * years + 1).reshape(years, 12, 1)
        yearly = _SEASONED * np.minimum(months / _RAMP_MONTHS, 1.0) * self.speed * np.array(self.multipliers)
        return -np.expm1(np.log1p(-yearly).mean(axis=1))

    def bands(self, changes: Floats) -> Ints:
        return np.searchsorted(self.rate_changes, changes)
