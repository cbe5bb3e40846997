"""Quota share, with its commissions, loss corridor and cap."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats, Ints
from dfa_engine.reinsurance.aggregate import in_proportion, layer, on_total
from dfa_engine.reinsurance.subject import Cession, Subject
from dfa_engine.reinsurance.treaty import RatioPlan, TermPlan, YearlyTreaty, percentage
from dfa_engine.schema.numbers import Share, fraction
from dfa_engine.schema.plan import Plan, SharePlan
from dfa_engine.schema.settings import Context, Problem, Settings, problem

LossRatio = Annotated[float, BeforeValidator(fraction(0, 10))]


class Point(Settings):
    loss_ratio: LossRatio = Field(description="The treaty's.")
    commission: Share = Field(description="At that loss ratio.")


class ProfitCommission(Settings):
    share: Share = Field(description="Of the year's ceded premium, less losses, commission and the margin.")
    margin: Share = Field(0, description="The reinsurer's expenses, as a share of ceded premium.")


class Corridor(Settings):
    low: LossRatio = Field(description="The loss ratio where it starts.")
    high: LossRatio = Field(description="The loss ratio where it ends.")
    retained: Share = Field(1, description="The share of the losses between them that the company takes back.")

    def problems(self, context: Context) -> list[Problem]:
        return [problem("high", "must be above low")] if self.high <= self.low else []


class QuotaShare(YearlyTreaty):
    type: Literal["quota_share"]
    commission: SharePlan = Field(Plan(), description="A flat share of ceded premium.")
    sliding_scale: Annotated[tuple[Point, ...], Field(min_length=2)] | None = Field(
        None, description="Or a list of points. The commission is linear between them and flat beyond."
    )
    profit_commission: ProfitCommission | None = Field(None, description="On each year alone.")
    loss_corridor: Corridor | None = Field(None, description="Loss ratios between which the cession stops.")
    loss_ratio_cap: RatioPlan | None = Field(None, description="The most ceded, as a share of ceded premium.")
    aggregate_limit: TermPlan | None = Field(None, description="The most ceded, as an amount for 100%.")

    def describe(self, year: int) -> str:
        return f"{percentage(self.share.at(year))} quota share"

    def price(self, year: int, premium: Floats) -> Floats:
        return super().price(year, premium) if self.prices_given() else premium

    def needs_premium(self) -> list[str]:
        return super().needs_premium() if self.prices_given() else ["share"]

    def cede(self, subject: Subject, rows: Ints, premium: Floats) -> Cession:
        if not self.given("loss_corridor", "loss_ratio_cap", "aggregate_limit"):
            return in_proportion(subject, rows)
        price, corridor = self.price(subject.year, premium), self.loss_corridor
        most = np.full(price.size, self.aggregate_limit.at(subject.year) if self.aggregate_limit else np.inf)
        if self.loss_ratio_cap:
            most = np.minimum(most, self.loss_ratio_cap.at(subject.year) * price)

        def recovery(losses: Floats) -> Floats:
            if corridor:
                within = layer(losses, corridor.low * price, (corridor.high - corridor.low) * price)
                losses = losses - corridor.retained * within
            return np.minimum(losses, most)

        return on_total(subject, rows, recovery, most)

    def adjustments(self, year: int, price: Floats, cession: Cession) -> tuple[float, Floats]:
        assert cession.used is not None
        commission = self.commission.at(year) * price
        if self.sliding_scale:
            ratios, rates = zip(
                *sorted((point.loss_ratio, point.commission) for point in self.sliding_scale), strict=True
            )
            commission = price * np.interp(cession.used / np.where(price > 0, price, 1.0), ratios, rates)
        if profit := self.profit_commission:
            commission += profit.share * np.maximum(price * (1 - profit.margin) - commission - cession.used, 0.0)
        return 0.0, commission

    def problems(self, context: Context) -> Iterator[Problem]:
        yield from super().problems(context)
        if not self.given("share"):
            yield problem("share", "is required, as in share: 30%")
        if self.loading is not None:
            yield problem("loading", "does not apply to a quota share, whose price is in its commission")
        if self.sliding_scale and self.given("commission"):
            yield problem("sliding_scale", "cannot be given with a flat commission")
        points = sorted((point.loss_ratio, point.commission) for point in self.sliding_scale or ())
        if any(low[0] == high[0] or low[1] < high[1] for low, high in pairwise(points)):
            yield problem("sliding_scale", "needs different loss ratios, and a commission that does not rise with them")
        if not self.prices_given() and (parts := [name for name in self.covers if name not in context.names["line"]]):
            yield problem("premium_rate", f"is required, because {parts[0]} has no premium of its own to share")

    def warnings(self, context: Context) -> Iterator[Problem]:
        # Its premium follows from its share.
        return (found for found in super().warnings(context) if found.keys)
