"""Excess of loss, for each risk or for each catastrophe."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import kernel, widen
from dfa_engine.reinsurance.subject import PAID, RESERVE, Cession, Kind, Occurrences, Subject
from dfa_engine.reinsurance.treaty import ROUNDING, RatioPlan, TermPlan, YearlyTreaty, figure, placed
from dfa_engine.schema.numbers import fraction
from dfa_engine.schema.plan import Plan
from dfa_engine.schema.settings import Context, Problem, problem

_NO_INDEX = np.empty((0, 0))


def _listed(value: object) -> object:
    if not isinstance(value, list):
        raise ValueError("needs each one's rate on the premium, as [100%, 100%] for two at full price")
    return value


_Rates = Annotated[tuple[Annotated[float, BeforeValidator(fraction(0, 10))], ...], BeforeValidator(_listed)]


class Layer(NamedTuple):
    attachment: float
    limit: float
    aggregate_deductible: float
    aggregate_limit: float


class Excess(YearlyTreaty):
    by_occurrence: ClassVar[bool] = True

    attachment: TermPlan = Field(description="The retention on each loss.")
    limit: TermPlan | None = Field(None, description="The most recovered on each loss. Without it, unlimited.")
    aggregate_deductible: TermPlan = Field(Plan(), description="Of the year's losses to the layer.")
    aggregate_limit: TermPlan | None = Field(None, description="The most recovered in a year.")
    reinstatements: _Rates | None = Field(
        None,
        description="The rate on the premium for each, pro rata to amount. `[]` is none; without it, all are free.",
    )
    rate_on_line: RatioPlan | None = Field(None, description="The premium as a rate on `limit`.")
    index_clause: Literal["inception", "today"] | None = Field(
        None,
        description="Its amounts follow the line's index until payment, from each year's first day or from today.",
    )

    def layer(self, year: int) -> Layer:
        limit = self.limit.at(year) if self.limit else np.inf
        most = self.aggregate_limit.at(year) if self.aggregate_limit else np.inf
        if self.reinstatements is not None:
            most = min(most, limit * (1 + len(self.reinstatements)))
        return Layer(self.attachment.at(year), limit, self.aggregate_deductible.at(year), most)

    def describe(self, year: int) -> str:
        attachment, limit, *_ = self.layer(year)
        return placed(self.share.at(year), f"{figure(limit)} xs {figure(attachment)}")

    def price(self, year: int, premium: Floats) -> Floats:
        if self.rate_on_line:
            return np.full(premium.size, self.rate_on_line.at(year) * self.layer(year).limit)
        return super().price(year, premium)

    def cede(self, subject: Subject, rows: Ints, premium: Floats) -> Cession:
        segments, paths = subject.losses.shape[1:]
        places = np.full(segments, -1)
        places[rows] = np.arange(rows.size)
        index = subject.indices[self.index_clause] if self.index_clause else _NO_INDEX
        figures, parts = np.empty((rows.size + 3, paths)), np.empty(subject.occurrences.amounts.size)
        recover(self.layer(subject.year), subject.occurrences, places, index, parts, figures)
        _as_shares(subject.losses, rows, figures)
        return Cession(figures[None, :-3], parts, *figures[-3:])

    def adjustments(self, year: int, price: Floats, cession: Cession) -> tuple[Floats | float, float]:
        if not any(rates := self.reinstatements or ()) or not (layer := self.layer(year)).limit:
            return 0.0, 0.0
        assert cession.used is not None
        due = np.empty(price.size)
        _reinstate(np.array(rates), layer.limit, layer.aggregate_limit - layer.limit, cession.used, price, due)
        return due, 0.0

    def problems(self, context: Context) -> Iterator[Problem]:
        yield from super().problems(context)
        if self.limit is None:
            yield from (
                problem(key, "does not apply without limit") for key in self.given("reinstatements", "rate_on_line")
            )
        elif self.aggregate_limit and self.reinstatements is not None:
            years = context.years or 1
            implied = self.limit.over(years) * (1 + len(self.reinstatements))
            if (self.aggregate_limit.over(years) > implied * (1 + 1e-9)).any():
                yield problem("aggregate_limit", "is more than the limit and its reinstatements can pay")
        if self.index_clause and not context.has_inflation:
            yield problem("index_clause", "does not apply: the study has no economy.inflation")


class PerRisk(Excess):
    sees: ClassVar[tuple[Kind, ...]] = ("claims",)
    lacking: ClassVar[str] = "has no single claims; events are covered by type: catastrophe_excess_of_loss"

    type: Literal["excess_of_loss"]


class PerEvent(Excess):
    sees: ClassVar[tuple[Kind, ...]] = ("catastrophes",)
    lacking: ClassVar[str] = "is hit by no catastrophe; single claims are covered by type: excess_of_loss"

    type: Literal["catastrophe_excess_of_loss"]


@kernel
def recover(layer: Layer, seen: Occurrences, places: Ints, index: Floats, parts: Floats, figures: Floats) -> None:
    """Apply a layer to each occurrence in turn, and fill `parts` with what is ceded of each part.

    `places` holds each segment's row of `figures` (row, path), or -1 if it is not covered. The last three rows
    take the cover used, the number of losses of a full limit, and whether the cover is exhausted.
    """
    attachment, limit, deductible, most = layer
    used, full_limits, exhausted = figures[len(figures) - 3], figures[len(figures) - 2], figures[len(figures) - 1]
    losses, cells = np.zeros(seen.owners.size), figures.reshape(-1)
    for cell in range(cells.size):
        cells[cell] = 0.0
    for part in range(parts.size):
        whole, segment = np.uint64(seen.wholes[part]), np.uint64(seen.segments[part])
        parts[part] = seen.amounts[part] if places[segment] >= 0 else 0.0
        losses[whole] += parts[part] / index[segment, seen.owners[whole]] if index.size else parts[part]
    for turn in range(losses.size):
        path, loss = np.uint64(seen.owners[turn]), losses[turn]
        to_layer = min(loss - attachment, limit) * (loss > attachment * (1 + ROUNDING))
        before = used[path]
        used[path] = after = before + to_layer
        paid = min(max(after - deductible, 0.0), most) - min(max(before - deductible, 0.0), most)
        full_limits[path] += (to_layer >= limit * (1 - ROUNDING)) & (to_layer > 0.0)
        losses[turn] = paid / max(loss, 1e-300)
    for part in range(parts.size):
        whole = np.uint64(seen.wholes[part])
        parts[part] *= losses[whole]
        figures[np.uint64(max(places[np.uint64(seen.segments[part])], 0)), np.uint64(seen.owners[whole])] += parts[part]
    for i in range(used.size):
        used[i] = min(max(used[i] - deductible, 0.0), most)
        exhausted[i] = (used[i] >= most * (1 - ROUNDING)) & (used[i] > 0.0)


@kernel
def _as_shares(losses: Floats, rows: Ints, recoveries: Floats) -> None:
    for place in range(rows.size):
        paid, reserve, recovered = losses[PAID, rows[place]], losses[RESERVE, rows[place]], recoveries[place]
        for path in range(paid.size):
            recovered[path] /= max(paid[path] + reserve[path], 1e-300)


@kernel
def _reinstate(rates: Floats, limit: float, most: float, used: Floats, price: Floats, due: Floats) -> None:
    """Only cover that the aggregate limit leaves room to use again, `most`, is reinstated."""
    widen()
    for path in range(due.size):
        due[path] = 0.0
    for turn in range(rates.size):
        rate = rates[turn] / limit
        for path in range(due.size):
            due[path] += rate * price[path] * min(max(min(used[path], most) - turn * limit, 0.0), limit)
