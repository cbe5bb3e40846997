"""The economy of a block of paths, a year at a time. Each level of the cascade follows those above it."""

import math
from collections import Counter

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.economy.credit import Credit
from dfa_engine.economy.equity import Equity
from dfa_engine.economy.imported import in_year, scenarios_of
from dfa_engine.economy.inflation import GENERAL, Weights, blended
from dfa_engine.economy.model import CountryModel, EconomyModel, key_of
from dfa_engine.economy.price_level import PriceLevel
from dfa_engine.economy.rates.model import Shocks
from dfa_engine.economy.settings import HOME
from dfa_engine.economy.unemployment import Unemployment
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.sampling.correlation import correlate

FLOORED = "shocks.short_rate: the rate would have been negative, which its model does not allow, and was set to zero"
STOCKS = ("short_rate", "long_rate", "spread", "exchange_rate")
Figures = dict[tuple[str, ...], Floats]
_NO_RATES = np.empty((0, 0))


class Country:
    """Stocks stand at the latest year end, and flows are those of the year just run."""

    def __init__(self, model: CountryModel, paths: range) -> None:
        self._model, self._paths, self._years_run, size = model, paths, 0, len(paths)
        self._rates, self._prices = model.rates.start(paths), model.prices.start(paths)
        self.average_rate, self.half_year_growth = np.zeros(size), np.ones(size)  # of cash
        self.equity_return, self.index_rates = np.zeros(size), {GENERAL: np.zeros(size)}
        self.payment_discounts = np.empty((model.payment_times.size, size))  # to each later mid-year
        self.bond_discounts = np.empty((model.bond_times.size, size))  # to each later year end
        # Home money for each unit of this country's, as a multiple of today's.
        self.exchange_rate, self.mid_year_exchange, self.exchange_growth = np.ones((3, size))
        self._levels = {key: PriceLevel(forecast, size) for key, forecast in model.forecasts.items()}
        self._look_ahead()
        equity, prices = model.settings.equity, model.settings.indices_by_name()[GENERAL]
        usual = prices.intercept + prices.slope * float(self.short_rate[0])
        last_year = usual if prices.initial is None else prices.initial
        self._equity = Equity(equity, model.stream.child("regimes"), paths, last_year) if equity else None
        self.has_equities = bool(equity)

    @property
    def dividend_yield(self) -> Floats:
        return self._equity.dividend_yield if self._equity else np.zeros(len(self._paths))

    def price_level(self, blend: Weights) -> PriceLevel:
        return self._levels[key_of(blend)]

    def zero_prices(self, maturities: Floats) -> Floats:
        return self._model.rates.prices(self._rates, self._years_run, maturities)

    def figures(self) -> Figures:
        """What is stored, by its names under `economy`."""
        found: Figures = {(key,): getattr(self, key) for key in ("short_rate", "long_rate")}
        for name, rates in self.index_rates.items():
            found[(GENERAL,) if name == GENERAL else ("indices", name, GENERAL)] = rates
        return found | {("equity_return",): self.equity_return}

    def _independent_shocks(self, year: int) -> tuple[Floats, Shocks]:
        model, shocks = self._model, np.zeros((len(self._model.names), len(self._paths)))
        named = dict(zip(model.names, shocks, strict=True))
        for name, stream in model.streams.items():
            named[name][:] = stream.normals(year, self._paths)[0]
        return shocks, named

    def _run(self, year: int, shocks: Shocks, more_inflation: float = 0.0) -> None:
        model, paths = self._model, self._paths
        self.average_rate = model.rates.advance(self._rates, shocks, model.step_stream, year, paths)
        self.half_year_growth = np.exp(0.5 * self.average_rate)
        self.index_rates = model.prices.advance(self._prices, self.average_rate, shocks, more_inflation, year, paths)
        if self._equity:
            self.equity_return = self._equity.advance(year, self.half_year_growth**2, self.index_rates[GENERAL], shocks)
        elif model.imported and model.imported.equity_returns is not None:
            self.equity_return = in_year(model.imported.equity_returns, year)[scenarios_of(model.imported, paths)]
        else:
            self.equity_return = np.zeros(len(paths))

    def _close(self, year: int) -> None:
        self._years_run = year + 1
        for key, level in self._levels.items():
            level.advance(self._in_home_money(1 + blended(self.index_rates, dict(key))))
        self._look_ahead()

    def _in_home_money(self, growth: Floats) -> Floats:
        return growth

    def _look_ahead(self) -> None:
        model, state, years_run = self._model, self._rates, self._years_run
        self.short_rate, self.long_rate = (
            model.rates.short_rate(state, years_run),
            model.rates.long_rate(state, years_run),
        )
        for times, prices in ((model.payment_times, self.payment_discounts), (model.bond_times, self.bond_discounts)):
            if times.size:
                model.rates.price(state, years_run, times, prices)
        follow_rates = any(level.forecast.on_rate for level in self._levels.values())
        expected = model.rates.expected(state, years_run, model.payment_times.size) if follow_rates else _NO_RATES
        for level in self._levels.values():
            level.look_ahead(self._prices, expected, years_run)


class Abroad(Country):
    def advance(self, year: int, home_shocks: Shocks, home_weakening: Floats) -> None:
        """`home_shocks` are the independent ones. Strengths move by chance, and against their own interest."""
        settings, (shocks, named) = self._model.settings, self._independent_shocks(year)
        linkage = getattr(settings, "linkage", 0.0)
        for name in (self._model.streams.keys() & home_shocks.keys()) - {HOME}:
            named[name][:] = linkage * home_shocks[name] + math.sqrt(1 - linkage**2) * named[name]
        correlate(self._model.loadings, shocks)
        self._run(year, named)
        self.exchange_growth = np.exp(
            home_weakening + settings.currency_volatility * named.get(HOME, 0.0) - self.average_rate
        )
        self.mid_year_exchange = self.exchange_rate * np.sqrt(self.exchange_growth)
        self.exchange_rate = self.exchange_rate * self.exchange_growth
        self._close(year)

    def _in_home_money(self, growth: Floats) -> Floats:
        return growth * self.exchange_growth

    def figures(self) -> Figures:
        return super().figures() | {("exchange_rate",): self.exchange_rate}


class Economy(Country):
    _model: EconomyModel

    def __init__(self, model: EconomyModel, paths: range, drivers: Drivers) -> None:
        super().__init__(model, paths)
        self._drivers, self.tally, jobless = drivers, Counter[str](), model.settings.unemployment
        indices = model.imported.inflation if model.imported else model.settings.indices_by_name()
        self.index_rates = dict.fromkeys(indices, self.index_rates[GENERAL])
        self.unemployment = Unemployment(jobless, float(self.short_rate[0]), len(paths)) if jobless else None
        self.credit = {name: Credit(each, len(paths)) for name, each in model.settings.credit.items()}
        self._abroad = {name: Abroad(each, paths) for name, each in model.abroad.items()}

    def of(self, currency: str | None) -> Country:
        return self._abroad[currency] if currency else self

    def figures(self) -> Figures:
        found = super().figures() | ({("unemployment",): self.unemployment.rate} if self.unemployment else {})
        for name, credit in self.credit.items():
            found |= {("credit", name, key): getattr(credit, key) for key in ("spread", "default_rate")}
        for name, country in self._abroad.items():
            found |= {("currencies", name, *keys): values for keys, values in country.figures().items()}
        return found

    def advance(self, year: int) -> None:
        model, surprises, (shocks, named) = self._model, self._model.surprises, self._independent_shocks(year)
        independent = {name: named[name].copy() for name in model.streams} if self._abroad else {}
        correlate(model.loadings, shocks)
        for name, key in model.drivers.items():
            if (scores := self._drivers.scores(key, year)) is not None:
                # The shocks correlated with this one follow it, so that together they keep their law.
                shocks += model.correlation[model.names.index(name)][:, None] * (scores - named[name])
        if any(shifts := (surprises.short_rate.at(year), surprises.long_rate.at(year))):
            self.tally[FLOORED] += model.rates.shift(self._rates, *shifts)
        self._run(year, named, surprises.inflation.at(year))
        if self.unemployment:
            self.unemployment.advance(self.average_rate, named["unemployment"], self.tally)
        for name, credit in self.credit.items():
            credit.advance(named[name])
        for country in self._abroad.values():
            strengthening = model.settings.currency_volatility * named.get(HOME, 0.0)
            country.advance(year, independent, self.average_rate - strengthening)
        for each in (self, *self._abroad.values()) if (crash := surprises.equity.at(year)) else ():
            each.equity_return = each.equity_return + crash * (1 + each.equity_return)
        self._close(year)
