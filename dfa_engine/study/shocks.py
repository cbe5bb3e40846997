"""The shocks section of a study."""

from collections.abc import Callable, Iterator, Mapping
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats
from dfa_engine.economy.settings import EconomySettings
from dfa_engine.economy.shocks import EconomyShocks
from dfa_engine.errors import suggest
from dfa_engine.reinsurance.segments import Segment
from dfa_engine.schema.numbers import Positive, fraction, whole
from dfa_engine.schema.plan import Plan, shock_plan
from dfa_engine.schema.settings import Context, Named, Problem, Settings, name_of, problem
from dfa_engine.study.line import LineSettings
from dfa_engine.underwriting.plan import LinePlan

Covers = Mapping[str, list[Segment]]


class ReserveShock(Settings):
    change: Annotated[Plan, shock_plan(fraction(-0.99, 5))] = Field(
        description="In all that is unpaid as the year opens."
    )
    lines: tuple[Annotated[str, name_of("line")], ...] | None = Field(None, description="A list. Without it, all.")

    @classmethod
    def expand(cls, value: object) -> object:
        in_full = isinstance(value, dict) and not all(key.isdigit() for key in value)
        return value if in_full else {"change": value}


class NamedLoss(Settings):
    amount: Positive = Field(description="Gross and nominal, as first booked. No deductible or policy limit applies.")
    falls_on: Annotated[str, name_of("line, claim type or peril")] = Field(
        description="A peril, for one more event, or a claim type such as `motor.large`, for one more claim."
    )
    year: Annotated[int, BeforeValidator(whole(1, 9100))] | None = Field(None, description="Without it, the first.")

    def segments(self, covers: Covers) -> list[Segment]:
        return [segment for segment in covers[self.falls_on] if segment.kind != "reserves"]

    def problems(self, context: Context) -> Iterator[Problem]:
        start, years = context.start_year, context.years
        if self.year and start and years and not start <= self.year < start + years:
            yield problem("year", f"must be a projected year, from {start} to {start + years - 1}")


class ShockSettings(EconomyShocks):
    reserves: ReserveShock | None = Field(None, description="A plan is its `change`.")
    losses: Named[NamedLoss] = Field({}, description="Losses that happen on every path.")

    def on_reserves(self, line: str, years: int) -> Floats:
        applies = self.reserves and (self.reserves.lines is None or line in self.reserves.lines)
        return self.reserves.change.over(years) if self.reserves and applies else np.zeros(years)

    def named_losses(self, segment: Segment, covers: Covers, start_year: int, years: int) -> list[list[float]]:
        """The amounts of each year. An event is listed under every segment of its peril."""
        own = [loss for _, loss in sorted(self.losses.items()) if segment in loss.segments(covers)]
        return [
            [loss.amount for loss in own if (loss.year or start_year) == start_year + year] for year in range(years)
        ]

    def misfits(
        self,
        economy: EconomySettings,
        lines: Mapping[str, LineSettings],
        covers: Covers,
        start_year: int,
        plan_of: Callable[[str], LinePlan],
    ) -> Iterator[Problem]:
        for rate in self.given("long_rate", "inflation"):
            if not (economy.has_inflation() if rate == "inflation" else economy.long_rate):
                yield problem(rate, f"needs economy.{rate}, which may be a constant")
        for name, loss in self.losses.items():
            key, segments = ("losses", name, "falls_on"), loss.segments(covers)
            sources = [cover for cover, found in covers.items() if cover not in lines and _is_one_source(found, covers)]
            if not _is_one_source(segments, covers):
                yield problem(key, f"must be one claim type or one whole peril; {suggest('', sources)}")
            elif segments[0].name in lines[segments[0].line].custom_claims:
                yield problem(key, "cannot be a custom claim type; let its function add the loss")
            elif segments[0].kind == "catastrophes":
                year = (loss.year or start_year) - start_year
                if not any(plan_of(segment.line).exposure[year] for segment in segments):
                    yield problem(key, f"hits no line that has any exposure in {start_year + year}")


def _is_one_source(segments: list[Segment], covers: Covers) -> bool:
    if segments and segments[0].kind == "catastrophes":
        return set(segments) == {each for found in covers.values() for each in found if each[1:] == segments[0][1:]}
    return len(segments) == 1
