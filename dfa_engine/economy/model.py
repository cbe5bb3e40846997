"""An economy, ready to run on any block of paths."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.economy.imported import ImportedPrices, ImportedRates
from dfa_engine.economy.inflation import Inflation, PriceModel, Weights
from dfa_engine.economy.rates.model import RATE_SHOCKS, USUAL_MATURITY, RateModel
from dfa_engine.economy.settings import CountrySettings, EconomySettings
from dfa_engine.economy.shocks import EconomyShocks
from dfa_engine.sampling.correlation import loadings
from dfa_engine.sampling.streams import Stream

BlendKey = tuple[tuple[str, float], ...]


def key_of(blend: Weights) -> BlendKey:
    return tuple(sorted(blend.items()))


class Needs(NamedTuple):
    """How much of an economy is used."""

    years: int
    payment_years: int = 0
    bond_years: int = 0
    blends: Mapping[str | None, Iterable[Weights]] = {}  # the price levels, by currency. None is the home one
    longest: int = 0  # any further maturity that is priced


class CountryModel:
    def __init__(
        self, settings: CountrySettings, stream: Stream, steps: int, needs: Needs, blends: Iterable[Weights]
    ) -> None:
        self.settings, self.stream, self.step_stream = settings, stream, stream.child("steps")
        self.names, self.correlation = settings.shocks(), settings.correlation()
        self.loadings, self.drivers = loadings(self.correlation), settings.drivers()
        self.streams = {name: stream.child("shock", name) for name in self.drivers}
        self.payment_times = np.arange(0.5, needs.payment_years, dtype=np.float64)
        self.bond_times = np.arange(1, needs.bond_years + 1, dtype=np.float64)
        self.imported = (
            settings.scenarios.scenarios if isinstance(settings, EconomySettings) and settings.scenarios else None
        )
        span = needs.years + max(2 * needs.payment_years, needs.bond_years, needs.longest, int(USUAL_MATURITY))
        self.rates: RateModel = ImportedRates(self.imported) if self.imported else settings.rate_model(steps, span)
        self.prices: PriceModel = ImportedPrices(self.imported) if self.imported else self._inflation()
        keys = sorted(set(map(key_of, blends)))
        self.forecasts = {key: self.prices.forecast(dict(key), needs.years, needs.payment_years) for key in keys}

    def _inflation(self) -> Inflation:
        indices = self.settings.indices_by_name()
        rows = [self.names.index(name) for name in (*RATE_SHOCKS, *indices)]
        return Inflation(indices, self.rates, self.correlation[np.ix_(rows, rows)])


class EconomyModel(CountryModel):
    settings: EconomySettings

    def __init__(self, settings: EconomySettings, stream: Stream, needs: Needs, surprises: EconomyShocks | None = None):
        steps, self.surprises = settings.steps_per_year, surprises or EconomyShocks()
        super().__init__(settings, stream, steps, needs, needs.blends.get(None, ()))
        self.abroad = {
            name: CountryModel(each, stream.child("currencies", name), steps, needs, needs.blends.get(name, ()))
            for name, each in settings.currencies.items()
        }

    def index_covariance(self, currency: str | None, blend: Weights) -> Floats:
        """The covariance (year, year) of a price level's logarithm at each mid-year to come, exchange rates aside."""
        country = self.abroad[currency] if currency else self
        return country.forecasts[key_of(blend)].covariance

    def price_covariance(self, currency: str | None, blend: Weights) -> Floats:
        """The same in home money, with the two currencies' own volatilities."""
        covariance = self.index_covariance(currency, blend)
        if currency is None:
            return covariance
        variance = self.settings.currency_volatility**2 + self.abroad[currency].settings.currency_volatility ** 2
        powers = np.tri(len(covariance)) - np.eye(len(covariance)) / 2  # of each year's move, in each mid-year's rate
        return covariance + variance * powers @ powers.T
