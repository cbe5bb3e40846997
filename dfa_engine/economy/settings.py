"""The economy section of a study."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats
from dfa_engine.economy.credit import CreditSettings
from dfa_engine.economy.curve import LongRateSettings
from dfa_engine.economy.inflation import GENERAL, IndexSettings, InflationSettings
from dfa_engine.economy.short_rate import ConstantRate, ShortRateSettings
from dfa_engine.economy.unemployment import UnemploymentSettings
from dfa_engine.sampling.correlation import Pair, matrix_of, pair_problems
from dfa_engine.schema.numbers import Rate, Share, whole
from dfa_engine.schema.settings import Context, Named, Problem, Settings, problem

CORE_SHOCKS = ("short_rate", "long_rate", "equity", GENERAL)


class EquitySettings(Settings):
    risk_premium: Rate = Field(0, description="Arithmetic expected total return above cash.")
    volatility: Share = Field(0, description="Standard deviation of the yearly log return.")
    dividend_yield: Share = Field(0, description="The part of the return paid in cash, on closing value.")


class EconomySettings(Settings):
    steps_per_year: Annotated[int, BeforeValidator(whole(1, 365))] = Field(12, description="Of the short rate.")
    short_rate: ShortRateSettings = Field(
        ConstantRate(model="constant", initial=0), description="What cash earns. A number is a constant."
    )
    long_rate: LongRateSettings | None = Field(
        None, description="A number is a constant. Without it, the curve is the short-rate model's own."
    )
    inflation: InflationSettings | None = Field(None, description="A number is a constant.")
    indices: Named[IndexSettings] = Field({}, description="Claims indices. A number is a constant.")
    equity: EquitySettings | None = Field(None, description="Without it, equities earn nothing.")
    unemployment: UnemploymentSettings | None = Field(None, description="For lines with an `unemployment_effect`.")
    credit: Named[CreditSettings] = Field({}, description="Classes of borrowers, for bonds that name them.")
    correlations: tuple[Pair, ...] = Field(
        (),
        description="Between yearly shocks, each as `[short_rate, equity, -0.2]`. "
        "The shocks are `short_rate`, `long_rate`, `equity`, `inflation`, `unemployment`, and the names under "
        "`indices` and `credit`.",
    )

    def shocks(self) -> list[str]:
        """In a fixed order, so that the order of the study's keys moves no draw."""
        return [name for name, _, _ in self._sections()]

    def _sections(self) -> list[tuple[str, tuple[str, ...], Settings | None]]:
        """Each shock's name, its keys and the section that it moves."""
        keys = [*((name,) for name in CORE_SHOCKS), *(("indices", name) for name in sorted(self.indices))]
        keys += [("unemployment",)] * bool(self.unemployment) + [("credit", name) for name in sorted(self.credit)]
        return [(own[-1], own, getattr(self, own[0])[own[1]] if own[1:] else getattr(self, own[0])) for own in keys]

    def random_shocks(self) -> list[str]:
        return list(self.drivers())

    def drivers(self) -> dict[str, tuple[str, ...]]:
        """The shocks that a copula can join, with the keys that name them there."""
        return {
            name: ("economy", *keys)
            for name, keys, section in self._sections()
            if getattr(section, "volatility", 0) or getattr(section, "default_correlation", 0)
        }

    def pairs(self) -> list[tuple[str, str, float]]:
        spread = self.long_rate.correlation if self.long_rate else 0
        return [*self.correlations, *([("short_rate", "long_rate", spread)] if spread else [])]

    def correlation(self) -> Floats:
        return matrix_of(self.shocks(), self.pairs()) if self.pairs() else np.eye(len(self.shocks()))

    def problems(self, context: Context) -> Iterator[Problem]:
        if self.indices and self.inflation is None:
            yield problem("indices", "stand on top of inflation; add economy.inflation, which may be 0")
        for at, (name, place, _) in enumerate(self._sections()):
            if name in self.shocks()[:at]:
                yield problem(place, "is the name of one of the economy's own shocks; choose another")
        for keys, message in pair_problems(self.shocks(), self.pairs()):
            in_long_rate = keys == (len(self.correlations),)
            yield problem(("long_rate", "correlation") if in_long_rate else ("correlations", *keys), message)

    def warnings(self, context: Context) -> Iterator[Problem]:
        for at, pair in enumerate(self.correlations):
            for name in set(pair[:2]) - set(self.random_shocks()):
                yield problem(("correlations", at), f"has no effect, because {name} has no volatility")
