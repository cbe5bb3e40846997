"""An economy that another generator has drawn. Paths take its scenarios in turn."""

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.economy.inflation import Weights
from dfa_engine.economy.price_level import Forecast, convexity, level_covariance
from dfa_engine.economy.rates.model import RateModel, Shocks
from dfa_engine.errors import InputError
from dfa_engine.sampling.streams import Stream
from dfa_engine.tables.scenario_file import Scenarios


def scenarios_of(scenarios: Scenarios, paths: range) -> Ints:
    return np.arange(paths.start, paths.stop) % scenarios.yields.shape[2]


def in_year(figures: Floats, year: int) -> Floats:
    """A trial that runs claims off may pass the file's end. Each scenario's last year is then repeated."""
    return figures[min(year, len(figures) - 1)]


class ImportedRates(RateModel):
    """The state is the path's scenario, and a what-if's parallel shift."""

    def __init__(self, scenarios: Scenarios) -> None:
        self._scenarios = scenarios

    def start(self, paths: range) -> Floats:
        return np.array([scenarios_of(self._scenarios, paths), np.zeros(len(paths))])

    def advance(self, state: Floats, shocks: Shocks, stream: Stream, year: int, paths: range) -> Floats:
        return in_year(self._scenarios.average_rates, year)[state[0].astype(int)] + state[1]

    def short_rate(self, state: Floats, years_run: int) -> Floats:
        return in_year(self._scenarios.yields, years_run)[0, state[0].astype(int)] + state[1]

    def shift(self, state: Floats, short: float, long: float) -> int:
        return self._add(state[1], short)

    def price(self, state: Floats, years_run: int, maturities: Floats, prices: Floats) -> None:
        """Yields are linear between the file's maturities, and flat beyond them."""
        known, yields = self._scenarios.maturities, in_year(self._scenarios.yields, years_run)[:, state[0].astype(int)]
        for row, maturity in zip(prices, maturities, strict=True):
            below, part = divmod(np.interp(maturity, known, np.arange(known.size)), 1)
            low, high = yields[int(below)], yields[min(int(below) + 1, known.size - 1)]
            row[:] = np.exp(-maturity * (low + part * (high - low) + state[1]))

    def expected(self, state: Floats, years_run: int, horizon: int) -> Floats:
        raise InputError("a scenario file does not say what short rates are expected")


class ImportedPrices:
    """The state is how far each index's rate and the short rate stand from the year's mean over all scenarios.

    Expectations come from one autoregression of that state over all years, so they do not know the scenario's future.
    """

    def __init__(self, scenarios: Scenarios) -> None:
        self._scenarios, self._names = scenarios, list(scenarios.inflation)
        series = np.stack([*scenarios.inflation.values(), scenarios.yields[1:, 0]], axis=1)  # (year, part, scenario)
        self._means = series.mean(axis=2)
        self._departures = series - self._means[:, :, None]
        before, after = np.hstack([0 * series[0], *self._departures[:-1]]), np.hstack(list(self._departures))
        before = np.where(np.abs(before) > 1e-12, before, 0.0)
        self._step = np.linalg.lstsq(before.T, after.T, rcond=1e-6)[0].T
        self._step /= max(np.abs(np.linalg.eigvals(self._step)).max(), 1.0)
        news = after - self._step @ before
        self._news = news @ news.T / news.shape[1]

    def start(self, paths: range) -> Floats:
        return np.zeros((len(self._step), len(paths)))

    def advance(
        self, state: Floats, average_rate: Floats, shocks: Shocks, surprise: float, year: int, paths: range
    ) -> dict[str, Floats]:
        own = scenarios_of(self._scenarios, paths)
        state[:] = in_year(self._departures, year)[:, own]
        return {name: in_year(rates, year)[own] + surprise for name, rates in self._scenarios.inflation.items()}

    def forecast(self, weights: Weights, years: int, horizon: int) -> Forecast:
        rows = [np.array([weights.get(name, 0.0) for name in self._names] + [0.0]) / sum(weights.values())]
        for _ in range(horizon):
            rows.append(rows[-1] @ self._step)
        answers = np.array(rows)
        # Past the file's end, its last year's mean holds.
        usual = self._means[np.minimum(np.arange(years + horizon), len(self._means) - 1)] @ answers[0]
        impacts = np.repeat([answers[:-1] @ self._news @ answers[:-1].T], horizon, axis=0)
        ahead = [usual[year : year + horizon] for year in range(years + 1)]
        forms = [np.column_stack([rates, answers[1:]]) for rates in ahead]
        uplifts = [convexity(1 + rates, impacts) for rates in ahead]
        return Forecast(forms, 0.0, uplifts, level_covariance(1 + ahead[0], impacts))
