"""New and renewal business. Growth brings more of the new, which costs more."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats
from dfa_engine.schema.numbers import Share, fraction
from dfa_engine.schema.settings import Context, Problem, Settings, problem

_LISTED = BeforeValidator(lambda value: value if isinstance(value, list) else [value])


class RenewalSettings(Settings):
    retention: Share = Field(description="The share of each year's exposure that renews.")
    loss_costs: Annotated[tuple[Annotated[float, BeforeValidator(fraction(0.1, 10))], ...], _LISTED] = Field(
        min_length=1,
        max_length=10,
        description="Of new business, then of its first renewal and so on, against 100% for seasoned business.",
    )
    shares: Annotated[tuple[Share, ...], _LISTED] | None = Field(
        None, description="Of each in the first year's exposure. Without them, those of a book that is not growing."
    )

    def problems(self, context: Context) -> Iterator[Problem]:
        if self.shares is not None and len(self.shares) != len(self.loss_costs):
            yield problem("shares", "needs one figure for each of loss_costs")
        elif sum(self.shares or ()) > 1 + 1e-9:
            yield problem("shares", "add up to more than 100%")

    def warnings(self, context: Context) -> Iterator[Problem]:
        if self.loss_costs[0] < 0.6:
            yield problem("loss_costs", "makes new business far cheaper than seasoned; write 125% for a quarter dearer")


class Renewals:
    def __init__(self, settings: RenewalSettings, exposure: Floats) -> None:
        self._retention, self._costs = settings.retention, [*settings.loss_costs, 1.0]
        shares = settings.shares or [(1 - self._retention) * self._retention**at for at in range(len(self._costs) - 1)]
        shares = [*shares, 1 - sum(shares)]
        self._first_cost = float(np.dot(shares, self._costs))
        self._by_age = [share * exposure for share in shares]

    def renew(self, exposure: Floats) -> Floats:
        """Returns the book's loss cost against the first year's. A book that shrinks fast takes nothing new."""
        before = sum(self._by_age, np.zeros(exposure.size))
        kept = np.where(self._retention * before > exposure, exposure / before, self._retention)
        older = [kept * each for each in self._by_age]
        self._by_age = [exposure - kept * before, *older[:-2], older[-2] + older[-1]]
        cost = sum(cost * each for cost, each in zip(self._costs, self._by_age, strict=True))
        return np.where(exposure > 0, cost / (exposure * self._first_cost), 1.0)
