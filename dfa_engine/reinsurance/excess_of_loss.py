"""Excess of loss, for each risk or for each catastrophe."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats, Ints
from dfa_engine.reinsurance.each_loss import LossesToLayer
from dfa_engine.reinsurance.layers import Layer
from dfa_engine.reinsurance.segments import Kind
from dfa_engine.reinsurance.subject import Cession, Subject
from dfa_engine.reinsurance.treaty import ROUNDING, RatioPlan, Reach, TermPlan, Terms, TwoBasisTreaty, figure, placed
from dfa_engine.reserves.unit import Money
from dfa_engine.schema.numbers import fraction
from dfa_engine.schema.plan import Plan
from dfa_engine.schema.settings import Context, Problem, problem


def _listed(value: object) -> object:
    if not isinstance(value, list):
        raise ValueError("needs each one's rate on the premium, as [100%, 100%] for two at full price")
    return value


_Rates = Annotated[tuple[Annotated[float, BeforeValidator(fraction(0, 10))], ...], BeforeValidator(_listed)]


class Excess(TwoBasisTreaty):
    by_occurrence: ClassVar[bool] = True

    attachment: TermPlan = Field(Plan(), description="The retention on each loss. Required without `franchise`.")
    franchise: TermPlan = Field(Plan(), description="A loss up to this recovers nothing, and a larger one as usual.")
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
        return Layer(self.attachment.at(year), limit, self.aggregate_deductible.at(year), most, self.franchise.at(year))

    def describe(self, year: int) -> str:
        layer = self.layer(year)
        terms = f"{figure(layer.limit)} xs {figure(layer.attachment)}"
        if layer.franchise:
            terms += f", franchise {figure(layer.franchise)}"
        return self.with_basis(placed(self.share.at(year), terms))

    def _money(self, year: int) -> Money:
        if self.index_clause is None:
            return "nominal"
        return year if self.index_clause == "inception" else 0

    def reach(self, year: int, kind: Kind) -> Reach:
        return Reach(self._money(year), self.layer(year).threshold)

    def price(self, year: int, premium: Floats) -> Floats:
        if self.rate_on_line:
            return np.full(premium.size, self.rate_on_line.at(year) * self.layer(year).limit)
        return super().price(year, premium)

    def cede(self, subject: Subject, terms: Terms) -> Cession:
        layer = self.layer(terms.year)
        # 1. The claims or events that pass the attachment and any franchise, deflated by any index clause.
        losses = LossesToLayer(subject, terms.segments, self._money(terms.year), layer)
        # 2. Each one's part in the layer: what it has above the attachment, up to the limit.
        in_layer = layer.of_each(losses.amounts)
        # 3. The aggregate deductible and limit, which the losses use up in the order in which they happen.
        aggregate = losses.in_aggregate(in_layer, terms)
        # 4. How much of each recovery has been collected, and the present value of the rest.
        cession = losses.collection(aggregate.recovered, aggregate.deducted)
        # 5. What that leaves of the cover, and the premium to reinstate it.
        return self._with_cover_used(cession, losses.paths[layer.full_limits(in_layer)], aggregate.to_date, terms)

    def _with_cover_used(self, cession: Cession, full_limits: Ints, to_layer: Floats | None, terms: Terms) -> Cession:
        """`to_layer` holds each path's losses to the layer in the treaty year, if it has aggregate terms."""
        if terms.earlier:
            full_limits = np.append(terms.earlier.full_limits, full_limits)
        if to_layer is None:
            return cession._replace(full_limits=full_limits)
        layer = self.layer(terms.year)
        paths, used = layer.cover_used(to_layer)
        exhausted = paths[used >= max(layer.aggregate_limit * (1 - ROUNDING), 1e-300)]
        premium = None
        if self.reinstatements and any(self.reinstatements) and layer.limit:
            premium = layer.reinstatement_premium(self.reinstatements, paths, used, terms.price)
        return cession._replace(
            used=to_layer, reinstatement_premium=premium, full_limits=full_limits, exhausted=exhausted
        )

    def problems(self, context: Context) -> Iterator[Problem]:
        yield from super().problems(context)
        if not self.given("attachment", "franchise"):
            yield problem("attachment", "is required")
        elif (
            self.given("franchise")
            and not (self.franchise.over(context.years or 1) > self.attachment.over(context.years or 1)).any()
        ):
            yield problem("franchise", "has no effect unless it is above the attachment")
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

    def recovers_in_proportion(self) -> bool:
        return False
