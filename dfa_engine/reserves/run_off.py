"""What every model of today's reserves provides, and how its payments are valued."""

from abc import abstractmethod
from typing import NamedTuple, Protocol

import numpy as np

from dfa_engine.economy.inflation import PriceLevel
from dfa_engine.kernels import Floats, kernel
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

    def start(self, paths: range) -> RunOff: ...


class ReserveSettings(Settings):
    @abstractmethod
    def fit(self, stream: Stream) -> ReserveModel: ...

    def inflation_included(self) -> float:
        """The yearly inflation that the model's payments already hold."""
        return 0.0


class Booked(NamedTuple):
    """A year's payments and the closing reserve, all nominal."""

    paid: Floats
    reserve: Floats
    discounted: Floats


class OldClaims:
    """Today's reserves, inflated and valued on each path's economy."""

    def __init__(self, model: ReserveModel, included: float, paths: range, prices: PriceLevel, discounts: Floats):
        self._run_off, self._horizon = model.start(paths), model.horizon
        self._deflators = (1.0 + included) ** -(np.arange(model.horizon) + 0.5)
        self._prices, self._discounts, self._size = prices, discounts, len(paths)

    def opening(self) -> Booked:
        return self._book(np.zeros(self._size), 0)

    def advance(self, year: int) -> Booked:
        if year >= self._horizon:
            return self._book(np.zeros(self._size), year + 1)
        return self._book(self._run_off.pay(year) * self._deflators[year] * self._prices.mid_year, year + 1)

    def _book(self, paid: Floats, years_run: int) -> Booked:
        booked = Booked(paid, np.zeros(self._size), np.zeros(self._size))
        if years_run < self._horizon:
            expected, deflators = self._run_off.expected(years_run), self._deflators[years_run:]
            _value(expected, deflators, self._prices.expected, self._discounts, booked.reserve, booked.discounted)
        return booked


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
