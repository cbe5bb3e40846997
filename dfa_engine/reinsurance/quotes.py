"""What a treaty is expected to recover, which sets a price from `loading` and each line's share of the cost."""

from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats

FEWEST_RECOVERIES = 25  # below this, a line's share of them is good to no better than ten points


class Quote(NamedTuple):
    """Both are (treaty year, segment), for 100% of the treaty and the plan's exposure."""

    recoveries: Floats  # expected, at their ultimate
    cost_weights: Floats  # the same, or the expected losses in a year of which no recovery is known


class Experience(NamedTuple):
    """A treaty's totals over the paths of a trial. The first three are (treaty year, segment)."""

    recoveries: Floats
    losses: Floats  # that it sees
    exposure: Floats  # over the plan's
    squares: Floats  # of each path's recoveries, by treaty year

    def plus(self, other: "Experience") -> "Experience":
        return Experience(*(own + more for own, more in zip(self, other, strict=True)))

    def quote(self) -> Quote:
        exposure = np.where(self.exposure > 0, self.exposure, np.inf)
        recoveries = np.maximum(self.recoveries, 0.0) / exposure
        losses = np.maximum(self.losses, 0.0) / exposure
        return Quote(recoveries, np.where(recoveries.any(axis=1, keepdims=True), recoveries, losses))

    def effective_counts(self) -> Floats:
        """By treaty year: how many recoveries of one size would tell as much as those that were seen."""
        return self.recoveries.sum(axis=1) ** 2 / np.maximum(self.squares, 1e-300)
