"""Stop loss: a layer of an accident year's total."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from dfa_engine.arrays import Floats
from dfa_engine.reinsurance.aggregate import Bound, layer_of_total
from dfa_engine.reinsurance.subject import Cession, Subject
from dfa_engine.reinsurance.treaty import RatioPlan, Terms, YearlyTreaty, amount, figure, percentage, placed
from dfa_engine.schema.plan import Plan, plan
from dfa_engine.schema.settings import Context, Problem, problem


class StopLoss(YearlyTreaty):
    type: Literal["stop_loss"]
    attachment: Annotated[Plan, plan(amount("attachment_ratio"))] | None = Field(None, description="An amount.")
    limit: Annotated[Plan, plan(amount("limit_ratio"))] | None = Field(
        None, description="The most recovered. Without it or `limit_ratio`, unlimited."
    )
    attachment_ratio: RatioPlan | None = Field(None, description="Or a loss ratio on the subject premium.")
    limit_ratio: RatioPlan | None = Field(None, description="The most recovered, in points of loss ratio.")
    rate_on_line: RatioPlan | None = Field(None, description="The premium as a rate on the limit.")

    def describe(self, year: int) -> str:
        limit, attachment = (
            percentage(ratio.at(year)) if ratio else figure(fixed.at(year) if fixed else np.inf)
            for fixed, ratio in ((self.limit, self.limit_ratio), (self.attachment, self.attachment_ratio))
        )
        return placed(self.share.at(year), f"{limit} xs {attachment} stop loss")

    def price(self, year: int, premium: Floats) -> Floats:
        if self.rate_on_line:
            return np.full(premium.size, self.rate_on_line.at(year)) * _bound(
                self.limit, self.limit_ratio, year, premium
            )
        return super().price(year, premium)

    def recovers_in_proportion(self) -> bool:
        return self.attachment_ratio is not None

    def cede(self, subject: Subject, terms: Terms) -> Cession:
        attachment = _bound(self.attachment, self.attachment_ratio, terms.year, terms.subject_premium)
        limit = _bound(self.limit, self.limit_ratio, terms.year, terms.subject_premium)
        return layer_of_total(subject, terms.segments, attachment, limit)

    def problems(self, context: Context) -> Iterator[Problem]:
        yield from super().problems(context)
        if len(self.given("attachment", "attachment_ratio")) != 1:
            yield problem((), "needs either attachment (an amount) or attachment_ratio (a loss ratio)")
        if len(limits := self.given("limit", "limit_ratio")) > 1:
            yield problem("limit_ratio", "cannot be given with limit")
        if self.rate_on_line and not limits:
            yield problem("rate_on_line", "does not apply without limit or limit_ratio")

    def warnings(self, context: Context) -> Iterator[Problem]:
        yield from super().warnings(context)
        if self.attachment and 0 < self.attachment.over(context.years or 1).max() <= 2:
            yield problem("attachment", "is an amount; for a loss ratio, use attachment_ratio")


def _bound(fixed: Plan | None, ratio: Plan | None, year: int, premium: Floats) -> Bound:
    if ratio:
        return ratio.at(year) * premium
    return fixed.at(year) if fixed else np.inf
