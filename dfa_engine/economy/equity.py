"""Equity returns: lognormal, in two regimes (Hardy, 2001), or from dividends and their yield."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats
from dfa_engine.economy.inflation import Slope
from dfa_engine.economy.rates.model import Shocks
from dfa_engine.economy.regimes import UNKNOWN, regimes
from dfa_engine.kernels import exp, kernel
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Correlation, Rate, Share, fraction, number
from dfa_engine.schema.settings import Context, Problem, Settings, problem

_Chance = Annotated[float, BeforeValidator(fraction(1e-4, 1))]


class StressSettings(Settings):
    volatility: Share = Field(description="Yearly, while it lasts. The other `volatility` is then that of calm months.")
    drift: Annotated[float, BeforeValidator(fraction(-3, 1))] = Field(
        description="Its yearly log return less that of calm months, such as -30%."
    )
    entry: _Chance = Field(description="The chance that a calm month is followed by a stressed one.")
    exit: _Chance = Field(description="The chance that a stressed month is followed by a calm one.")


class DividendGrowthSettings(Settings):
    intercept: Rate = Field(0, description="Of the yearly change in the logarithm of dividends.")
    slope: Slope = Field(1, description="Multiplies the year's inflation.")
    persistence: Correlation = Field(0, description="The share of the residual that carries into next year.")
    volatility: Share = Field(0, description="Standard deviation of the residual's yearly shock.")


class DividendSettings(Settings):
    growth: DividendGrowthSettings = Field(description="Of the dividend. Its shock is `dividend_growth`.")
    usual_yield: Annotated[float, BeforeValidator(fraction(0.001, 0.5))] = Field(
        description="The level that the yield reverts to, at no inflation."
    )
    slope: Annotated[float, BeforeValidator(number(-50, 50))] = Field(
        0, description="Multiplies the year's inflation, in the yield's logarithm."
    )
    persistence: Share = Field(description="The share of that logarithm's residual that carries into next year.")


class EquitySettings(Settings):
    risk_premium: Rate = Field(0, description="Arithmetic expected total return above cash.")
    volatility: Share = Field(0, description="Standard deviation of the yearly log return.")
    dividend_yield: Share = Field(0, description="The part of the return paid in cash, on closing value.")
    stress: StressSettings | None = Field(None, description="A second regime, which gives fat tails.")
    dividends: DividendSettings | None = Field(
        None,
        description="Or price as dividend over yield. `dividend_yield` is then today's, and `volatility` its log's.",
    )

    def problems(self, context: Context) -> Iterator[Problem]:
        if self.dividends:
            for key in self.given("risk_premium", "stress"):
                yield problem(key, "does not apply with dividends, from which the return follows")
            if not self.dividend_yield:
                yield problem("dividend_yield", "is required with dividends")


class Equity:
    """On a block of paths."""

    def __init__(self, settings: EquitySettings, stream: Stream, paths: range, inflation: float) -> None:
        """`inflation` is last year's."""
        self._settings, self._stream, self._paths = settings, stream, paths
        self.dividend_yield = np.full(len(paths), float(settings.dividend_yield))
        if stress := settings.stress:
            self._regimes = regimes(settings.volatility, stress.volatility, stress.drift, stress.entry, stress.exit)
            self._regime = np.full(len(paths), UNKNOWN)
        if dividends := settings.dividends:
            residual = math.log(settings.dividend_yield / dividends.usual_yield) - dividends.slope * inflation
            self._residuals = np.full(len(paths), residual), np.zeros(len(paths))

    def advance(self, year: int, cash_growth: Floats, inflation: Floats, shocks: Shocks) -> Floats:
        """Returns the year's total return."""
        settings = self._settings
        if dividends := settings.dividends:
            growth, before = dividends.growth, self.dividend_yield
            self._residuals = (
                dividends.persistence * self._residuals[0] - settings.volatility * shocks["equity"],
                growth.persistence * self._residuals[1] + growth.volatility * shocks["dividend_growth"],
            )
            self.dividend_yield = dividends.usual_yield * np.exp(dividends.slope * inflation + self._residuals[0])
            paid = before * np.exp(growth.intercept + growth.slope * inflation + self._residuals[1])
            return paid / self.dividend_yield + paid - 1
        if settings.stress:
            levels = self._stream.uniforms(year, self._paths)
            factors, self._regime = self._regimes.advance(self._regime, shocks["equity"], levels)
            return (cash_growth + settings.risk_premium) * factors - 1
        returns = np.empty(cash_growth.size)
        _lognormal(cash_growth, float(settings.risk_premium), float(settings.volatility), shocks["equity"], returns)
        return returns


@kernel
def _lognormal(cash_growth: Floats, premium: float, volatility: float, shock: Floats, returns: Floats) -> None:
    for path in range(returns.size):
        returns[path] = (cash_growth[path] + premium) * exp(volatility * (shock[path] - 0.5 * volatility)) - 1.0
