"""Models that start exactly from today's curve: Hull and White's, Ho and Lee's, and Heath, Jarrow and Morton's."""

import math
from collections.abc import Callable, Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field
from scipy.special import exprel

from dfa_engine.arrays import Floats
from dfa_engine.economy.rates.model import LinearModel, RateModel, RateSettings, Reversion, Shocks
from dfa_engine.economy.rates.process import Process
from dfa_engine.sampling.correlation import steer
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Rate, Share, fraction, number
from dfa_engine.schema.settings import Context, Problem, problem
from dfa_engine.tables.yield_curve import YieldCurveFile, interpolated

Curve = Callable[[Floats], Floats]  # maturities -> minus the log of their prices today
_Maturity = Annotated[float, BeforeValidator(number(None, 200, above=0))]
_HALF = 0.5  # the step and the spacing of forward rates, in years


class FromCurve(RateSettings):
    curve: YieldCurveFile | None = Field(None, description="Today's: a Treasury par-yield file or an EIOPA workbook.")
    yields: Annotated[dict[_Maturity, Rate], Field(min_length=1)] | None = Field(
        None, description="Or zero-coupon yields by maturity, continuously compounded, as `{1: 3%, 10: 4%}`."
    )
    volatility: Share = Field(description="Yearly.")
    term_premium: Annotated[float, BeforeValidator(fraction(-0.05, 0.05))] = Field(
        0, description="A yearly downward drift of rates. At 0, every bond is expected to earn the short rate."
    )

    def today(self) -> Curve:
        if self.curve:
            return interpolated(*self.curve.zero_yields)
        return interpolated(*np.array(sorted((self.yields or {}).items())).T)

    def problems(self, context: Context) -> Iterator[Problem]:
        if len(self.given("curve", "yields")) != 1:
            yield problem((), "needs either curve (a file) or yields")

    def warnings(self, context: Context) -> Iterator[Problem]:
        if self.volatility > 0.05 and not getattr(self, "exponent", 0):
            yield problem("volatility", f"moves rates by {100 * self.volatility:g} points a year; about 1% is usual")


class HoLee(FromCurve):
    model: Literal["ho_lee"]

    def build(self, steps: int, span: int) -> RateModel:
        process = Process(0.0, 0.0, getattr(self, "reversion", 0.0), self.volatility, False, steps)
        return _HullWhite(self.today(), process, self.term_premium)


class HullWhite(HoLee):
    model: Literal["hull_white"]  # type: ignore[assignment]
    reversion: Reversion = Field(description="Speed of reversion, per year.")


class _HullWhite(LinearModel):
    """The short rate is a fixed path, which fits the curve, plus a Vasicek process."""

    ages = True

    def __init__(self, curve: Curve, process: Process, term_premium: float) -> None:
        super().__init__()
        self._curve, self._process, self._premium, self.opening = curve, process, term_premium, np.zeros(1)
        self._span = float(exprel(-process.reversion))
        nodes, weights = np.polynomial.legendre.leggauss(16)
        self._drift = -term_premium * float(self._duration((nodes + 1) / 2) @ weights) / 2  # of a year's average

    def _duration(self, times: Floats) -> Floats:
        return times * exprel(-self._process.reversion * times)

    def _fixed(self, times: Floats) -> Floats:
        """The fixed path's integral."""
        return self._curve(times) - self._process.bond_terms(times)[0]

    def advance(self, state: Floats, shocks: Shocks, stream: Stream, year: int, paths: range) -> Floats:
        average = self._process.advance(state[0], shocks["short_rate"], stream, year, paths)
        state[0] -= self._premium * self._span
        return average + self._drift + np.diff(self._fixed(year + np.arange(2.0)))[0]

    def short_rate(self, state: Floats, years_run: int) -> Floats:
        return state[0] + np.diff(self._fixed(years_run + np.array([0, 1e-6])))[0] / 1e-6

    def terms(self, years_run: int, maturities: Floats) -> Floats:
        constant, weight = self._process.bond_terms(maturities)
        fixed = self._fixed(years_run + np.append(0.0, maturities))
        return np.column_stack([constant + fixed[1:] - fixed[0], weight])

    def outlook(self, years_run: int, horizon: int) -> Floats:
        forms, ahead = self._process.outlook(horizon), np.arange(horizon + 1.0)
        drifted = self._drift - self._premium * self._duration(ahead[:-1]) * self._span
        return np.column_stack([np.diff(self._fixed(years_run + ahead)) + drifted, forms[:, 1]])


class Hjm(FromCurve):
    model: Literal["hjm"]
    exponent: Annotated[float, BeforeValidator(number(0, 1))] = Field(
        0, description="A forward rate's volatility is `volatility` times the rate to this power."
    )
    decay: Reversion = Field(0, description="It also falls at this rate with each year to maturity.")

    def build(self, steps: int, span: int) -> RateModel:
        return _Hjm(self, span)

    def problems(self, context: Context) -> Iterator[Problem]:
        if found := list(super().problems(context)):
            yield from found
        elif self.exponent and np.diff(self.today()(np.linspace(0.0, 100.0, 201))).min() <= 0:
            yield problem("exponent", "must be 0, because the curve has forward rates at or below zero")


class _Hjm(RateModel):
    """The state is the forward rate of each half year from today. The drift leaves no arbitrage among them."""

    def __init__(self, settings: Hjm, span: int) -> None:
        self._settings = settings
        self.opening = np.diff(settings.today()(np.linspace(0.0, span + 1, 2 * span + 3))) / _HALF
        self._fading = settings.volatility * np.exp(-settings.decay * _HALF * np.arange(1, self.opening.size))
        # What forward rates are expected to gain in each step, at today's volatilities.
        gains = np.zeros((self.opening.size,) * 2)
        for step in range(len(gains) - 1):
            gains[step, step + 1 :] = self._moves(self.opening[step + 1 :, None])[0][:, 0]
        self._gains = np.cumsum(gains[::-1], axis=0)[::-1]

    def _moves(self, forwards: Floats) -> tuple[Floats, Floats]:
        """Each one's drift and SD over a step. Volatility stops growing at a rate of 100%, or rates would explode."""
        settings, fading = self._settings, self._fading[: len(forwards), None]
        spreads = (
            math.sqrt(_HALF) * fading * (np.clip(forwards, 0.0, 1.0) ** settings.exponent if settings.exponent else 1)
        )
        drifts = _HALF * spreads * (np.cumsum(spreads, axis=0) - spreads / 2)
        return drifts - _HALF * settings.term_premium * fading / (settings.volatility or 1.0), spreads

    def advance(self, state: Floats, shocks: Shocks, stream: Stream, year: int, paths: range) -> Floats:
        halves = stream.normals(year, paths, 2)
        steer(halves, np.full(2, math.sqrt(0.5)), shocks["short_rate"])
        for step, shock in enumerate(halves, 2 * year + 1):
            drifts, spreads = self._moves(state[step:])
            state[step:] += drifts + spreads * shock
        return (state[2 * year] + state[2 * year + 1]) / 2

    def short_rate(self, state: Floats, years_run: int) -> Floats:
        return state[2 * years_run]

    def shift(self, state: Floats, short: float, long: float) -> int:
        state += short
        return 0

    def price(self, state: Floats, years_run: int, maturities: Floats, prices: Floats) -> None:
        forwards = state[2 * years_run : 2 * years_run + int(2 * maturities.max(initial=0)) + 1]
        sums = _HALF * np.cumsum(forwards, axis=0)
        for row, maturity in zip(prices, maturities, strict=True):
            last = int(2 * maturity)
            row[:] = np.exp((_HALF * (last + 1) - maturity) * forwards[last] - sums[last])

    def expected(self, state: Floats, years_run: int, horizon: int) -> Floats:
        ahead = slice(2 * years_run, 2 * (years_run + horizon))
        forwards = state[ahead] + self._gains[2 * years_run, ahead, None]
        return (forwards[::2] + forwards[1::2]) / 2
