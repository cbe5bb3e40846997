"""The long rate, and the yield curve through it and the short rate."""

import math
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field
from scipy.special import exprel

from dfa_engine.arrays import Floats
from dfa_engine.economy.short_rate import Reversion, ShortRate, suspect_rates
from dfa_engine.kernels import exp, kernel
from dfa_engine.schema.numbers import Correlation, Rate, Share, number
from dfa_engine.schema.settings import Context, Problem, Settings, problem

_USUAL_MATURITY = 10.0


class LongRateSettings(Settings):
    initial: Rate = Field(description="Today's zero-coupon yield at `maturity`, continuously compounded.")
    maturity: Annotated[float, BeforeValidator(number(1, 100))] = Field(_USUAL_MATURITY, description="In years.")
    spread: Rate | None = Field(
        None, description="The level that the gap to the short rate reverts to. Without it the rate is constant."
    )
    reversion: Reversion = Field(0, description="The spread's speed of reversion, per year.")
    volatility: Share = Field(0, description="The spread's yearly volatility.")
    correlation: Correlation = Field(0, description="Between the spread's shock and the short rate's.")
    curve_decay: Annotated[float, BeforeValidator(number(0.01, 10))] = Field(
        0.4, description="Nelson and Siegel's decay, per year: the higher, the sooner the curve flattens."
    )

    @classmethod
    def expand(cls, value: object) -> object:
        return value if isinstance(value, dict) else {"initial": value}

    def problems(self, context: Context) -> list[Problem]:
        if self.spread is None:
            moving = self.given("reversion", "volatility", "correlation")
            return [problem("spread", f"is required with {moving[0]}")] if moving else []
        return [] if self.given("reversion") else [problem("reversion", "is required with spread")]

    def warnings(self, context: Context) -> list[Problem]:
        return suspect_rates(self, "initial", "spread")


class Curve:
    """Zero-coupon prices of the form exp(-A - B short rate - C long rate)."""

    def __init__(self, settings: LongRateSettings | None, short_rate: ShortRate) -> None:
        self._settings, self._short_rate = settings, short_rate
        # Next year's long rate: a constant, and weights on the new and old short rate, the old long, and the shock.
        if settings is None:
            constant, weight, _ = self.terms(np.array([_USUAL_MATURITY]))[0] / _USUAL_MATURITY
            self.initial = constant + weight * short_rate.initial
            self._motion = (constant, weight, 0.0, 0.0, 0.0)
        elif settings.spread is None:
            self.initial = settings.initial
            self._motion = (0.0, 0.0, 0.0, 1.0, 0.0)
        else:
            self.initial = settings.initial
            decay = math.exp(-settings.reversion)
            deviation = settings.volatility * math.sqrt(exprel(-2 * settings.reversion))
            self._motion = (settings.spread * (1 - decay), 1.0, -decay, decay, deviation)

    def terms(self, maturities: Floats) -> Floats:
        """A, B and C, with shape (maturity, 3)."""
        if self._settings is None:
            return np.column_stack([*self._short_rate.bond_terms(maturities), np.zeros(maturities.size)])
        decay = self._settings.curve_decay
        long = (1 - exprel(-decay * maturities)) / (1 - exprel(-decay * self._settings.maturity))
        return np.column_stack([np.zeros(maturities.size), (1 - long) * maturities, long * maturities])

    def next_long_rate(self, short_rates: Floats, old_short: Floats, old_long: Floats, shock: Floats) -> Floats:
        constant, *weights = self._motion
        terms = zip(weights, (short_rates, old_short, old_long, shock), strict=True)
        return sum((weight * values for weight, values in terms if weight), np.full(shock.size, float(constant)))


@kernel
def price_zeros(terms: Floats, short_rates: Floats, long_rates: Floats, prices: Floats) -> None:
    """Fill prices (maturity, path)."""
    for maturity in range(len(terms)):
        row, constant, short, long = prices[maturity], terms[maturity, 0], terms[maturity, 1], terms[maturity, 2]
        for path in range(row.size):
            row[path] = exp(-constant - short * short_rates[path] - long * long_rates[path])
