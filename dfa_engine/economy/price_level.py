"""A price level, and the level that each path expects at every later mid-year."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.kernels import kernel, widen

_TILE = 1024  # this many paths stay in the cache from one year to the next


class Forecast(NamedTuple):
    """`forms` and `uplifts` are by year end."""

    forms: Sequence[Floats]  # (later year, 1 + parts): its expected rate, as a linear form in the state of prices
    on_rate: float  # and the weight on its expected average short rate
    uplifts: Sequence[Floats]
    covariance: Floats  # (year, year): of the log level at each mid-year, seen from today and in its own currency


def convexity(growth: Floats, impacts: Floats) -> Floats:
    """The expected index over the index at expected rates, to second order. Without it reserves drift up.

    `impacts` holds, for each later year, the covariance of its news about its own and the following years' rates.
    """
    relative = _growth_covariance(growth, impacts)
    powers = _to_mid_years(growth.size)
    return np.exp((((powers @ relative) * powers).sum(axis=1) - powers @ np.diag(relative)) / 2)


def level_covariance(growth: Floats, impacts: Floats) -> Floats:
    """The covariance (year, year) of the log index at each mid-year, to first order. Arguments as for `convexity`."""
    powers = _to_mid_years(growth.size)
    return powers @ _growth_covariance(growth, impacts) @ powers.T


def _growth_covariance(growth: Floats, impacts: Floats) -> Floats:
    """The covariance (year, year) of the log of each year's growth."""
    horizon = growth.size
    covariance = np.zeros((horizon, horizon))
    for lag in range(horizon):
        covariance[lag:, lag:] += impacts[lag][: horizon - lag, : horizon - lag]
    return covariance / np.outer(growth, growth)


def _to_mid_years(horizon: int) -> Floats:
    """The power (mid-year, year) to which each year's growth is raised in the index."""
    return np.tri(horizon) - np.eye(horizon) / 2


class PriceLevel:
    """On a block of paths, in home money. Today is 1."""

    def __init__(self, forecast: Forecast, paths: int) -> None:
        self.forecast = forecast
        self._year_end = np.ones(paths)
        self.year_start = np.ones(paths)
        self.mid_year = np.ones(paths)  # of the year just run
        self.expected = np.empty((len(forecast.forms[0]), paths))  # at each later mid-year

    def advance(self, growth: Floats) -> None:
        self.year_start, self._year_end = self._year_end, self._year_end * growth
        np.multiply(self.year_start, np.sqrt(growth), out=self.mid_year)

    def look_ahead(self, state: Floats, short_rates: Floats, years_run: int) -> None:
        forms, on_rate, uplifts, _ = self.forecast
        _compound(forms[years_run], state, on_rate, short_rates, uplifts[years_run], self._year_end, self.expected)


@kernel
def _compound(
    forms: Floats, state: Floats, on_rate: float, short_rates: Floats, uplifts: Floats, today: Floats, mid_years: Floats
) -> None:
    widen()
    growth, level = np.empty(_TILE), np.empty(_TILE)
    for start in range(0, today.size, _TILE):
        tile = slice(start, start + _TILE)
        opening = today[tile]
        for path in range(opening.size):
            level[path] = opening[path]
        for year in range(len(forms)):
            row, constant = mid_years[year, tile], 1.0 + forms[year, 0]
            if on_rate:
                short_rate = short_rates[year, tile]
                for path in range(row.size):
                    growth[path] = constant + on_rate * short_rate[path]
            else:
                for path in range(row.size):
                    growth[path] = constant
            for part in range(len(state)):
                weight = forms[year, 1 + part]
                if weight != 0.0:
                    residual = state[part, tile]
                    for path in range(row.size):
                        growth[path] += weight * residual[path]
            uplift = uplifts[year]
            for path in range(row.size):
                row[path] = level[path] * math.sqrt(growth[path]) * uplift
                level[path] *= growth[path]
