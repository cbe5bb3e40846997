"""Quota share: the same share of every loss."""

from collections.abc import Iterator
from typing import Literal

from dfa_engine.reinsurance.proportional import Proportional
from dfa_engine.reinsurance.subject import Subject
from dfa_engine.reinsurance.treaty import Terms, percentage
from dfa_engine.schema.settings import Context, Problem, problem


class QuotaShare(Proportional):
    type: Literal["quota_share"]

    def describe(self, year: int) -> str:
        return self.with_limits(f"{percentage(self.share.at(year))} quota share", year)

    def shared(self, subject: Subject, terms: Terms) -> Subject:
        return subject

    def premium_shared(self, year: int) -> float:
        return 1.0

    def problems(self, context: Context) -> Iterator[Problem]:
        yield from super().problems(context)
        if not self.given("share"):
            yield problem("share", "is required, as in share: 30%")
