"""A long rate beside the short rate, and Nelson and Siegel's curve through the two."""

import math
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field
from scipy.special import exprel

from dfa_engine.arrays import Floats
from dfa_engine.economy.rates.model import USUAL_MATURITY, LinearModel, Reversion, Revision, Shocks, suspect_rates
from dfa_engine.economy.rates.one_factor import OneFactor
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Correlation, Rate, Share, number
from dfa_engine.schema.settings import Context, Problem, Settings, problem


class HumpSettings(Settings):
    mean: Rate = Field(0, description="The usual size of Nelson and Siegel's third factor.")
    initial: Rate | None = Field(None, description="Today's. Without it, the mean.")
    persistence: Correlation = Field(0, description="The share of its departure that carries into next year.")
    volatility: Share = Field(0, description="Standard deviation of its yearly shock.")


class CurveSettings(Settings):
    initial: Rate = Field(description="Today's zero-coupon yield at `maturity`, continuously compounded.")
    maturity: Annotated[float, BeforeValidator(number(1, 100))] = Field(USUAL_MATURITY, description="In years.")
    curve_decay: Annotated[float, BeforeValidator(number(0.01, 10))] = Field(
        0.4, description="Nelson and Siegel's decay, per year: the higher, the sooner the curve flattens."
    )


def loadings(maturities: Floats, decay: float, long_maturity: float) -> Floats:
    """Each yield's weights on the short rate, the long rate and the hump, which leaves those two alone."""
    scaled = decay * np.append(maturities, long_maturity)
    slope, bend = 1 - exprel(-scaled), exprel(-scaled) - np.exp(-scaled)
    long = slope / slope[-1]
    return np.column_stack([1 - long, long, bend - long * bend[-1]])[:-1]


class LongRateSettings(CurveSettings):
    spread: Rate | None = Field(
        None, description="The level that the gap to the short rate reverts to. Without it the rate is constant."
    )
    reversion: Reversion = Field(0, description="The spread's speed of reversion, per year.")
    volatility: Share = Field(0, description="The spread's yearly volatility.")
    correlation: Correlation = Field(0, description="Between the spread's shock and the short rate's.")
    hump: HumpSettings | None = Field(None, description="Without it, every curve only rises or only falls.")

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


class WithLongRate(LinearModel):
    """The factors are the short rate, the long rate and any hump."""

    def __init__(self, short: OneFactor, settings: LongRateSettings) -> None:
        super().__init__()
        self._short, self._settings, hump = short, settings, settings.hump
        humps = [hump.mean if hump.initial is None else hump.initial] if hump else []
        self.opening = np.array([*short.opening, settings.initial, *humps], dtype=float)

    def advance(self, state: Floats, shocks: Shocks, stream: Stream, year: int, paths: range) -> Floats:
        settings, gap = self._settings, state[1] - state[0]
        average = self._short.advance(state[:1], shocks, stream, year, paths)
        if settings.spread is not None:
            decay, deviation = (
                math.exp(-settings.reversion),
                settings.volatility * math.sqrt(exprel(-2 * settings.reversion)),
            )
            state[1] = state[0] + (decay * gap + settings.spread * (1 - decay)) + deviation * shocks["long_rate"]
        if hump := settings.hump:
            state[2] = hump.mean + hump.persistence * (state[2] - hump.mean) + hump.volatility * shocks["hump"]
        return average

    def short_rate(self, state: Floats, years_run: int) -> Floats:
        return state[0]

    def long_rate(self, state: Floats, years_run: int) -> Floats:
        return state[1]

    def shift(self, state: Floats, short: float, long: float) -> int:
        gap = state[1] - state[0]
        stopped = self._short.shift(state, short, long)
        state[1] = state[0] + gap + long
        return stopped

    def terms(self, years_run: int, maturities: Floats) -> Floats:
        weights = loadings(maturities, self._settings.curve_decay, self._settings.maturity)[:, : self.opening.size]
        return np.column_stack([np.zeros(maturities.size), weights * maturities[:, None]])

    def outlook(self, years_run: int, horizon: int) -> Floats:
        return np.hstack([self._short.outlook(years_run, horizon), np.zeros((horizon, self.opening.size - 1))])

    def revisions(self, years: int, horizon: int) -> list[Revision]:
        return self._short.revisions(years, horizon)
