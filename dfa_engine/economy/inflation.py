"""Price inflation, the indices that follow it, and what each path expects of them."""

import math
from collections.abc import Mapping
from typing import Annotated, Protocol

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats
from dfa_engine.economy.price_level import Forecast, convexity, level_covariance
from dfa_engine.economy.rates.model import RATE_SHOCKS, RateModel, Revision, Shocks, evaluate, suspect_rates
from dfa_engine.schema.numbers import Correlation, Rate, Share, number
from dfa_engine.schema.settings import Context, Name, Problem, Settings, name_of, shares_of

GENERAL = "inflation"
Slope = Annotated[float, BeforeValidator(number(-10, 10))]
Weights = Mapping[str, float]
Blend = Annotated[dict[Name, Share], shares_of("index")]


class InflationSettings(Settings):
    intercept: Rate = Field(0, description="The annual effective rate, before the slope and the residual.")
    slope: Slope = Field(0, description="Multiplies the year's average short rate.")
    persistence: Correlation = Field(0, description="The share of the residual that carries into next year.")
    volatility: Share = Field(0, description="Standard deviation of the residual's yearly shock.")
    initial: Rate | None = Field(None, description="Last year's rate. Without it the residual starts at zero.")

    @classmethod
    def expand(cls, value: object) -> object:
        return value if isinstance(value, dict) else {"intercept": value, "slope": 0}

    def warnings(self, context: Context) -> list[Problem]:
        return suspect_rates(self, "intercept", "initial")


class IndexSettings(InflationSettings):
    slope: Slope = Field(1, description="Multiplies the year's rate of what it follows.")
    follows: Annotated[str, name_of("index")] = Field(GENERAL, description="Inflation, or another index.")


def blended(rates: Mapping[str, Floats], weights: Weights) -> Floats:
    total, (first, *others) = math.fsum(weights.values()), sorted(weights)
    return sum((rates[name] * (weights[name] / total) for name in others), rates[first] * (weights[first] / total))


class PriceModel(Protocol):
    """Its state has shape (part, path)."""

    def start(self, paths: range) -> Floats: ...

    def advance(
        self, state: Floats, average_rate: Floats, shocks: Shocks, surprise: float, year: int, paths: range
    ) -> dict[str, Floats]:
        """Move on a year, in place. Returns each index's rate."""

    def forecast(self, weights: Weights, years: int, horizon: int) -> Forecast: ...


class Inflation:
    """Every index's yearly rate as a linear form in (1, average short rate, each residual)."""

    def __init__(self, series: Mapping[str, InflationSettings], rates: RateModel, correlation: Floats) -> None:
        """`series` holds general inflation first. `correlation` is that of the rate shocks and then theirs."""
        self._series, self._rates, self._correlation = series, rates, correlation
        self._revisions: list[Revision] = []
        self._persistence = np.array([index.persistence for index in series.values()], dtype=float)
        self._volatility = np.array([index.volatility for index in series.values()], dtype=float)
        self._initial, self._short_rate = np.zeros(len(series)), rates.short_rate(rates.start(range(1)), 0)[0]
        self._forms: dict[str, Floats] = {}
        for name in series:
            self._add(name)

    def _add(self, name: str) -> Floats:
        if name not in self._forms:
            index, units, at = self._series[name], np.eye(2 + len(self._series)), list(self._series).index(name)
            followed = self._add(index.follows) if isinstance(index, IndexSettings) else units[1]
            form = index.intercept * units[0] + index.slope * followed
            if index.initial is not None:
                self._initial[at] = index.initial - form @ [1, self._short_rate, *self._initial]
            self._forms[name] = form + units[2 + at]
        return self._forms[name]

    def start(self, paths: range) -> Floats:
        return np.repeat(np.append(0.0, self._initial)[:, None], len(paths), axis=1)

    def advance(
        self, state: Floats, average_rate: Floats, shocks: Shocks, surprise: float, year: int, paths: range
    ) -> dict[str, Floats]:
        state[0] = average_rate
        for residual, (name, index) in zip(state[1:], self._series.items(), strict=True):
            residual *= index.persistence
            if index.volatility:
                residual += index.volatility * shocks[name]
        if surprise:
            state[1] += surprise
        rates = np.empty((len(self._forms), len(paths)))
        evaluate(np.array(list(self._forms.values())), state, False, rates)
        return dict(zip(self._forms, rates, strict=True))

    def forecast(self, weights: Weights, years: int, horizon: int) -> Forecast:
        form, ahead = blended(self._forms, weights), np.arange(horizon)
        on_rate, carried = float(form[1]), form[2:] * self._persistence ** ahead[:, None]
        forms = np.column_stack([np.full(horizon, form[0]), np.zeros(horizon), carried * self._persistence])
        # How each year's news moves its own rate and the later ones.
        answers, split = carried * self._volatility, len(RATE_SHOCKS)
        impacts = np.repeat([answers @ self._correlation[split:, split:] @ answers.T], years + horizon, axis=0)
        usual = np.zeros(years + horizon)
        if on_rate and horizon:
            usual = on_rate * self._rates.expected(self._rates.start(range(1)), 0, years + horizon)[:, 0]
            self._revisions = self._revisions or self._rates.revisions(years + horizon, horizon)
            for impact, (among, loadings) in zip(impacts, self._revisions, strict=True):
                cross = on_rate * loadings @ self._correlation[:split, split:] @ answers.T
                cross += on_rate**2 * self._correlation[0, 1] * np.outer(*loadings.T)
                impact += on_rate**2 * among + cross + cross.T
        growths = [
            1 + usual[year : year + horizon] + forms @ [1, 0, *self._initial * self._persistence**year]
            for year in range(years + 1)
        ]
        uplifts = [convexity(growth, impacts[year:]) for year, growth in enumerate(growths)]
        return Forecast([forms] * (years + 1), on_rate, uplifts, level_covariance(growths[0], impacts))
