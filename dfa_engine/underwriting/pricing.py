"""Setting rates by the five methods of Walling and others (1999), and getting them approved."""

from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats
from dfa_engine.schema.numbers import Rate, Share, Term, fraction, number, whole
from dfa_engine.schema.settings import Context, Problem, Settings, problem

LIMITED = "pricing: the change that experience indicated was held to max_change"
CAPPED = "jurisdiction: the rate change was capped"

_Decrease = Annotated[float, BeforeValidator(fraction(0, 0.99))]
_OF_EXPERIENCE = (
    "permissible_loss_ratio",
    "investment_offset",
    "years",
    "credibility",
    "catastrophe_load",
    "max_change",
)


class PricingSettings(Settings):
    method: Literal["inflation", "market", "experience", "inflation_and_market", "experience_and_market"] = Field(
        description="How each later year's rate change is chosen."
    )
    market_weight: Share = Field(0.5, description="In the last two methods.")
    permissible_loss_ratio: Annotated[float, BeforeValidator(fraction(0.01, 2))] | None = Field(
        None, description="Gross, with loss adjustment. Required to price on experience."
    )
    investment_offset: Rate = Field(0, description="Investment income as a share of premium. It adds to that ratio.")
    years: Term = Field(3, description="The most accident years that experience looks back over.")
    credibility: Share = Field(1, description="The weight on experience. The rest goes to inflation.")
    catastrophe_load: Share | None = Field(
        None, description="A share of other losses, in place of the catastrophes that happened."
    )
    max_change: _Decrease = Field(0.5, description="The most that experience moves rates in a year, either way.")

    @classmethod
    def expand(cls, value: object) -> object:
        return value if isinstance(value, dict) else {"method": value}

    def problems(self, context: Context) -> Iterator[Problem]:
        unused = [] if "experience" in self.method else self.given(*_OF_EXPERIENCE)
        unused += [] if "_and_" in self.method else self.given("market_weight")
        yield from (problem(key, f"does not apply to method: {self.method}") for key in unused)
        if "experience" in self.method and self.permissible_loss_ratio is None:
            yield problem("permissible_loss_ratio", "is required to price on experience")
        elif "experience" in self.method and self.target <= 0:
            yield problem("investment_offset", "leaves no permissible loss ratio")

    @property
    def target(self) -> float:
        return (self.permissible_loss_ratio or 0.0) + self.investment_offset

    def indicated(self, losses: Floats, premium: Floats, inflation: Floats, tally: Counter[str]) -> Floats:
        """From losses and premium at next year's costs and today's rates. With no premium, inflation serves."""
        change = np.where(premium > 0, losses / (premium * self.target) - 1, inflation)
        change = self.credibility * change + (1 - self.credibility) * inflation
        tally[LIMITED] += int(np.count_nonzero(np.abs(change) > self.max_change))
        return np.clip(change, -self.max_change, self.max_change)

    def selected(self, own: Floats, market: Floats) -> Floats:
        weight = self.market_weight if "_and_" in self.method else float(self.method == "market")
        return weight * market + (1 - weight) * own


class JurisdictionSettings(Settings):
    max_increase: Annotated[float, BeforeValidator(fraction(0, 2))] | None = Field(None, description="In one year.")
    max_decrease: _Decrease | None = Field(None, description="In one year, as a positive share.")
    lag: Annotated[float, BeforeValidator(number(0, 5))] = Field(
        0, description="Years until a capped change applies. At 0.5, half applies at once and half the next year."
    )
    freezes: Annotated[
        tuple[Annotated[int, BeforeValidator(whole(1, 9100))], ...],
        BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    ] = Field((), description="The years in which rates stay as they were.")

    def problems(self, context: Context) -> Iterator[Problem]:
        if context.start_year and min(self.freezes, default=np.inf) <= context.start_year:
            yield problem("freezes", f"must be calendar years after {context.start_year}, whose rates are given")


class RateLevels:
    """As multiples of the first year's rates."""

    def __init__(self, jurisdiction: JurisdictionSettings, paths: int) -> None:
        self._jurisdiction = jurisdiction
        self._approved = [np.ones(paths)]
        self.in_force = np.ones(paths)

    @property
    def approved(self) -> Floats:
        """With the changes that are still on their way."""
        return self._approved[-1]

    def file(self, change: Floats, year: int, tally: Counter[str]) -> None:
        rules, approved = self._jurisdiction, self._approved
        if year in rules.freezes:
            approved.append(approved[-1])
            return
        least = -np.inf if rules.max_decrease is None else -rules.max_decrease
        capped = np.clip(change, least, np.inf if rules.max_increase is None else rules.max_increase)
        tally[CAPPED] += int(np.count_nonzero(capped != change))
        approved.append(approved[-1] * (1 + capped))
        newer, older = (approved[max(len(approved) - 1 - int(rules.lag) - back, 0)] for back in (0, 1))
        self.in_force = newer + rules.lag % 1 * (older - newer)
