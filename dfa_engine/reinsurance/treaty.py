"""What all treaties share: what they cover, where they inure, and what they cost."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Annotated, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats, Ints
from dfa_engine.reinsurance.subject import Cession, Kind, Segment, Subject
from dfa_engine.schema.numbers import Share, fraction, number, whole
from dfa_engine.schema.plan import Plan, plan
from dfa_engine.schema.settings import Context, Name, Problem, Settings, name_of, problem, shares_of

ROUNDING = 1e-12  # a loss that equals an attachment or a limit must not round past it, or short of it


def amount(instead: str = "") -> Callable[[object], float]:
    """A parser for a treaty's amount, where 80% would quietly mean 0.8."""

    def parse(value: object) -> float:
        if "%" in str(value):
            raise ValueError(f"is an amount, not a percentage{instead and f'; did you mean {instead}?'}")
        return number(0)(value)

    return parse


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


Reinsurers = Annotated[dict[Name, Share], shares_of("reinsurer")]
TermPlan = Annotated[Plan, plan(amount())]
RatioPlan = Annotated[Plan, plan(fraction(0, 10))]
_Year = Annotated[int, BeforeValidator(whole(1, 9100))]
Years = Annotated[tuple[_Year, ...], BeforeValidator(_as_list), Field(min_length=1)]


class Treaty(Settings):
    """A treaty's terms and their arithmetic. Amounts are nominal, and for 100% of the treaty."""

    sees: ClassVar[tuple[Kind, ...]] = ("claims", "catastrophes")
    by_occurrence: ClassVar[bool] = False
    lacking: ClassVar[str] = "has no claims or catastrophes"

    covers: Annotated[
        tuple[Annotated[str, name_of("line, claim type or peril")], ...], BeforeValidator(_as_list), Field(min_length=1)
    ] = Field(description="Lines, perils, or a line's claim type or peril, as in `motor.large`.")
    inuring: Annotated[int, BeforeValidator(whole(0, 1000))] = Field(
        1, description="Its rank. Treaties of one rank see the same loss, net of all lower ranks."
    )
    share: Annotated[Plan, plan(fraction(0, 1))] = Field(
        Plan(1.0), description="The share ceded or placed. It multiplies recoveries and premium."
    )
    premium: Annotated[Plan, plan(amount("premium_rate or rate_on_line"))] | None = Field(
        None, description="An amount, for 100% of the treaty."
    )
    premium_rate: RatioPlan | None = Field(None, description="Or a rate on the subject premium.")
    loading: Annotated[float, BeforeValidator(fraction(-1, 20))] | None = Field(
        None, description="Or a margin on the expected recovery, so that the premium follows the terms."
    )
    cost_shares: Annotated[dict[Name, Share], shares_of("line")] | None = Field(
        None, description="The lines that bear its cost, with their shares. Without it, by expected recoveries."
    )
    reinsurer: Reinsurers | None = Field(None, description="A name, or names with shares. Without it, none defaults.")

    def segments(self, named: Mapping[str, list[Segment]]) -> list[Segment]:
        return sorted({segment for name in self.covers for segment in named[name] if segment.kind in self.sees})

    def in_force(self, start_year: int, years: int) -> list[int]:
        """Its treaty years, counted from 0."""
        return list(range(years))

    @abstractmethod
    def describe(self, year: int) -> str:
        """The terms as a broker says them."""

    @abstractmethod
    def cede(self, subject: Subject, rows: Ints, premium: Floats) -> Cession:
        """What it recovers from the segments at `rows`, given its subject premium."""

    def price(self, year: int, premium: Floats) -> Floats:
        """The premium for 100%, given the subject premium."""
        if self.premium_rate:
            return self.premium_rate.at(year) * premium
        return np.full(premium.size, self.premium.at(year) if self.premium else 0.0)

    def adjustments(self, year: int, price: Floats, cession: Cession) -> tuple[Floats | float, Floats | float]:
        """The reinstatement premium and the commission due so far, for 100%."""
        return 0.0, 0.0

    def needs_premium(self) -> list[str]:
        """Its terms that are measured on the subject premium."""
        return self.given("premium_rate", "attachment_ratio", "limit_ratio")

    def prices_given(self) -> list[str]:
        return self.given("premium", "premium_rate", "rate_on_line", "loading")

    def cover_follows_premium(self) -> bool:
        """Whether what it recovers depends on the subject premium."""
        return bool(self.given("attachment_ratio", "limit_ratio", "loss_corridor", "loss_ratio_cap"))

    def needs_quote(self, lines: Sequence[str]) -> bool:
        """Whether its expected recoveries must be known: for its price, or to share that among its `lines`."""
        return self.loading is not None or (len(lines) > 1 and bool(self.prices_given()) and not self.cost_shares)

    def has_flat_price(self) -> bool:
        """Whether its premium stays the same whatever is written."""
        return bool(self.given("premium") or (self.given("rate_on_line") and not self.given("limit_ratio")))

    def problems(self, context: Context) -> Iterator[Problem]:
        if len(prices := self.prices_given()) > 1:
            yield problem(prices[1], f"cannot be given with {prices[0]}")
        if self.cost_shares and not prices:
            yield problem("cost_shares", "does not apply to a treaty with no price of its own")

    def warnings(self, context: Context) -> Iterator[Problem]:
        if not self.prices_given():
            yield problem((), "is free; give it a premium")


class YearlyTreaty(Treaty):
    """Covers the losses that occur in each of its years."""

    years: Years | None = Field(None, description="The accident years that it covers, as a list. Without it, all.")

    def in_force(self, start_year: int, years: int) -> list[int]:
        return [year for year in range(years) if self.years is None or start_year + year in self.years]

    def problems(self, context: Context) -> Iterator[Problem]:
        yield from super().problems(context)
        start = context.start_year or 0
        first = min(self.in_force(start, context.years or 1), default=np.inf)
        for key, term in self:
            if (
                isinstance(term, Plan)
                and term.first > first
                and key not in ("share", "aggregate_deductible", "commission")
            ):
                cause = f"starts in {start + term.first}, so it would be 0 in {start + first}"
                yield problem(key, f"{cause}; give that year a figure too, or list the treaty's years")
        if self.years and context.start_year and min(self.years) < context.start_year:
            cause = "only adverse_development_cover and loss_portfolio_transfer cover earlier years"
            yield problem("years", f"must be calendar years from {context.start_year} on; {cause}")

    def warnings(self, context: Context) -> Iterator[Problem]:
        yield from super().warnings(context)
        if self.years and max(self.years) >= (context.start_year or 0) + (context.years or 0):
            yield problem("years", "reaches beyond the last projected year")


def figure(value: float) -> str:
    return "unlimited" if value == np.inf else f"{value:,.10g}"


def percentage(share: float) -> str:
    return f"{100 * share:.6g}%"


def placed(share: float, terms: str) -> str:
    return terms if share == 1 else f"{percentage(share)} of {terms}"
