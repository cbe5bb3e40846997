"""Business is earned, with its premium and its claims, over the year in which it is written and the next."""

from typing import Generic, NamedTuple, TypeVar

from dfa_engine.arrays import Floats

Quantity = TypeVar("Quantity", float, Floats)


class Business(NamedTuple, Generic[Quantity]):
    """Written, earned or unearned policies. The last three are premium at the first year's planned rates."""

    premium: Quantity
    exposure: Quantity
    claims: Quantity  # the exposure, weighted by its claim frequency
    losses: Quantity  # the same, also weighted by the cost of a claim


class Earning(Generic[Quantity]):
    """A line's unearned business. The plan and every path earn through this, whatever has moved their writing."""

    def __init__(self, earned_in_year: float, opening_unearned: Quantity) -> None:
        self._earned_in_year = earned_in_year
        # The opening unearned premium is exposure too, at the first year's planned rates and costs.
        self.unearned: Business[Quantity] = Business(
            premium=opening_unearned, exposure=opening_unearned, claims=opening_unearned, losses=opening_unearned
        )

    def earn(self, written: Business[Quantity]) -> Business[Quantity]:
        """Returns what the year earns: its share of what it writes, and all that was unearned as it opened."""
        share = self._earned_in_year
        earned = Business(*(share * new + old for new, old in zip(written, self.unearned, strict=True)))
        self.unearned = Business(*((1 - share) * new for new in written))
        return earned
