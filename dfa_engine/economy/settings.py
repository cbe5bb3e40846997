"""The economy section of a study."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats
from dfa_engine.economy.credit import CreditSettings
from dfa_engine.economy.equity import EquitySettings
from dfa_engine.economy.inflation import GENERAL, IndexSettings, InflationSettings
from dfa_engine.economy.rates.curve import LongRateSettings, WithLongRate
from dfa_engine.economy.rates.model import RateModel
from dfa_engine.economy.rates.models import AnyRates
from dfa_engine.economy.rates.one_factor import ConstantRate, OneFactor
from dfa_engine.economy.unemployment import UnemploymentSettings
from dfa_engine.sampling.correlation import Pair, matrix_of, pair_problems
from dfa_engine.schema.numbers import Correlation, Share, whole
from dfa_engine.schema.settings import Context, Named, Problem, Settings, problem
from dfa_engine.tables.scenario_file import ScenarioFile

HOME = "currency"  # the shock to the home currency's strength


class Shock(NamedTuple):
    keys: tuple[str, ...]  # under `economy`. The last is its name
    is_random: bool


class CountrySettings(Settings):
    """What each currency has of its own."""

    short_rate: AnyRates = Field(
        ConstantRate(model="constant", initial=0), description="What cash earns. A number is a constant."
    )
    long_rate: LongRateSettings | None = Field(
        None, description="A number is a constant. Without it, the curve is the short-rate model's own."
    )
    inflation: InflationSettings | None = Field(None, description="A number is a constant.")
    equity: EquitySettings | None = Field(None, description="Without it, equities earn nothing.")
    currency_volatility: Share = Field(
        0, description="Yearly, of the currency's strength. An exchange rate is a ratio of two."
    )
    correlations: tuple[Pair, ...] = Field(
        (), description="Between yearly [shocks](economy.md#shocks), each as `[short_rate, equity, -0.2]`."
    )

    def all_shocks(self) -> list[Shock]:
        """In a fixed order, so that the order of the study's keys moves no draw."""
        long, equity, moving = self.long_rate, self.equity, self.short_rate.shocks()
        found = [
            Shock(("short_rate",), "short_rate" in moving),
            Shock(("long_rate",), "long_rate" in moving or bool(long and long.volatility)),
            Shock(("equity",), bool(equity and (equity.volatility or equity.stress))),
            Shock((GENERAL,), bool(self.inflation and self.inflation.volatility)),
        ]
        found += [Shock(("hump",), bool(long.hump.volatility))] if long and long.hump else []
        found += (
            [Shock(("dividend_growth",), bool(equity.dividends.growth.volatility))]
            if equity and equity.dividends
            else []
        )
        return found + [Shock((HOME,), True)] * bool(self.currency_volatility)

    def shocks(self) -> list[str]:
        return [shock.keys[-1] for shock in self.all_shocks()]

    def drivers(self) -> dict[str, tuple[str, ...]]:
        """The shocks that move something, with the keys that name them in a copula."""
        return {keys[-1]: ("economy", *keys) for keys, is_random in self.all_shocks() if is_random}

    def pairs(self) -> list[tuple[str, str, float]]:
        spread = self.long_rate.correlation if self.long_rate else self.short_rate.shock_correlation()
        return [*self.correlations, *([("short_rate", "long_rate", spread)] if spread else [])]

    def correlation(self) -> Floats:
        """A shock that moves nothing is not drawn, so lends nothing to the others."""
        names, drivers = self.shocks(), self.drivers()
        drawn = np.array([name in drivers for name in names])
        return np.where(np.outer(drawn, drawn), matrix_of(names, self.pairs()), np.eye(len(names)))

    def indices_by_name(self) -> dict[str, InflationSettings]:
        return {GENERAL: self.inflation or InflationSettings()}

    def rate_model(self, steps: int, span: int) -> RateModel:
        model = self.short_rate.build(steps, span)
        return WithLongRate(model, self.long_rate) if self.long_rate and isinstance(model, OneFactor) else model

    def problems(self, context: Context) -> Iterator[Problem]:
        names = self.shocks()
        if self.long_rate and not self.short_rate.takes_long_rate:
            yield problem("long_rate", f"does not apply: {self.short_rate.model} has a curve of its own")
        for at, shock in enumerate(self.all_shocks()):
            if shock.keys[-1] in names[:at]:
                yield problem(shock.keys, "is the name of one of the economy's own shocks; choose another")
        for keys, message in pair_problems(names, self.pairs()):
            in_rates = keys == (len(self.correlations),)
            place = ("long_rate" if self.long_rate else "short_rate", "correlation")
            yield problem(place if in_rates else ("correlations", *keys), message)
        if not self.short_rate.takes_long_rate and any(
            {*pair[:2]} == {"short_rate", "long_rate"} for pair in self.correlations
        ):
            yield problem(
                "correlations", f"cannot join short_rate and long_rate, which {self.short_rate.model} does itself"
            )

    def warnings(self, context: Context) -> Iterator[Problem]:
        for at, pair in enumerate(self.correlations):
            for name in set(pair[:2]) - self.drivers().keys():
                yield problem(("correlations", at), f"has no effect, because {name} has no volatility")


class CurrencySettings(CountrySettings):
    linkage: Correlation = Field(
        0, description="How closely its rates, inflation and equities move with those at home."
    )


class EconomySettings(CountrySettings):
    steps_per_year: Annotated[int, BeforeValidator(whole(1, 365))] = Field(12, description="Of the short rate.")
    indices: Named[IndexSettings] = Field({}, description="Wages and claims indices. A number is a constant.")
    unemployment: UnemploymentSettings | None = Field(None, description="For lines with an `unemployment_effect`.")
    credit: Named[CreditSettings] = Field({}, description="Classes of borrowers, for bonds that name them.")
    currencies: Named[CurrencySettings] = Field({}, description="Other economies, for lines and assets that name them.")
    scenarios: ScenarioFile | None = Field(
        None, description="Another generator's file, in place of rates, inflation, indices and equity."
    )

    def all_shocks(self) -> list[Shock]:
        found = super().all_shocks()
        found += [Shock(("indices", name), bool(self.indices[name].volatility)) for name in sorted(self.indices)]
        found += [Shock(("unemployment",), bool(self.unemployment.volatility))] if self.unemployment else []
        return found + [Shock(("credit", name), self.credit[name].is_random()) for name in sorted(self.credit)]

    def indices_by_name(self) -> dict[str, InflationSettings]:
        return super().indices_by_name() | dict(sorted(self.indices.items()))

    def has_inflation(self) -> bool:
        return bool(self.inflation or self.scenarios)

    def has_equity(self) -> bool:
        return bool(self.equity or (self.scenarios and self.scenarios.scenarios.equity_returns is not None))

    def problems(self, context: Context) -> Iterator[Problem]:
        yield from super().problems(context)
        if self.scenarios:
            replaced = self.given("short_rate", "long_rate", "inflation", "indices", "equity", "steps_per_year")
            yield from (problem(key, "cannot be given with scenarios, which hold it") for key in replaced)
        elif self.indices and self.inflation is None:
            yield problem("indices", "stand on top of inflation; add economy.inflation, which may be 0")
        for name in self.indices:
            reached = name
            for _ in self.indices:
                reached = self.indices[reached].follows if reached in self.indices else GENERAL
            if reached != GENERAL:
                yield problem(("indices", name, "follows"), "leads round in a circle, and never to inflation")
        if self.currency_volatility and not self.currencies:
            yield problem("currency_volatility", "does not apply without currencies")
        for name, currency in self.currencies.items():
            if bool(currency.inflation) != self.has_inflation():
                yield problem(
                    ("currencies", name, "inflation"), "is required if, and only if, there is inflation at home"
                )
