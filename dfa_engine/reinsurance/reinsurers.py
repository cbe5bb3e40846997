"""Reinsurers, who may default."""

from collections.abc import Iterator, Mapping

import numpy as np
from pydantic import Field

from dfa_engine.arrays import Floats, Ints
from dfa_engine.reinsurance.treaty import RatioPlan, TermPlan
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Share
from dfa_engine.schema.plan import SharePlan
from dfa_engine.schema.settings import Context, Problem, Settings, problem


class Stress(Settings):
    loss_above: TermPlan | None = Field(None, description="The company's gross incurred losses in the year.")
    loss_ratio_above: RatioPlan | None = Field(None, description="Or those over its gross earned premium.")
    default_probability: Share = Field(description="In such a year.")

    def problems(self, context: Context) -> Iterator[Problem]:
        if len(self.given("loss_above", "loss_ratio_above")) != 1:
            yield problem((), "needs either loss_above or loss_ratio_above")

    def threshold(self, year: int, earned: Floats) -> Floats | float:
        if self.loss_ratio_above:
            return self.loss_ratio_above.at(year) * earned
        return self.loss_above.at(year) if self.loss_above else np.inf


class ReinsurerSettings(Settings):
    default_probability: SharePlan = Field(description="In an ordinary year.")
    recovery_rate: Share = Field(description="The share of what it owes that is still collected after a default.")
    stress: Stress | None = Field(None, description="A higher probability in years of large losses.")

    def problems(self, context: Context) -> Iterator[Problem]:
        if self.stress and self.stress.default_probability < self.default_probability.over(context.years or 1).max():
            yield problem(("stress", "default_probability"), "cannot be below that of an ordinary year")


class Reinsurer:
    """One that defaults fails on all treaty years so far. Later years are placed with another like it."""

    def __init__(self, settings: ReinsurerSettings, stream: Stream, paths: int) -> None:
        self._settings, self._stream = settings, stream
        self._last_default = np.full(paths, -1)
        self.failing = np.empty(0, dtype=np.int64)  # the paths on which it defaulted in the latest year

    def advance(self, year: int, incurred: Floats, earned: Floats, drivers: Drivers) -> Floats:
        """Returns 1 on the paths where it defaults, before paying the year's recoveries."""
        chance, stress = np.full(incurred.size, self._settings.default_probability.at(year)), self._settings.stress
        if stress:
            chance[incurred > stress.threshold(year, earned)] = stress.default_probability
        fails = drivers.levels(self._stream, year) > 1 - chance
        self.failing = np.flatnonzero(fails)
        self._last_default[self.failing] = year
        return fails.astype(float)

    def shortfall(self, treaty_years: int, paths: Ints) -> Floats:
        """The share that will not be collected, with shape (treaty year, path)."""
        failed = self._last_default[paths] >= np.arange(treaty_years)[:, None]
        return np.where(failed, 1.0 - self._settings.recovery_rate, 0.0)


class Panels:
    """What each panel of reinsurers falls short by. Defaults are rare, so only their paths are worked out."""

    def __init__(self, reinsurers: Mapping[str, Reinsurer], years: int, paths: int) -> None:
        self._reinsurers, self._shape = reinsurers, (years, paths)
        self._shortfalls: dict[tuple[tuple[str, float], ...], Floats] = {}
        self._year = -1

    def take_defaults(self, year: int) -> None:
        self._year = year
        for panel, shortfalls in self._shortfalls.items():
            for name, _ in panel:
                self._work_out(panel, self._reinsurers[name].failing, shortfalls)

    def shortfall(self, shares: Mapping[str, float] | None, treaty_year: int) -> Floats:
        if (panel := tuple(sorted((shares or {}).items()))) not in self._shortfalls:
            self._shortfalls[panel] = np.zeros(self._shape)
            self._work_out(panel, np.arange(self._shape[1]), self._shortfalls[panel])
        return self._shortfalls[panel][treaty_year]

    def _work_out(self, panel: tuple[tuple[str, float], ...], paths: Ints, shortfalls: Floats) -> None:
        parts = (share * self._reinsurers[name].shortfall(self._year + 1, paths) for name, share in panel)
        shortfalls[: self._year + 1, paths] = sum(parts)
