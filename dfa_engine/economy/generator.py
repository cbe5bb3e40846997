"""The economy of a block of paths, a year at a time."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.economy.credit import Credit
from dfa_engine.economy.curve import Curve, price_zeros
from dfa_engine.economy.inflation import (
    GENERAL,
    Forecast,
    Inflation,
    InflationSettings,
    PriceLevel,
    move_residuals,
    rates_of,
)
from dfa_engine.economy.settings import CORE_SHOCKS, EconomySettings
from dfa_engine.economy.shocks import EconomyShocks
from dfa_engine.economy.short_rate import ShortRate
from dfa_engine.economy.unemployment import Unemployment
from dfa_engine.kernels import exp, kernel
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.sampling.correlation import correlate, loadings
from dfa_engine.sampling.streams import Stream

Weights = Mapping[str, float]
_SHORT, _LONG, _EQUITY, _RESIDUALS = range(len(CORE_SHOCKS))
FLOORED = "shocks.short_rate: the CIR rate would have been negative, and was set to zero"


def _key(blend: Weights) -> tuple[tuple[str, float], ...]:
    return tuple(sorted(blend.items()))


class EconomyModel:
    def __init__(
        self,
        settings: EconomySettings,
        stream: Stream,
        years: int,
        blends: Iterable[Weights] = (),
        payment_years: int = 0,
        bond_years: int = 0,
        surprises: EconomyShocks | None = None,
    ) -> None:
        """`blends` and the next two say which price levels and how much of the curve the company needs."""
        self.settings, self.surprises = settings, surprises or EconomyShocks()
        self.names = names = settings.shocks()
        self.streams = {names.index(name): stream.child("shock", name) for name in settings.random_shocks()}
        self.step_stream = stream.child("steps")
        # A shock that moves nothing is not drawn, so must lend nothing to the others.
        drawn = np.isin(np.arange(len(names)), list(self.streams))
        correlation = np.where(np.outer(drawn, drawn), settings.correlation(), np.eye(len(names)))
        self.correlation, self.loadings = correlation, loadings(correlation)
        self.drivers = {names.index(name): key for name, key in settings.drivers().items()}
        self.short_rate = ShortRate(settings.short_rate, settings.steps_per_year)
        self.curve = Curve(settings.long_rate, self.short_rate)
        self.payment_terms = self.curve.terms(np.arange(0.5, payment_years, dtype=np.float64))
        self.bond_terms = self.curve.terms(np.arange(1, bond_years + 1, dtype=np.float64))
        series = {GENERAL: settings.inflation or InflationSettings(), **dict(sorted(settings.indices.items()))}
        self.inflation = Inflation(series, self.short_rate)
        behind_prices = [_SHORT, *range(_RESIDUALS, _RESIDUALS + len(series))]
        among = correlation[np.ix_(behind_prices, behind_prices)]
        self.forecasts = {
            key: Forecast(self.inflation, self.inflation.blend(dict(key)), among, years, payment_years)
            for key in {_key(blend) for blend in blends}
        }


class Economy:
    """Stocks stand at the latest year end, and flows are those of the year just run."""

    def __init__(self, model: EconomyModel, paths: range, drivers: Drivers) -> None:
        self._model, self._paths, self._drivers = model, paths, drivers
        self.tally: Counter[str] = Counter()
        size = len(paths)
        self.short_rate = np.full(size, model.short_rate.initial, dtype=float)
        self.long_rate = np.full(size, model.curve.initial, dtype=float)
        self.half_year_growth = np.ones(size)  # of cash
        self.equity_return = np.zeros(size)
        self.index_rates: dict[str, Floats] = {}
        self.payment_discounts = np.empty((len(model.payment_terms), size))  # to each later mid-year
        self.bond_discounts = np.empty((len(model.bond_terms), size))  # to each later year end
        self._state = np.repeat(np.append(0.0, model.inflation.initial)[:, None], size, axis=1)
        self._levels = {key: PriceLevel(forecast, size) for key, forecast in model.forecasts.items()}
        jobless = model.settings.unemployment
        self.unemployment = Unemployment(jobless, model.short_rate.initial, size) if jobless else None
        self.credit = {name: Credit(each, size) for name, each in model.settings.credit.items()}
        self._look_ahead(0)

    def price_level(self, blend: Weights) -> PriceLevel:
        return self._levels[_key(blend)]

    def figures(self) -> dict[tuple[str, ...], Floats]:
        """What is stored, by its names under `economy`."""
        found: dict[tuple[str, ...], Floats] = {
            (key,): getattr(self, key) for key in ("short_rate", "long_rate", "equity_return")
        }
        for name, rates in self.index_rates.items():
            found[(GENERAL,) if name == GENERAL else ("indices", name, GENERAL)] = rates
        for name, credit in self.credit.items():
            found |= {("credit", name, key): getattr(credit, key) for key in ("spread", "default_rate")}
        return found | ({("unemployment",): self.unemployment.rate} if self.unemployment else {})

    def advance(self, year: int) -> None:
        model, paths = self._model, self._paths
        shocks = np.zeros((len(model.loadings), len(paths)))
        for row, stream in model.streams.items():
            shocks[row] = stream.normals(year, paths)[0]
        correlate(model.loadings, shocks)
        for row, key in model.drivers.items():
            if (scores := self._drivers.scores(key, year)) is not None:
                # The shocks correlated with this one follow it, so that together they keep their law.
                shocks += model.correlation[row][:, None] * (scores - shocks[row])
        opening = self._shock_rates(year)
        average = model.short_rate.advance(self.short_rate, shocks[_SHORT], model.step_stream, year, paths)
        self.long_rate = model.curve.next_long_rate(self.short_rate, opening, self.long_rate, shocks[_LONG])
        equity = model.settings.equity
        terms = (float(equity.risk_premium), float(equity.volatility)) if equity else (0.0, 0.0)
        _returns(average, terms, shocks[_EQUITY], self.half_year_growth, self.equity_return)
        if equity is None:
            self.equity_return[:] = 0.0
        if crash := model.surprises.equity.at(year):
            self.equity_return += crash * (1 + self.equity_return)
        inflation = model.inflation
        move_residuals(inflation.persistence, inflation.volatility, shocks[_RESIDUALS:], self._state[1:])
        self._state[0] = average
        self._state[1] += model.surprises.inflation.at(year)
        self.index_rates = {name: rates_of(form, self._state) for name, form in inflation.forms.items()}
        for level in self._levels.values():
            level.advance(self._state)
        if self.unemployment:
            self.unemployment.advance(average, shocks[model.names.index("unemployment")], self.tally)
        for name, credit in self.credit.items():
            credit.advance(shocks[model.names.index(name)])
        self._look_ahead(year + 1)

    def _shock_rates(self, year: int) -> Floats:
        """Returns the short rate as the year opens."""
        surprises, before = self._model.surprises, self.short_rate.copy()
        if not (surprises.short_rate.at(year) or surprises.long_rate.at(year)):
            return before
        self.short_rate += surprises.short_rate.at(year)
        if self._model.short_rate.square_root:
            self.tally[FLOORED] += int(np.count_nonzero(self.short_rate < 0))
            np.maximum(self.short_rate, 0.0, out=self.short_rate)
        self.long_rate += self.short_rate - before + surprises.long_rate.at(year)
        return self.short_rate.copy()

    def _look_ahead(self, years_run: int) -> None:
        self._state[0] = self.short_rate
        for level in self._levels.values():
            level.look_ahead(self._state, years_run)
        price_zeros(self._model.payment_terms, self.short_rate, self.long_rate, self.payment_discounts)
        price_zeros(self._model.bond_terms, self.short_rate, self.long_rate, self.bond_discounts)


@kernel
def _returns(average_rate: Floats, equity: tuple[float, float], shock: Floats, half: Floats, total: Floats) -> None:
    """Half a year's growth of cash, and the year's total return on equities."""
    premium, volatility = equity
    for path in range(half.size):
        half[path] = exp(0.5 * average_rate[path])
        luck = exp(volatility * (shock[path] - 0.5 * volatility))
        total[path] = (half[path] * half[path] + premium) * luck - 1.0
