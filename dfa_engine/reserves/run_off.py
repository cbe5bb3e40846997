"""What every model of today's reserves provides, and how its payments are valued."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import ClassVar, Protocol

import numpy as np
from pydantic import Field

from dfa_engine.arrays import Floats
from dfa_engine.economy.price_level import PriceLevel
from dfa_engine.kernels import kernel, widen
from dfa_engine.reserves.estimates import Estimates
from dfa_engine.reserves.unit import Booked, Unit
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Amount, Term
from dfa_engine.schema.settings import Context, Problem, Settings, problem


class RunOff(ABC):
    """Today's reserves on a block of paths, before the economy's inflation."""

    def __init__(self) -> None:
        self.tally: Counter[str] = Counter()  # caps and fallbacks, in paths

    @abstractmethod
    def pay(self, year: int) -> Floats:
        """Make the year's payments, and learn from them."""

    @abstractmethod
    def expected(self, years_run: int) -> Floats:
        """Each remaining year's payments (year, path), given only the payments made so far."""

    def by_origin(self) -> Floats | None:
        """Once all is paid, what each origin came to (origin, path), if the model keeps them apart."""
        return None


class ReserveModel(Protocol):
    horizon: int  # years until the last payment

    def start(self, paths: range, drivers: Drivers) -> RunOff: ...


class CarriedSettings(Settings):
    reserve: Amount | None = Field(None, description="The gross reserve in the opening balance sheet.")
    ultimate: Amount | None = Field(None, description="Or that reserve plus all that the origins have paid.")
    years: Term | None = Field(
        None, description="The years over which it comes to the best estimate. Without it, as the claims are paid."
    )

    @classmethod
    def expand(cls, value: object) -> object:
        return value if isinstance(value, dict) else {"reserve": value}

    def problems(self, context: Context) -> Iterator[Problem]:
        if len(self.given("reserve", "ultimate")) != 1:
            yield problem((), "needs either reserve or ultimate")


class ReserveSettings(Settings):
    data_key: ClassVar[str] = ""  # the key of the file that `dfa reserve` is given

    carried: CarriedSettings | None = Field(
        None, description="What the company books, if not the best estimate. A number is its `reserve`."
    )

    def estimates(self) -> Estimates | None:
        return None

    def carried_reserve(self) -> float | None:
        if self.carried is None or self.carried.ultimate is None:
            return self.carried.reserve if self.carried else None
        found = self.estimates()
        return None if found is None or found.latest is None else self.carried.ultimate - float(found.latest.sum())

    def problems(self, context: Context) -> Iterator[Problem]:
        if self.carried and (self.carried_reserve() is None or (self.carried_reserve() or 0) < 0):
            yield problem(("carried", "ultimate"), "needs a triangle whose latest amounts are below it; give reserve")

    @abstractmethod
    def fit(self, stream: Stream) -> ReserveModel: ...

    def drivers(self) -> tuple[str, ...]:
        """What a copula can join, under the line's name."""
        return ("reserves",)

    def inflation_included(self) -> float:
        """The yearly inflation that the model's payments already hold."""
        return 0.0


class OldClaims:
    """Today's reserves, inflated and valued on each path's economy."""

    def __init__(
        self,
        run_off: RunOff | None,
        horizon: int,
        settings: ReserveSettings | None,
        prices: PriceLevel,
        discounts: Floats,
    ) -> None:
        self._run_off, self.horizon = run_off, horizon
        self.tally = run_off.tally if run_off else Counter()
        self._deflators = (1.0 + (settings.inflation_included() if settings else 0.0)) ** -(np.arange(horizon) + 0.5)
        self._margin, self._release_years = 0.0, np.inf  # of the carried reserve, as a share of the best estimate
        self._prices, self._discounts, self._size = prices, discounts, prices.mid_year.size
        self._settled = np.zeros(self._size)
        self._book(np.zeros(self._size), 0)
        self.best_estimate = float(self.booked.reserve[0])
        if settings and settings.carried and self.best_estimate > 0:
            self._margin = (settings.carried_reserve() or 0.0) / self.best_estimate - 1
            self._release_years = settings.carried.years or np.inf
            self._book(np.zeros(self._size), 0)

    def advance(self, year: int, shock: float) -> None:
        self._deflators = self._deflators * (1 + shock)
        if self._run_off and year < self.horizon:
            self._book(self._run_off.pay(year) * self._deflators[year] * self._prices.mid_year, year + 1)
        elif year == self.horizon:
            self._book(np.zeros(self._size), year + 1)

    def unit(self) -> Unit:
        """At the best estimate, whatever is carried."""
        return self._unit

    @property
    def margin(self) -> Floats | None:
        """The carried reserve less the best estimate, or None if the best estimate is carried."""
        return self.booked.reserve - self._unit.to_date.reserve if self._margin else None

    def _book(self, paid: Floats, years_run: int) -> None:
        self.booked = booked = Booked(paid, np.zeros(self._size), np.zeros(self._size))
        self._settled = self._settled + paid
        expected, deflators = np.empty((0, self._size)), self._deflators[years_run:]
        if self._run_off and years_run < self.horizon:
            expected = self._run_off.expected(years_run)
            _value(expected, deflators, self._prices.expected, self._discounts, booked.reserve, booked.discounted)
            if self._margin:  # the economic basis keeps the best estimate
                margin = self._margin * max(1 - years_run / self._release_years, 0.0)
                self.booked = booked._replace(reserve=booked.reserve * (1 + margin))
        future = partial(_future_payments, expected, deflators, self._prices)
        self._unit = Unit(booked._replace(paid=self._settled), future, self._discounts)


def _future_payments(expected: Floats, deflators: Floats, prices: PriceLevel) -> Floats:
    """Nominal, with shape (later year, path)."""
    return expected * deflators[: len(expected), None] * prices.expected[: len(expected)]


@kernel
def _value(
    expected: Floats, deflators: Floats, prices: Floats, discounts: Floats, reserve: Floats, discounted: Floats
) -> None:
    widen()
    for year in range(deflators.size):
        payments, price, discount, deflator = expected[year], prices[year], discounts[year], deflators[year]
        for path in range(reserve.size):
            nominal = payments[path] * deflator * price[path]
            reserve[path] += nominal
            discounted[path] += nominal * discount[path]
