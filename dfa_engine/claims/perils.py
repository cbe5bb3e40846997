"""Catastrophe perils: how many events a year brings, and what each costs in today's money."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats, Ints
from dfa_engine.claims.frequency import Conditions, CountSettings, Frequency
from dfa_engine.claims.severity import SeveritySettings
from dfa_engine.claims.sizes import Cover, Listed, unnumbered
from dfa_engine.sampling.discrete import choices, choose_all
from dfa_engine.sampling.factors import LARGEST_VARIANCE
from dfa_engine.sampling.gammas import vary
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Share, number
from dfa_engine.schema.settings import Context, Name, Problem, Settings, chosen_by, problem, shares_of
from dfa_engine.tables.loss_table import EventLossTable, Losses, PeriodLossTable

MOST_EVENTS = 10_000  # a year


class EventSource(ABC):
    expected: Floats  # events in each year

    @abstractmethod
    def draw(self, year: int, conditions: Conditions) -> Listed:
        """The year's events, ground-up, at the first year's exposure and today's costs."""

    def of_line(self, events: Listed, claims_cost: Floats, prices: Floats) -> Floats:
        """What each would cost, in today's money, if all of it fell on a line. The line's figures are by event."""
        return events.amounts * claims_cost

    @abstractmethod
    def expected_losses(self, claims_cost: Floats, prices: Floats) -> Floats:
        """The mean of each year's total, in the same terms. The line's figures are by year."""


class PerilSettings(Settings):
    lines: Annotated[dict[Name, Share], shares_of("line")] = Field(
        description="The line that it hits, or several with their shares of each event."
    )

    @abstractmethod
    def source(self, years: int, stream: Stream, key: str) -> EventSource: ...


def _too_many(key: str, events: float) -> list[Problem]:
    cause = f"gives {events:,.0f} events a year, and the most is {MOST_EVENTS:,}; frequent losses are a claim type"
    return [problem(key, cause)] if events > MOST_EVENTS else []


class FrequencySeverity(PerilSettings):
    model: Literal["frequency_severity"]
    count: CountSettings = Field(description="Events in a year. Exposure moves their size, not their number.")
    severity: SeveritySettings = Field(description="What one costs the company, in today's money.")

    def problems(self, context: Context) -> Iterator[Problem]:
        most = self.count.mean.over(context.years or 1).max()
        yield from _too_many("count", most)
        if 0 < self.count.trials < most:
            yield problem(("count", "mean"), f"is above the binomial's number of trials ({self.count.trials})")

    def source(self, years: int, stream: Stream, key: str) -> EventSource:
        return _Parametric(self, years, stream, key)


class _Counted(EventSource):
    """Events that are independent of each other, given their number."""

    def __init__(self, count: CountSettings, years: int, stream: Stream, key: str) -> None:
        self._frequency, self._size_stream = (
            Frequency(count, count.mean.over(years), stream, key),
            stream.child("events"),
        )
        self.expected = self._frequency.means

    def _levels(self, year: int, conditions: Conditions) -> Listed:
        stream, paths = self._size_stream, conditions.paths
        owners, indices = unnumbered(counts := self._frequency.draw(year, conditions))
        levels = stream.uniforms_at(year, owners + paths.start, indices)
        if stream.is_even(year):
            # The year's largest event takes the Sobol point, and the others lie below it.
            places = (stream.child("largest").uniforms(year, paths) * counts).astype(np.int64)
            largest = (stream.uniforms(year, paths) ** (1 / np.maximum(counts, 1)))[owners]
            levels = np.where(
                indices == places[owners],
                largest,
                largest * stream.child("rest").uniforms_at(year, owners + paths.start, indices),
            )
        return Listed(owners, indices, levels)


class _Parametric(_Counted):
    def __init__(self, settings: FrequencySeverity, years: int, stream: Stream, key: str) -> None:
        super().__init__(settings.count, years, stream, f"{key}.count")
        severity = settings.severity
        self._sizes = severity.sizes()
        self._cover = Cover(severity.deductible, severity.limit or np.inf)
        self._indexed = severity.indexed

    def draw(self, year: int, conditions: Conditions) -> Listed:
        events = self._levels(year, conditions)
        return events._replace(amounts=self._sizes.at(events.amounts))

    def of_line(self, events: Listed, claims_cost: Floats, prices: Floats) -> Floats:
        """Exposure plays no part here: more policies bring their own deductibles and limits."""
        to_terms = 1.0 if self._indexed else prices
        return (
            np.clip(events.amounts * claims_cost * to_terms - self._cover.deductible, 0.0, self._cover.limit) / to_terms
        )

    def expected_losses(self, claims_cost: Floats, prices: Floats) -> Floats:
        to_terms = 1.0 if self._indexed else prices
        return self.expected * self._sizes.covered_means(self._cover, claims_cost * to_terms) / to_terms


class EventLosses(PerilSettings):
    model: Literal["event_loss_table"]
    table: EventLossTable = Field(
        description="Each event's rate and loss. A file's name is enough with usual headings."
    )
    contagion: Annotated[float, BeforeValidator(number(0, LARGEST_VARIANCE))] = Field(
        0, description="The variance of a yearly factor on all rates, which makes events cluster."
    )

    def problems(self, context: Context) -> list[Problem]:
        return _too_many("table", self.table.rates.sum())

    def source(self, years: int, stream: Stream, key: str) -> EventSource:
        return _FromEvents(self, years, stream, key)


class _Tabulated:
    """A table's rows in a chosen order."""

    def __init__(self, losses: Losses, order: Ints, stream: Stream) -> None:
        self._losses, self._stream = Losses(*(column[order] for column in losses)), stream.child("secondary")
        self._uncertain = bool(losses.deviations.any())

    def events(self, year: int, paths: range, owners: Ints, indices: Ints, rows: Ints) -> Listed:
        means, deviations, exposures = self._losses
        amounts = means[rows]
        if self._uncertain:
            vary(self._stream.key, year, owners + paths.start, indices, deviations[rows], exposures[rows], amounts)
        return Listed(owners, indices, amounts)


class _FromEvents(_Counted):
    def __init__(self, settings: EventLosses, years: int, stream: Stream, key: str) -> None:
        rates, losses = settings.table.rates, settings.table.losses
        super().__init__(CountSettings(mean=rates.sum(), contagion=settings.contagion), years, stream, key)
        order = np.lexsort((rates, *losses[::-1]))  # by cost, so that the order of the rows moves no draw
        self._choices, self._table = choices(rates[order]), _Tabulated(losses, order, stream)
        self._annual_loss = float(rates @ losses.means)

    def expected_losses(self, claims_cost: Floats, prices: Floats) -> Floats:
        return self._annual_loss * claims_cost

    def draw(self, year: int, conditions: Conditions) -> Listed:
        owners, indices, levels = self._levels(year, conditions)
        return self._table.events(year, conditions.paths, owners, indices, choose_all(self._choices, levels))


class PeriodLosses(PerilSettings):
    model: Literal["period_loss_table"]
    table: PeriodLossTable = Field(description="Simulated years and their events. Each projected year draws one.")

    def source(self, years: int, stream: Stream, key: str) -> EventSource:
        return _FromPeriods(self.table, years, stream)


class _FromPeriods(EventSource):
    def __init__(self, table: PeriodLossTable, years: int, stream: Stream) -> None:
        counts = np.bincount(table.years)
        # The year with no event, then the others by cost, so that a higher probability level is a worse year.
        order = np.argsort(np.bincount(table.years, table.losses.means), kind="stable")
        self._choices = choices(np.append(max(1 - table.weights.sum(), 0.0), table.weights[order]))
        self._counts, self._starts = np.append(0, counts[order]), np.append(0, (np.cumsum(counts) - counts)[order])
        self._table = _Tabulated(table.losses, np.argsort(table.years, kind="stable"), stream)
        self._stream = stream.child("count")
        self.expected = np.full(years, counts @ table.weights)
        self._annual_loss = float(table.weights[table.years] @ table.losses.means)

    def expected_losses(self, claims_cost: Floats, prices: Floats) -> Floats:
        return self._annual_loss * claims_cost

    def draw(self, year: int, conditions: Conditions) -> Listed:
        chosen = choose_all(self._choices, conditions.drivers.levels(self._stream, year))
        owners, indices = unnumbered(self._counts[chosen])
        return self._table.events(year, conditions.paths, owners, indices, self._starts[chosen][owners] + indices)


_Models = FrequencySeverity | EventLosses | PeriodLosses
AnyPeril = Annotated[_Models, chosen_by("model", _Models)]
