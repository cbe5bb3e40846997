"""The economy's section as it is built up, one series at a time."""

from typing import Any

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.fitting.economy.regression import Regression, with_memory
from dfa_engine.fitting.fit import Curve, Panel, Parameter
from dfa_engine.tables.history import History


class Parts:
    def __init__(self, history: History) -> None:
        first, stop = history.span()
        self.years = np.arange(first // 12, stop // 12).astype(float)
        self.months = {name: series.between(first, stop) for name, series in history.series.items()}
        self.section: dict[str, Any] = {}
        self.parameters: list[Parameter] = []
        self.panels: list[Panel] = []
        self.shocks: dict[str, Floats] = {}  # each year's, by the names that correlations use
        self.followers: set[tuple[str, str]] = set()  # shocks that a slope already joins
        self.regressions: dict[str, Regression] = {}
        self.description, self.warnings = list(history.description), list(history.warnings)

    def december(self, name: str) -> Floats:
        return self.months[name][11::12]

    def average(self, name: str) -> Floats:
        """Of the years that have all but two of their months, or whose data are yearly."""
        by_year = self.months[name].reshape(-1, 12)
        counts = np.count_nonzero(~np.isnan(by_year), axis=1)
        return np.where(counts >= max(counts.max() - 2, 1), np.nansum(by_year, axis=1) / np.maximum(counts, 1), np.nan)

    def latest(self, name: str) -> float:
        last = np.flatnonzero(~np.isnan(self.months[name]))[-1]
        if (year := self.years[last // 12]) < self.years[-1] - 1:
            self.warnings.append(f"today's {name} is that of {year:g}, where its history ends")
        return float(self.months[name][last])

    def set(self, keys: tuple[str, ...], **values: Any) -> None:
        place = self.section
        for key in keys:
            place = place.setdefault(key, {})
        place |= values

    def estimate(
        self,
        keys: tuple[str, ...],
        name: str,
        value: float,
        error: float | None,
        low: float = -np.inf,
        high: float = np.inf,
    ) -> float:
        """A value beyond what a study takes is held to that bound, and marked."""
        held = float(np.clip(value, low, high))
        stuck = error is None or held != value
        self.set(keys, **{name: held})
        self.parameters.append(Parameter(".".join(("economy", *keys, name)), held, None if stuck else error, stuck))
        return held

    def memory(self, keys: tuple[str, ...], shock: str, memory: Regression, least: float = -1.0) -> None:
        self.estimate(keys, "persistence", memory.coefficients[0], memory.errors[0], least, 1.0)
        self.estimate(keys, "volatility", memory.deviation, memory.deviation_error, 0.0, 1.0)
        self.shocks[shock] = memory.residuals

    def follower(self, keys: tuple[str, ...], values: Floats, leader: Floats | None, shock: str = "") -> None:
        """Intercept + slope x leader + an AR(1) residual."""
        name = shock or keys[-1]
        trend, memory = with_memory(name, values, *([] if leader is None else [leader]))
        self.estimate(keys, "intercept", trend.coefficients[0], trend.errors[0], -0.99, 1.0)
        if leader is None:
            self.set(keys, slope=0.0)
        else:
            self.estimate(keys, "slope", trend.coefficients[1], trend.errors[1], -10, 10)
            self.regressions[name] = trend
        self.memory(keys, name, memory)
        self.plot(name, values, values - trend.residuals)

    def plot(self, title: str, values: Floats, fitted: Floats) -> None:
        curves = [Curve("History", self.years, 100 * values, "points"), Curve("Fitted", self.years, 100 * fitted)]
        self.panels.append(Panel(title, "Year", "Percent", curves))
