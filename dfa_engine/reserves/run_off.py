"""What every model of today's reserves provides, and how its payments are valued."""

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.economy.inflation import PriceLevel
from dfa_engine.kernels import kernel
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.settings import Settings


class RunOff(Protocol):
    """Today's reserves on a block of paths, before the economy's inflation."""

    def pay(self, year: int) -> Floats:
        """Make the year's payments, and learn from them."""

    def expected(self, years_run: int) -> Floats:
        """Each remaining year's payments (year, path), given only the payments made so far."""


class ReserveModel(Protocol):
    horizon: int  # years until the last payment

    def start(self, paths: range, drivers: Drivers) -> RunOff: ...


class ReserveSettings(Settings):
    @abstractmethod
    def fit(self, stream: Stream) -> ReserveModel: ...

    def drivers(self) -> tuple[str, ...]:
        """What a copula can join, under the line's name."""
        return ("reserves",)

    def inflation_included(self) -> float:
        """The yearly inflation that the model's payments already hold."""
        return 0.0


class Booked(NamedTuple):
    """A year's payments and the closing reserve, all nominal."""

    paid: Floats
    reserve: Floats
    discounted: Floats


class Valued(NamedTuple):
    """One unit of an accident year, or all of today's reserves, as booked at the latest year end."""

    to_date: Booked  # `paid` is cumulative
    future: Callable[[], Floats]  # the expected payments (year, path), nominal


class OldClaims:
    """Today's reserves, inflated and valued on each path's economy."""

    def __init__(
        self, run_off: RunOff | None, horizon: int, included: float, prices: PriceLevel, discounts: Floats
    ) -> None:
        self._run_off, self._horizon = run_off, horizon
        self._deflators = (1.0 + included) ** -(np.arange(horizon) + 0.5)
        self._prices, self._discounts, self._size = prices, discounts, prices.mid_year.size
        self._settled = np.zeros(self._size)
        self._book(np.zeros(self._size), 0)

    def advance(self, year: int, shock: float) -> None:
        self._deflators = self._deflators * (1 + shock)
        if self._run_off and year < self._horizon:
            self._book(self._run_off.pay(year) * self._deflators[year] * self._prices.mid_year, year + 1)
        elif year == self._horizon:
            self._book(np.zeros(self._size), year + 1)

    def valued(self) -> Valued:
        return Valued(self.booked._replace(paid=self._settled), self._future)

    def _future(self) -> Floats:
        years = len(self._expected)
        return self._expected * self._deflators[self._horizon - years :, None] * self._prices.expected[:years]

    def _book(self, paid: Floats, years_run: int) -> None:
        self.booked = booked = Booked(paid, np.zeros(self._size), np.zeros(self._size))
        self._settled += paid
        self._expected = np.empty((0, self._size))
        if self._run_off and years_run < self._horizon:
            self._expected, deflators = self._run_off.expected(years_run), self._deflators[years_run:]
            _value(self._expected, deflators, self._prices.expected, self._discounts, booked.reserve, booked.discounted)


@kernel
def _value(
    expected: Floats, deflators: Floats, prices: Floats, discounts: Floats, reserve: Floats, discounted: Floats
) -> None:
    for year in range(deflators.size):
        payments, price, discount, deflator = expected[year], prices[year], discounts[year], deflators[year]
        for path in range(reserve.size):
            nominal = payments[path] * deflator * price[path]
            reserve[path] += nominal
            discounted[path] += nominal * discount[path]
