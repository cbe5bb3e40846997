"""The two-factor models of Brennan and Schwartz (1979) and of Longstaff and Schwartz (1992)."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from dfa_engine.arrays import Floats
from dfa_engine.economy.rates.curve import CurveSettings, loadings
from dfa_engine.economy.rates.model import RATE_SHOCKS, LinearModel, RateSettings, Reversion, Shocks, suspect_rates
from dfa_engine.economy.rates.process import Process
from dfa_engine.sampling.correlation import steer
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Correlation, Share
from dfa_engine.schema.settings import Context, Problem, Settings, problem


class ConsolSettings(CurveSettings):
    volatility: Share = Field(description="Yearly, of its logarithm.")
    mean: Share | None = Field(None, description="A level to revert to. Without it, the rate has no drift.")
    reversion: Reversion = Field(0, description="Speed of reversion, per year.")

    def problems(self, context: Context) -> Iterator[Problem]:
        if len(self.given("mean", "reversion")) == 1:
            yield problem((), "needs both mean and reversion, or neither")
        if self.initial <= 0:
            yield problem("initial", "must be above zero under brennan_schwartz")


class BrennanSchwartz(RateSettings):
    model: Literal["brennan_schwartz"]
    initial: Share = Field(description="Today's rate, continuously compounded.")
    reversion: Reversion = Field(description="Speed of reversion to the long rate, per year.")
    volatility: Share = Field(description="Yearly, as a share of the rate.")
    ratio: Share = Field(
        1, description="The share of the long rate that it reverts to. Below 100%, curves tend to rise."
    )
    long_rate: ConsolSettings = Field(description="The second factor.")
    correlation: Correlation = Field(0, description="Between the two rates' shocks.")

    def shocks(self) -> list[str]:
        return super().shocks() + ["long_rate"] * bool(self.long_rate.volatility)

    def shock_correlation(self) -> float:
        return self.correlation

    def build(self, steps: int, span: int) -> LinearModel:
        return _BrennanSchwartz(self, steps)

    def warnings(self, context: Context) -> list[Problem]:
        return suspect_rates(self, "initial")


class _BrennanSchwartz(LinearModel):
    bounded = True

    def __init__(self, settings: BrennanSchwartz, steps: int) -> None:
        from scipy.linalg import expm

        super().__init__()
        self._settings, self._steps, long = settings, steps, settings.long_rate
        self.opening = np.array([settings.initial, long.initial], dtype=float)
        # The drift of (1, short rate, long rate, the short rate's integral).
        drift = np.zeros((4, 4))
        drift[1, 1:3] = -settings.reversion, settings.reversion * settings.ratio
        drift[2, [0, 2]], drift[3, 1] = (long.reversion * (long.mean or 0.0), -long.reversion), 1.0
        self._step, self._year = expm(drift / steps)[:, :3], expm(drift)[:, :3]

    def advance(self, state: Floats, shocks: Shocks, stream: Stream, year: int, paths: range) -> Floats:
        settings, steps, together = self._settings, self._steps, self._settings.correlation
        short, own = (stream.child(name).normals(year, paths, steps) for name in RATE_SHOCKS)
        long, evenly = together * short + math.sqrt(1 - together**2) * own, np.full(steps, steps**-0.5)
        steer(short, evenly, shocks["short_rate"])
        steer(long, evenly, shocks["long_rate"])
        spreads = np.array([[settings.volatility], [settings.long_rate.volatility]]) / math.sqrt(steps)
        average = np.zeros(len(paths))
        for both in zip(short, long, strict=True):
            means = self._step[1:, :1] + self._step[1:, 1:2] * state[0] + self._step[1:, 2:] * state[1]
            state[:] = means[:2] * np.exp(spreads * (np.array(both) - spreads / 2))
            average += means[2] + (state[0] - means[0]) / (2 * steps)
        return average

    def short_rate(self, state: Floats, years_run: int) -> Floats:
        return state[0]

    def long_rate(self, state: Floats, years_run: int) -> Floats:
        return state[1]

    def shift(self, state: Floats, short: float, long: float) -> int:
        return max(self._add(state[0], short), self._add(state[1], short + long))

    def terms(self, years_run: int, maturities: Floats) -> Floats:
        long = self._settings.long_rate
        weights = loadings(maturities, long.curve_decay, long.maturity)[:, :2]
        return np.column_stack([np.zeros(maturities.size), weights * maturities[:, None]])

    def outlook(self, years_run: int, horizon: int) -> Floats:
        rows = [self._year[3]]
        for _ in range(horizon):
            rows.append(rows[-1] @ self._year[:3])
        return np.array(rows)[:horizon]


class SquareRootFactor(Settings):
    initial: Share = Field(description="Its part of today's short rate.")
    mean: Share = Field(description="The level that it reverts to.")
    reversion: Reversion = Field(description="Speed of reversion, per year.")
    volatility: Share = Field(description="Yearly. It multiplies the factor's square root.")

    def warnings(self, context: Context) -> list[Problem]:
        return suspect_rates(self, "initial", "mean")


class LongstaffSchwartz(RateSettings):
    model: Literal["longstaff_schwartz"]
    factors: tuple[SquareRootFactor, ...] = Field(
        min_length=2, max_length=2, description="Two independent CIR processes, whose sum is the short rate."
    )

    def shocks(self) -> list[str]:
        return [name for name, factor in zip(RATE_SHOCKS, self.factors, strict=True) if factor.volatility]

    def build(self, steps: int, span: int) -> LinearModel:
        return _Sum([Process(f.initial, f.mean, f.reversion, f.volatility, True, steps) for f in self.factors])


class _Sum(LinearModel):
    bounded = True

    def __init__(self, processes: list[Process]) -> None:
        super().__init__()
        self._processes, self.opening = processes, np.array([each.initial for each in processes], dtype=float)

    def advance(self, state: Floats, shocks: Shocks, stream: Stream, year: int, paths: range) -> Floats:
        first, second = (
            process.advance(factor, shocks[name], stream.child(name), year, paths)
            for process, factor, name in zip(self._processes, state, RATE_SHOCKS, strict=True)
        )
        return first + second

    def short_rate(self, state: Floats, years_run: int) -> Floats:
        return state[0] + state[1]

    def terms(self, years_run: int, maturities: Floats) -> Floats:
        first, second = (process.bond_terms(maturities) for process in self._processes)
        return np.column_stack([first[0] + second[0], first[1], second[1]])

    def outlook(self, years_run: int, horizon: int) -> Floats:
        first, second = (process.outlook(horizon) for process in self._processes)
        return np.column_stack([first[:, 0] + second[:, 0], first[:, 1], second[:, 1]])
