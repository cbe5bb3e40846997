"""Unemployment, which follows interest rates with a lag (Walling and others, 1999, Exhibit 8)."""

import math
from collections import Counter
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats
from dfa_engine.economy.inflation import Slope
from dfa_engine.schema.numbers import Correlation, Rate, Share, number
from dfa_engine.schema.settings import Settings

FLOORED = "economy.unemployment: the rate would have been negative, and was set to zero"


class UnemploymentSettings(Settings):
    intercept: Rate = Field(description="The rate, before the slope and the residual.")
    slope: Slope = Field(0, description="Multiplies the average short rate of `lag` years before.")
    lag: Annotated[float, BeforeValidator(number(0, 10))] = Field(
        0, description="In years. 2.5 is the mean of two and three years before."
    )
    past_rates: tuple[Rate, ...] = Field(
        (), description="The short rate of the years before the study, oldest first. Without them, today's."
    )
    persistence: Correlation = Field(0, description="The share of the residual that carries into next year.")
    volatility: Share = Field(0, description="Standard deviation of the residual's yearly shock.")
    initial: Share | None = Field(None, description="Last year's rate. Without it the residual starts at zero.")


class Unemployment:
    def __init__(self, settings: UnemploymentSettings, short_rate: float, paths: int) -> None:
        self._settings = settings
        past = settings.past_rates or (short_rate,)
        self._short_rates: list[Floats | float] = [*[past[0]] * (math.ceil(settings.lag) + 1), *past]
        residual = 0.0 if settings.initial is None else settings.initial - float(self._trend(self._short_rates))
        self._residual = np.full(paths, residual)
        # What the first year's claim counts already allow for.
        self.expected_at_first = self._trend([*self._short_rates, short_rate]) + settings.persistence * residual
        self.rate = np.zeros(paths)

    def _trend(self, rates: list[Floats | float]) -> Floats | float:
        whole, part = int(self._settings.lag), self._settings.lag % 1
        lagged = (1 - part) * rates[-1 - whole] + part * rates[-2 - whole]
        return self._settings.intercept + self._settings.slope * lagged

    def advance(self, average_rate: Floats, shock: Floats, tally: Counter[str]) -> None:
        self._short_rates.append(average_rate)
        self._residual = self._settings.persistence * self._residual + self._settings.volatility * shock
        rate = self._trend(self._short_rates) + self._residual
        tally[FLOORED] += int(np.count_nonzero(rate < 0))
        self.rate = np.maximum(rate, 0.0)
