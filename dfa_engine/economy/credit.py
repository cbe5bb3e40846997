"""A class of borrowers: its spread over the yield curve, and its defaults."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field
from scipy import special

from dfa_engine.arrays import Floats
from dfa_engine.schema.numbers import Share, fraction
from dfa_engine.schema.settings import Context, Problem, Settings, problem


class CreditSettings(Settings):
    spread: Annotated[float, BeforeValidator(fraction(0, 0.5))] = Field(
        description="The usual gap to the yield curve, continuously compounded."
    )
    initial: Annotated[float, BeforeValidator(fraction(1e-6, 0.5))] | None = Field(
        None, description="Today's, if it is not the usual one."
    )
    persistence: Share = Field(0, description="The share of the spread's log departure that carries into next year.")
    volatility: Share = Field(0, description="Standard deviation of the yearly shock to the spread's logarithm.")
    default_rate: Share = Field(0, description="The mean share of the face amount that defaults in a year.")
    default_correlation: Annotated[float, BeforeValidator(fraction(0, 0.99))] = Field(
        0,
        description="Vasicek's, between issuers. The higher, the more defaults bunch in the years that spreads widen.",
    )
    recovery_rate: Share = Field(0, description="Of the face amount that defaults.")

    def is_random(self) -> bool:
        return bool(self.volatility or self.default_correlation)

    def problems(self, context: Context) -> Iterator[Problem]:
        for key in () if self.spread else self.given("initial", "volatility", "persistence"):
            yield problem(key, "does not apply with a spread of 0")
        for key in () if self.given("default_rate") else self.given("default_correlation", "recovery_rate"):
            yield problem(key, "does not apply without default_rate")
        if self.default_rate and not self.given("recovery_rate"):
            yield problem("recovery_rate", "is required with default_rate")

    def warnings(self, context: Context) -> Iterator[Problem]:
        if self.spread and not self.given("default_rate"):
            yield problem("spread", "is earned with no defaults against it; give default_rate")


class Credit:
    def __init__(self, settings: CreditSettings, paths: int) -> None:
        self.settings, self._variance = settings, 0.0
        self.spread = np.full(paths, settings.initial or settings.spread, dtype=float)
        self._departure = np.full(paths, math.log(settings.initial / settings.spread) if settings.initial else 0.0)
        self.default_rate = np.zeros(paths)  # of the year just run

    def advance(self, shock: Floats) -> None:
        settings, together = self.settings, self.settings.default_correlation
        self._departure = settings.persistence * self._departure + settings.volatility * shock
        self._variance = settings.persistence**2 * self._variance + settings.volatility**2
        self.spread = settings.spread * np.exp(self._departure - self._variance / 2)
        score = special.ndtri(settings.default_rate) + math.sqrt(together) * shock
        self.default_rate = special.ndtr(score / math.sqrt(1 - together))
