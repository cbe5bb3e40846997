"""Reserves as a few weighted streams of payments."""

from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from dfa_engine.arrays import Floats
from dfa_engine.reserves.run_off import ReserveSettings, RunOff
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.sampling.discrete import choices, choose_all
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Number, Share
from dfa_engine.schema.settings import Settings, require_whole


class Outcome(Settings):
    probability: Share = Field(description="Together they add up to 100%.")
    payments: tuple[Number, ...] = Field(min_length=1, max_length=100, description="By year, in today's money.")


def _whole(outcomes: tuple[Outcome, ...]) -> tuple[Outcome, ...]:
    require_whole((outcome.probability for outcome in outcomes), "the probabilities")
    return outcomes


class OutcomesSettings(ReserveSettings):
    model: Literal["outcomes"]
    outcomes: Annotated[tuple[Outcome, ...], AfterValidator(_whole)] = Field(description="The possible futures.")

    def fit(self, stream: Stream) -> "Outcomes":
        return Outcomes(self, stream)


class Outcomes:
    def __init__(self, settings: OutcomesSettings, stream: Stream) -> None:
        # In order of cost, so that a higher probability level is a worse outcome.
        possible = sorted((o for o in settings.outcomes if o.probability), key=lambda o: (sum(o.payments), o.payments))
        weights = np.array([outcome.probability for outcome in possible])
        self.horizon = max(len(outcome.payments) for outcome in possible)
        self.payments = np.array([np.pad(o.payments, (0, self.horizon - len(o.payments))) for o in possible]).T
        self.choices, self.stream = choices(weights), stream
        self.expected = []  # by years run: (remaining year, outcome)
        history = np.zeros(len(possible), dtype=np.int64)  # equal for outcomes that cannot yet be told apart
        for year in range(self.horizon):
            totals = np.array([np.bincount(history, weights * later) for later in self.payments[year:]])
            self.expected.append((totals / np.bincount(history, weights))[:, history])
            history = np.unique([history, self.payments[year]], axis=1, return_inverse=True)[1].ravel()

    def start(self, paths: range, drivers: Drivers) -> "_RunOff":
        return _RunOff(self, drivers.levels(self.stream, 0))


class _RunOff(RunOff):
    def __init__(self, model: Outcomes, levels: Floats) -> None:
        super().__init__()
        self._model = model
        self._outcomes = choose_all(model.choices, levels)

    def pay(self, year: int) -> Floats:
        return self._model.payments[year].take(self._outcomes)

    def expected(self, years_run: int) -> Floats:
        return self._model.expected[years_run].take(self._outcomes, axis=1)
