"""The levers section of a study: a planner's changes against the plan."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field, GetPydanticSchema, ValidationInfo

from dfa_engine.errors import suggest
from dfa_engine.schema.numbers import fraction
from dfa_engine.schema.plan import Plan, parse_plan, plan_schema
from dfa_engine.schema.settings import Context, Keys, Problem, Refusal, Settings, problem
from dfa_engine.study.edits import Picked
from dfa_engine.study.line import LineSettings
from dfa_engine.underwriting.plan import Levers

Lever = Plan | dict[str, Plan]  # for all lines, or by line
_ON_PREMIUM = ("price", "expense_ratio")
_LOOKS_LIKE_A_FACTOR = 0.8


class _Bare(float):
    """A figure that was typed without a percent sign."""


def is_by_line(value: object, lines: tuple[str, ...]) -> bool:
    """A mapping is a plan by year if all its keys are years, and none is a line's name."""
    return isinstance(value, dict) and not all(key.isdigit() and key not in lines for key in value)


def stray_years(value: object, lines: tuple[str, ...]) -> list[str]:
    """The years that stand among the names of a mapping by line."""
    if not isinstance(value, dict) or not is_by_line(value, lines):
        return []
    return [key for key in value if key.isdigit() and key not in lines]


def as_a_factor(figure: float) -> str:
    """The warning for a lever that reads as a multiple of the plan."""
    cause = f"is a change against the plan, so {figure:g} means {figure:+.0%}"
    return f"{cause}; write it in percent, as in 15% or -3%"


def inside_out(name: str, value: object) -> str | None:
    """Advice for a key of `levers` that holds levers, as a line's name would."""
    if name in Levers._fields or not isinstance(value, dict):
        return None
    for lever in value:
        if lever in Levers._fields:
            return f"is not a lever; name the lever first and then the line, as in {lever}: {{{name}: 15%}}"
    return None


def _lever(low: float, high: float) -> GetPydanticSchema:
    def parse(value: object) -> float:
        figure = fraction(low, high)(value)
        return figure if "%" in str(value) or isinstance(value, Picked) else _Bare(figure)

    def plan_of(value: object, context: Context) -> Plan:
        if isinstance(value, dict) and not value:
            raise ValueError("is empty; give a change such as 15%, or leave it out")
        return parse_plan(value, parse, context)

    def validate(value: Any, info: ValidationInfo) -> Lever:
        context = info.context or Context()
        lines = context.names.get("line", ())
        if not is_by_line(value, lines):
            return plan_of(value, context)
        plans = {}
        problems = []
        for line, figure in value.items():
            try:
                if line in stray_years(value, lines):
                    named = next(key for key in value if key in lines or not key.isdigit())
                    raise ValueError(f"is a year among lines; put it under a line, as in {named}: {{{line}: 5%}}")
                if line not in lines:
                    raise ValueError(f"there is no line named '{line}'; {suggest(line, lines)}")
                if figure is not None:
                    plans[str(line)] = plan_of(figure, context)
            except Refusal as refusal:
                problems += [Problem((line, *keys), message) for keys, message in refusal.problems]
            except ValueError as error:
                problems.append(problem(line, str(error)))
        if problems:
            raise Refusal(problems)
        return plans or Plan()

    return plan_schema(validate)


class LeverSettings(Settings):
    """Each is one plan figure for all lines, or a mapping by line. It acts on business as it is written."""

    volume: Annotated[Any, _lever(-1, 4)] = Field(
        Plan(), description="`15%` writes 1.15 times the exposure. Premium, variable expenses and losses follow."
    )
    price: Annotated[Any, _lever(-0.99, 4)] = Field(
        Plan(), description="`15%` charges 1.15 times the rate. Claims do not move, unless the line has an elasticity."
    )
    claims_cost: Annotated[Any, _lever(-0.99, 4)] = Field(
        Plan(), description="`15%` makes claims and events 1.15 times as large, before any deductible and limit."
    )
    expense_ratio: Annotated[Any, _lever(-1, 1)] = Field(
        Plan(), description="`15%` adds 15 points to variable expenses."
    )

    @classmethod
    def expand(cls, value: object) -> object:
        if isinstance(value, dict):
            advice = {name: inside_out(name, each) for name, each in value.items()}
            if problems := [problem(name, text) for name, text in advice.items() if text]:
                raise Refusal(problems)
        return value

    def of(self, line: str, years: int) -> Levers:
        return Levers(*(self._plan(name, line).over(years) for name in Levers._fields))

    def _plan(self, name: str, line: str) -> Plan:
        lever: Lever = getattr(self, name)
        return lever.get(line, Plan()) if isinstance(lever, dict) else lever

    def key_of(self, name: str, line: str) -> Keys:
        """Where a line's figure was given."""
        return (name, line) if isinstance(getattr(self, name), dict) else (name,)

    def _figures(self) -> Iterator[tuple[Keys, Plan]]:
        for name in self.given(*Levers._fields):
            lever: Lever = getattr(self, name)
            if isinstance(lever, dict):
                yield from (((name, line), plan) for line, plan in lever.items())
            else:
                yield (name,), lever

    def misfits(self, lines: Mapping[str, LineSettings], years: int) -> Iterator[Problem]:
        """Levers that have nothing to act on, or that take a figure out of its range."""
        for keys, plan in self._figures():
            name = str(keys[0])
            chosen = [lines[str(keys[1])]] if keys[1:] else list(lines.values())
            if plan.over(years).any() and not any(_acts_on(name, line, years) for line in chosen):
                subject = f"{keys[1]} has no" if keys[1:] else "no line has"
                yield problem(keys, f"does not apply: {subject} {_needed_by(name)}")
        for name, line in lines.items():
            variable = line.expenses.variable.over(years) + self.of(name, years).expense_ratio
            if _acts_on("expense_ratio", line, years) and variable.min() < -1e-12:
                cause = f"takes the variable expenses of {name} to {variable.min():.1%}, which is below zero"
                yield problem(self.key_of("expense_ratio", name), cause)

    def warnings(self, context: Context) -> Iterator[Problem]:
        for keys, plan in self._figures():
            figures = plan.figures if isinstance(plan.figures, tuple) else (plan.figures,)
            bare = [figure for figure in figures if isinstance(figure, _Bare) and figure >= _LOOKS_LIKE_A_FACTOR]
            if bare:
                yield problem(keys, as_a_factor(bare[0]))


def _acts_on(lever: str, line: LineSettings, years: int) -> bool:
    plan = line.plan(Levers.untouched(years))
    has_losses = line.payment_pattern is not None and bool(np.any(plan.written_exposure))
    if lever in _ON_PREMIUM:
        return bool(plan.written.any())
    return has_losses if lever == "claims_cost" else has_losses or bool(plan.written.any())


def _needed_by(lever: str) -> str:
    if lever in _ON_PREMIUM:
        return "written premium"
    return "claims on new business" if lever == "claims_cost" else "new business"
