"""Covers of today's reserves. They are bought on the first day, and their subject premium is those reserves."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats
from dfa_engine.reinsurance.aggregate import in_proportion, layer_of_total, on_total
from dfa_engine.reinsurance.segments import Kind
from dfa_engine.reinsurance.subject import Cession, Subject
from dfa_engine.reinsurance.treaty import Terms, Treaty, amount, figure, percentage, placed
from dfa_engine.schema.numbers import fraction
from dfa_engine.schema.plan import Plan
from dfa_engine.schema.settings import Context, Problem, problem

Bound = Annotated[float, BeforeValidator(amount())]


class Retrospective(Treaty):
    sees: ClassVar[tuple[Kind, ...]] = ("reserves",)
    lacking: ClassVar[str] = "is not a line with reserves"

    limit: Bound | None = Field(None, description="The most recovered, over all years. Without it, unlimited.")
    rate_on_line: Annotated[float, BeforeValidator(fraction(0, 1))] | None = Field(
        None, description="The premium as a rate on `limit`."
    )

    @property
    def most(self) -> float:
        return np.inf if self.limit is None else self.limit

    def in_force(self, start_year: int, years: int) -> list[int]:
        return [0]

    def price(self, year: int, premium: Floats) -> Floats:
        if self.rate_on_line is not None:
            return np.full(premium.size, self.rate_on_line * self.most)
        return super().price(year, premium)

    def problems(self, context: Context) -> Iterator[Problem]:
        yield from super().problems(context)
        if self.rate_on_line is not None and self.limit is None:
            yield problem("rate_on_line", "does not apply without limit")
        for key in self.given("share", "premium", "premium_rate"):
            if getattr(self, key).by_year:
                yield problem(key, "must be one figure: the cover is bought once")


class AdverseDevelopmentCover(Retrospective):
    type: Literal["adverse_development_cover"]
    attachment: Bound = Field(description="Of all payments from today on, not of their excess over the reserves.")

    def describe(self, year: int) -> str:
        return placed(self.share.at(0), f"{figure(self.most)} xs {figure(self.attachment)} of reserves")

    def cede(self, subject: Subject, terms: Terms) -> Cession:
        return layer_of_total(subject, terms.segments, self.attachment, self.most)


class LossPortfolioTransfer(Retrospective):
    type: Literal["loss_portfolio_transfer"]

    def describe(self, year: int) -> str:
        return f"{percentage(self.share.at(0))} of reserves" + (
            "" if self.limit is None else f" up to {figure(self.limit)}"
        )

    def cede(self, subject: Subject, terms: Terms) -> Cession:
        if self.limit is None:
            return in_proportion(subject, terms.segments)
        return on_total(subject, terms.segments, lambda losses, _: np.minimum(losses, self.most), self.most)


def already_held(share: float, reinsurer: dict[str, float] | None) -> Treaty:
    """A recoverable at the opening date, which comes before every treaty and costs nothing more."""
    return LossPortfolioTransfer.model_construct(
        type="loss_portfolio_transfer", covers=(), share=Plan(share), inuring=-1, reinsurer=reinsurer
    )
