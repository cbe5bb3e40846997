"""Short rates that revert, with a volatility that follows a power of the rate (Chan and others, 1992)."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats
from dfa_engine.economy.rates.model import LinearModel, RateSettings, Reversion, Revision, Shocks, suspect_rates
from dfa_engine.economy.rates.process import Process
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Rate, Share, number
from dfa_engine.schema.settings import Context, Problem, problem

_GRID, _HIGHEST = 400, 4.0  # rates on which a curve with no formula is worked out


class ShortRateOnly(RateSettings):
    takes_long_rate: ClassVar[bool] = True
    initial: Rate = Field(description="Today's rate, continuously compounded.")

    def power(self) -> float:
        return 0.0

    def build(self, steps: int, span: int) -> "OneFactor":
        terms = (getattr(self, "mean", self.initial), getattr(self, "reversion", 0.0), getattr(self, "volatility", 0.0))
        has_formula = self.power() in (0, 0.5) or not terms[2]
        process = Process(self.initial, *terms, self.power() == 0.5, steps)
        return OneFactor(process) if has_formula else PowerRate(process, self.power())

    def problems(self, context: Context) -> Iterator[Problem]:
        for key in ("initial", "mean") if self.power() else ():
            if getattr(self, key, 0) < 0:
                yield problem(key, f"cannot be negative under {dict(self)['model']}; use model: vasicek")

    def warnings(self, context: Context) -> list[Problem]:
        return suspect_rates(self, *self.given("initial", "mean"))


class ConstantRate(ShortRateOnly):
    model: Literal["constant"]


class RevertingRate(ShortRateOnly):
    model: Literal["vasicek", "cir"]
    mean: Rate = Field(description="The level that the rate reverts to.")
    reversion: Reversion = Field(description="Speed of reversion, per year.")
    volatility: Share = Field(description="Yearly. Under `cir` it multiplies the square root of the rate.")

    def power(self) -> float:
        return 0.5 if self.model == "cir" else 0.0


class Ckls(RevertingRate):
    model: Literal["ckls"]  # type: ignore[assignment]
    volatility: Annotated[float, BeforeValidator(number(0, 20))] = Field(
        description="Yearly. It multiplies the rate to the power of `exponent`."
    )
    exponent: Annotated[float, BeforeValidator(number(0, 2.5))] = Field(description="0 is `vasicek`, and 0.5 `cir`.")

    def power(self) -> float:
        return self.exponent


class Dothan(ShortRateOnly):
    model: Literal["dothan"]
    volatility: Share = Field(description="Yearly, of the rate's logarithm. The rate has no drift.")

    def power(self) -> float:
        return 1.0


class OneFactor(LinearModel):
    def __init__(self, process: Process) -> None:
        super().__init__()
        self.process, self.opening, self.bounded = (
            process,
            np.array([process.initial], dtype=float),
            process.square_root,
        )

    def advance(self, state: Floats, shocks: Shocks, stream: Stream, year: int, paths: range) -> Floats:
        return self.process.advance(state[0], shocks["short_rate"], stream, year, paths)

    def short_rate(self, state: Floats, years_run: int) -> Floats:
        return state[0]

    def terms(self, years_run: int, maturities: Floats) -> Floats:
        return np.column_stack(self.process.bond_terms(maturities))

    def outlook(self, years_run: int, horizon: int) -> Floats:
        return self.process.outlook(horizon)

    def revisions(self, years: int, horizon: int) -> list[Revision]:
        # How each year's average answers a surprise in this year's closing rate, and in its average.
        response = np.column_stack([np.append(0, self.outlook(0, horizon)[:-1, 1]), np.arange(horizon) == 0])
        return [
            Revision(response @ among @ response.T, np.outer(response @ with_shock, [1, 0]))
            for among, with_shock in map(self.process.surprises, range(years))
        ]


class PowerRate(OneFactor):
    """Each step is lognormal about the exact mean, so the rate is never negative."""

    def __init__(self, process: Process, exponent: float) -> None:
        super().__init__(process)
        self._exponent, self.bounded = exponent, True

    def advance(self, state: Floats, shocks: Shocks, stream: Stream, year: int, paths: range) -> Floats:
        process, rates = self.process, state[0]
        sums = np.zeros(rates.size)
        for shock in process.shocks(shocks["short_rate"], stream, year, paths):
            means = np.maximum(process.mean + process.decay * (rates - process.mean), 1e-100)
            relative = process.variance[0] * ((rates + means) / 2) ** (2 * self._exponent) / means**2
            spread = np.sqrt(relative if self._exponent >= 1 else np.log1p(relative))
            sums += rates
            rates[:] = means * np.exp(spread * (shock - spread / 2))
            sums += rates
        return process.mean + process.end_weight * (sums - 2 * process.steps * process.mean)

    def revisions(self, years: int, horizon: int) -> list[Revision]:
        return LinearModel.revisions(self, years, horizon)

    @cached_property
    def _yields(self) -> Floats:
        """(half year, point of the grid), from the pricing equation as a Markov chain on the grid."""
        from scipy.linalg import expm

        process, rates = self.process, _HIGHEST * np.linspace(0, 1, _GRID) ** 3
        below, above = np.diff(rates, prepend=-1.0), np.diff(rates, append=2 * _HIGHEST)
        drift, variance = (
            process.reversion * (process.mean - rates),
            process.volatility**2 * rates ** (2 * self._exponent),
        )
        variance = np.maximum(variance, np.maximum(drift * above, -drift * below))  # so that no chance is negative
        up, down = (
            (variance + drift * below) / (above * (below + above)),
            (variance - drift * above) / (below * (below + above)),
        )
        up[-1] = down[0] = 0.0
        step = expm((np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down + rates)) / 2)
        prices, yields = np.ones(_GRID), [rates]
        for halves in range(1, 201):
            prices = step @ prices
            yields.append(-2 * np.log(np.maximum(prices, 1e-300)) / halves)
        return np.array(yields)

    def price(self, state: Floats, years_run: int, maturities: Floats, prices: Floats) -> None:
        grid = self._yields[0]
        cells = np.minimum(np.searchsorted(grid, state[0], side="right"), _GRID - 1) - 1
        within = (state[0] - grid[cells]) / np.diff(grid)[cells]
        for row, maturity in zip(prices, maturities, strict=True):
            early, part = min(math.floor(2 * maturity), 199), 2 * maturity - min(math.floor(2 * maturity), 199)
            yields = (1 - part) * self._yields[early] + part * self._yields[early + 1]
            row[:] = np.exp(-maturity * (yields[cells] + within * np.diff(yields)[cells]))
