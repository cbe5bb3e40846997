"""Price inflation, claims indices on top of it, and what each path expects of them."""

import math
from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field
from scipy.special import exprel

from dfa_engine.arrays import Floats
from dfa_engine.economy.short_rate import ShortRate, suspect_rates
from dfa_engine.kernels import kernel
from dfa_engine.schema.numbers import Correlation, Rate, Share, number
from dfa_engine.schema.settings import Context, Name, Problem, Settings, shares_of

GENERAL = "inflation"
Slope = Annotated[float, BeforeValidator(number(-10, 10))]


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
    slope: Slope = Field(1, description="Multiplies the year's inflation.")


Blend = Annotated[dict[Name, Share], shares_of("index")]


class Inflation:
    """Every index's yearly rate as a linear form in (1, average short rate, each residual)."""

    def __init__(self, series: Mapping[str, InflationSettings], short_rate: ShortRate) -> None:
        """`series` holds general inflation first."""
        self.short_rate = short_rate
        self.persistence = np.array([index.persistence for index in series.values()], dtype=float)
        self.volatility = np.array([index.volatility for index in series.values()], dtype=float)
        self.initial = np.zeros(len(series))
        self.forms: dict[str, Floats] = {}
        units = np.eye(2 + len(series))
        for at, (name, index) in enumerate(series.items()):
            form = index.intercept * units[0] + index.slope * self.forms.get(GENERAL, units[1])
            if index.initial is not None:
                self.initial[at] = index.initial - form @ [1, short_rate.initial, *self.initial]
            self.forms[name] = form + units[2 + at]

    def blend(self, weights: Mapping[str, float]) -> Floats:
        total = math.fsum(weights.values())
        return np.sum([self.forms[name] * (weights[name] / total) for name in sorted(weights)], axis=0)


class Forecast:
    """The price level of one blend that a path expects at each future mid-year."""

    def __init__(self, inflation: Inflation, form: Floats, correlation: Floats, years: int, horizon: int) -> None:
        """`correlation` is that of the short rate's shock and the residuals' shocks."""
        self.form = form
        short, ahead = inflation.short_rate, np.arange(horizon)
        on_rate = form[1] * exprel(-short.reversion) * np.exp(-short.reversion * ahead)
        carried = form[2:] * inflation.persistence ** ahead[:, None]
        # Expected rates, as forms in (1, closing short rate, each residual).
        self.forms = np.column_stack(
            [form[0] + (form[1] - on_rate) * short.mean, on_rate, carried * inflation.persistence]
        )
        # How each later year's rate answers a surprise in the closing rate, the average rate and the residuals.
        response = np.column_stack([np.append(0, on_rate)[:horizon], form[1] * (ahead == 0), carried])
        impacts = [response @ _surprises(inflation, correlation, y) @ response.T for y in range(years + horizon)]
        self.convexity = np.empty((years + 1, horizon))
        for year in range(years + 1):
            covariance = np.zeros((horizon, horizon))
            for lag in range(horizon):
                covariance[lag:, lag:] += impacts[year + lag][: horizon - lag, : horizon - lag]
            state = [1, short.expected(short.initial, np.array(year)), *inflation.initial * inflation.persistence**year]
            self.convexity[year] = _convexity(1 + self.forms @ np.array(state), covariance)


def _surprises(inflation: Inflation, correlation: Floats, year: int) -> Floats:
    rates, with_shock = inflation.short_rate.surprises(year)
    cross = np.outer(with_shock, correlation[0, 1:] * inflation.volatility)
    residuals = correlation[1:, 1:] * np.outer(inflation.volatility, inflation.volatility)
    return np.block([[rates, cross], [cross.T, residuals]])


def _convexity(growth: Floats, covariance: Floats) -> Floats:
    """The expected index over the index at expected rates, to second order. Without it reserves drift up."""
    relative = covariance / np.outer(growth, growth)
    powers = np.tri(growth.size) - np.eye(growth.size) / 2
    return np.exp((((powers @ relative) * powers).sum(axis=1) - powers @ np.diag(relative)) / 2)


@kernel
def _add_form(form: Floats, state: Floats, rates: Floats) -> None:
    for path in range(rates.size):
        rates[path] = form[0]
    for part in range(len(state)):
        row, weight = state[part], form[1 + part]
        if weight != 0.0:
            for path in range(rates.size):
                rates[path] += weight * row[path]


def rates_of(form: Floats, state: Floats) -> Floats:
    """A linear form of the state (short rate and residuals, path)."""
    rates = np.empty(state.shape[1])
    _add_form(form, state, rates)
    return rates


@kernel
def move_residuals(persistence: Floats, volatility: Floats, shocks: Floats, residuals: Floats) -> None:
    for index in range(len(residuals)):
        row, shock, kept, size = residuals[index], shocks[index], persistence[index], volatility[index]
        for path in range(row.size):
            row[path] = kept * row[path] + size * shock[path]


@kernel
def compound(forms: Floats, convexity: Floats, state: Floats, level: Floats, mid_years: Floats) -> None:
    """Grow `level` through one year for each form, in place, and fill mid_years (year, path) on the way."""
    rates = np.empty(level.size)
    for year in range(len(forms)):
        _add_form(forms[year], state, rates)
        row, uplift = mid_years[year], convexity[year]
        for path in range(level.size):
            row[path] = level[path] * math.sqrt(1.0 + rates[path]) * uplift
            level[path] *= 1.0 + rates[path]


class PriceLevel:
    """One blend's price level on a block of paths. Today is 1."""

    def __init__(self, forecast: Forecast, paths: int) -> None:
        self._forecast = forecast
        self._year_end = np.ones(paths)
        self.year_start = np.ones(paths)
        self.mid_year = np.ones(paths)  # of the year just run
        self.expected = np.empty((len(forecast.forms), paths))  # at each later mid-year

    def advance(self, state: Floats) -> None:
        self.year_start = self._year_end.copy()
        compound(self._forecast.form[None], np.ones(1), state, self._year_end, self.mid_year[None])

    def look_ahead(self, state: Floats, years_run: int) -> None:
        forecast = self._forecast
        compound(forecast.forms, forecast.convexity[years_run], state, self._year_end.copy(), self.expected)
