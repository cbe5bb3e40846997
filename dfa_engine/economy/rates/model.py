"""What every model of interest rates provides. Its state has shape (factor, path)."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Annotated, ClassVar, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from dfa_engine.arrays import Floats
from dfa_engine.kernels import exp, kernel, widen
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import number
from dfa_engine.schema.settings import Problem, Settings, problem

Reversion = Annotated[float, BeforeValidator(number(0, 50))]
Shocks = Mapping[str, Floats]
RATE_SHOCKS = ("short_rate", "long_rate")
USUAL_MATURITY = 10.0
_TRIAL = range(2048)
_TILE = 1024  # the state of this many paths stays in the cache


def suspect_rates(settings: Settings, *keys: str) -> list[Problem]:
    high = [key for key in keys if abs(getattr(settings, key) or 0) >= 0.25]
    return [problem(key, f"is {getattr(settings, key):.0%} a year; is a % sign missing?") for key in high]


class Revision(NamedTuple):
    """How one year changes what is expected of its own and each later year's average short rate."""

    covariance: Floats  # were the two rate shocks independent
    loadings: Floats  # (year, shock)


class RateModel(ABC):
    opening: Floats  # each factor today
    bounded = False  # whether the factors cannot be negative

    def start(self, paths: range) -> Floats:
        return np.repeat(self.opening[:, None], len(paths), axis=1)

    @abstractmethod
    def advance(self, state: Floats, shocks: Shocks, stream: Stream, year: int, paths: range) -> Floats:
        """Move on a year, in place. Returns the year's average short rate."""

    @abstractmethod
    def short_rate(self, state: Floats, years_run: int) -> Floats: ...

    @abstractmethod
    def price(self, state: Floats, years_run: int, maturities: Floats, prices: Floats) -> None:
        """Fill zero-coupon prices (maturity, path)."""

    @abstractmethod
    def expected(self, state: Floats, years_run: int, horizon: int) -> Floats:
        """Each later year's average short rate, with shape (year, path)."""

    def long_rate(self, state: Floats, years_run: int) -> Floats:
        return -np.log(self.prices(state, years_run, np.array([USUAL_MATURITY]))[0]) / USUAL_MATURITY

    def prices(self, state: Floats, years_run: int, maturities: Floats) -> Floats:
        prices = np.empty((maturities.size, state.shape[1]))
        self.price(state, years_run, maturities, prices)
        return prices

    def shift(self, state: Floats, short: float, long: float) -> int:
        """Apply a what-if's shocks. Returns the number of paths on which zero stopped them."""
        return self._add(state[0], short)

    def _add(self, factor: Floats, change: float) -> int:
        factor += change
        stopped = (factor < 0) & self.bounded
        factor[stopped] = 0.0
        return int(np.count_nonzero(stopped))

    def revisions(self, years: int, horizon: int) -> list[Revision]:
        """From a trial that belongs to the model. They serve only a small allowance, so its error does no harm."""
        stream, state, found = Stream(2**63, "rates"), self.start(_TRIAL), []
        before = self.expected(state, 0, horizon)
        for year in range(years):
            shocks = stream.normals(year, _TRIAL, 3)
            named = dict(zip((*RATE_SHOCKS, "hump"), shocks, strict=True))
            average = self.advance(state, named, stream.child("steps"), year, _TRIAL)
            after = self.expected(state, year + 1, horizon)
            changes, before = np.vstack([average, after[:-1]]) - before, after
            found.append(Revision(changes @ changes.T / len(_TRIAL), changes @ shocks[:2].T / len(_TRIAL)))
        return found


class LinearModel(RateModel):
    """One whose log prices and expected rates are linear in (1, each factor)."""

    def __init__(self) -> None:
        self._terms: dict[tuple[int, bytes], Floats] = {}
        self._outlooks: dict[tuple[int, int], Floats] = {}

    ages = False  # whether its terms change as years pass

    @abstractmethod
    def terms(self, years_run: int, maturities: Floats) -> Floats:
        """Of minus the log price, with shape (maturity, 1 + factors)."""

    @abstractmethod
    def outlook(self, years_run: int, horizon: int) -> Floats:
        """Of each later year's expected average short rate."""

    def price(self, state: Floats, years_run: int, maturities: Floats, prices: Floats) -> None:
        if (key := (years_run * self.ages, maturities.tobytes())) not in self._terms:
            self._terms[key] = np.ascontiguousarray(self.terms(years_run, maturities))
        evaluate(self._terms[key], state, True, prices)

    def expected(self, state: Floats, years_run: int, horizon: int) -> Floats:
        rates = np.empty((horizon, state.shape[1]))
        if (key := (years_run, horizon)) not in self._outlooks:
            self._outlooks[key] = np.ascontiguousarray(self.outlook(years_run, horizon))
        evaluate(self._outlooks[key], state, False, rates)
        return rates


class RateSettings(Settings):
    takes_long_rate: ClassVar[bool] = False

    def shocks(self) -> list[str]:
        """Those of `RATE_SHOCKS` that move something."""
        return ["short_rate"] if getattr(self, "volatility", 0) else []

    def shock_correlation(self) -> float:
        return 0.0

    @abstractmethod
    def build(self, steps: int, span: int) -> RateModel:
        """`span` is the most years from today that are ever priced."""


@kernel
def evaluate(forms: Floats, state: Floats, as_prices: bool, values: Floats) -> None:
    """Fill values (form, path) with linear forms in (1, state), or with e to minus them."""
    widen()
    for start in range(0, values.shape[1], _TILE):
        tile = slice(start, start + _TILE)
        for at in range(len(forms)):
            row, constant = values[at, tile], forms[at, 0]
            for path in range(row.size):
                row[path] = constant
            for part in range(len(state)):
                weight = forms[at, 1 + part]
                if weight != 0.0:
                    factor = state[part, tile]
                    for path in range(row.size):
                        row[path] += weight * factor[path]
            if as_prices:
                for path in range(row.size):
                    row[path] = exp(-row[path])
