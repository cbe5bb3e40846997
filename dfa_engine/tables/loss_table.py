"""A catastrophe model's output: event loss tables and period loss tables, Oasis ORD among them."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, PrivateAttr

from dfa_engine.arrays import Floats, Ints
from dfa_engine.schema.numbers import Positive, whole
from dfa_engine.schema.settings import Context, Name, Problem, name_of, problem
from dfa_engine.tables.columns import Columns
from dfa_engine.tables.data_file import DataFile
from dfa_engine.tables.event_rows import keep_events
from dfa_engine.tables.line_losses import LineLosses, matched
from dfa_engine.tables.table import Row, Table, fold

_USUAL = {
    "loss": ("meanloss", "loss", "mean", "perspvalue", "grossloss"),
    "sd": ("sdloss", "sd", "stddev", "standarddeviation"),
    "independent_sd": ("stddevi",),
    "correlated_sd": ("stddevc",),
    "exposure": ("maxloss", "exposure", "expvalue"),
    "rate": ("rate", "eventrate", "annualrate", "frequency"),
    "period": ("period", "periodid", "year", "yearid", "trial"),
    "weight": ("periodweight", "weight"),
    "event": ("eventid", "event"),
    "summary": ("summaryid",),
    "sample": ("sampleid",),
    "sample_type": ("sampletype",),
}
# Beside a line's own column of losses, the usual headings of these belong to the whole event.
_OF_THE_LOSS = ("sd", "independent_sd", "correlated_sd", "exposure")
_OF_NO_USE = (
    *("id", "name", "year", "month", "day", "hour", "minute", "chanceofloss", "footprintexposure", "maxloss"),
    *("meanimpactedexposure", "maximpactedexposure", "impactedexposure"),
)


class Losses(NamedTuple):
    """One figure for each event. The SD is 0 and the exposure infinite where the table gives none."""

    means: Floats
    deviations: Floats
    exposures: Floats


class LossTable(DataFile):
    loss: Name | None = Field(None, description="The column of mean losses, in today's money.")
    sd: Name | None = Field(None, description="The column of their standard deviations: secondary uncertainty.")
    exposure: Name | None = Field(None, description="The column of the most that each event can cost.")
    event: Name | None = Field(None, description="The column that names each event.")
    lines: dict[Annotated[str, name_of("line")], LineLosses] = Field(
        {}, description="Each line's own column or rows, in place of the peril's fixed shares."
    )
    scale: Positive = Field(1, description="Multiplies the amounts, as 0.001 for a study in thousands.")

    _losses: Losses = PrivateAttr()
    _losses_by_line: dict[str, Losses] = PrivateAttr({})

    @classmethod
    def expand(cls, value: object) -> object:
        return {"file": value} if isinstance(value, str) else value

    @property
    def losses(self) -> Losses:
        """Of whole events."""
        return self._losses

    @property
    def losses_by_line(self) -> dict[str, Losses]:
        """Each line's part of the same events, in order of name. Empty without `lines`."""
        return self._losses_by_line

    @abstractmethod
    def annual_loss(self, losses: Losses) -> float:
        """The mean of a year's total."""

    def problems(self, context: Context) -> Iterator[Problem]:
        if found := list(self._line_problems()):
            yield from found
        else:
            yield from super().problems(context)

    def _line_problems(self) -> Iterator[Problem]:
        for key in self.given("loss", "sd", "exposure") if self.lines else ():
            if all(own.loss or getattr(own, key) for own in self.lines.values()):
                yield problem(key, f"does not apply, because every line has its own columns; give each line its {key}")
        for (first, one), (second, other) in combinations(self.lines.items(), 2):
            if one.loss == other.loss and one.where == other.where:
                yield problem(("lines", second), f"has the same losses as {first}; give it its own loss or where")
        for line, own in self.lines.items():
            for name in own.where:
                if fold(name) in map(fold, self.where):
                    yield problem(("lines", line, "where", name), "is already picked by the table's own where")
                elif fold(name) in _USUAL["sample"]:
                    yield problem(("lines", line, "where", name), "is one for all lines; put it in the table's where")

    def _events(self, table: Table, needed: str, optional: Sequence[str] = ()) -> Columns:
        """Read the losses, and return the columns that describe their events."""
        if not self.lines:
            columns = self._columns(table, needed, optional)
            keep_events([columns])
            _note_unused(table, columns.unused)
            self._losses = self._read_losses(columns)
            return columns
        by_line = {line: self._of_line(line)._columns(table, needed, optional) for line in sorted(self.lines)}
        keep_events(list(by_line.values()))
        _note_unused(table, _in_all([columns.unused for columns in by_line.values()]))
        by_event = any(own.where != self.lines[min(self.lines)].where for own in self.lines.values())
        if by_event:
            self._check_rows(table, by_line)
        for line, columns in by_line.items():
            if self.lines[line].loss:
                _fill_blank_losses(columns)
        events, places = matched(by_line, by_event)
        self._losses_by_line = {
            line: _placed(self._of_line(line)._read_losses(columns), places[line], len(events.rows))
            for line, columns in by_line.items()
        }
        self._losses = Losses(*np.sum(list(self._losses_by_line.values()), axis=0))
        table.notes[:] = dict.fromkeys(table.notes)
        return events

    def _of_line(self, line: str) -> "LossTable":
        """The table as it would be given for that line alone."""
        own = self.lines[line]
        names = {key: getattr(own, key) for key in ("loss", "sd", "exposure") if own.loss or getattr(own, key)}
        return self.model_copy(update=names | {"where": self.where | own.where, "lines": {line: own}})

    def _check_rows(self, table: Table, by_line: dict[str, Columns]) -> None:
        """No cell may count for two lines, and rows that count for none are noted."""
        taken = {line: {row.line for row in columns.rows} for line, columns in by_line.items()}
        for first, second in combinations(by_line, 2):
            is_same_column = fold(by_line[first].names["loss"]) == fold(by_line[second].names["loss"])
            if is_same_column and (both := taken[first] & taken[second]):
                raise table.fault(f"this row's loss would count for both {first} and {second}", Row(min(both), []))
        # Columns that are read for a line leave out its rows of other samples, which are not meant here.
        names = [by_line[min(by_line)].names["loss"]]
        left = {row.line for row in table.records(names, self.where)}
        for own in self.lines.values():
            left -= {row.line for row in table.records(names, self.where | own.where)}
        if left:
            table.notes.append(f"passed over {len(left):,} rows that no line takes, the first on line {min(left)}")

    def _columns(self, table: Table, needed: str, optional: Sequence[str] = ()) -> Columns:
        shared = (*_OF_THE_LOSS, "event", "summary", "sample", "sample_type")
        usual: dict[str, Sequence[str]] = dict(_USUAL)
        if any(own.loss for own in self.lines.values()):
            usual |= dict.fromkeys(_OF_THE_LOSS, ())
        return Columns(table, self, usual).read(needed, "loss", optional=(*shared, *optional))

    def _read_losses(self, columns: Columns) -> Losses:
        means = columns.numbers("loss")
        parts = (
            ["sd"] if "sd" in columns.names else [r for r in ("independent_sd", "correlated_sd") if r in columns.names]
        )
        deviations = sum(map(columns.numbers, parts), np.zeros(means.size)) * (means > 0)
        exposures = np.full(means.size, np.inf)
        if self.exposure and not parts:
            raise columns.table.fault(
                "exposure does not apply without a column of standard deviations; name it with 'sd'"
            )
        if "exposure" in columns.names and deviations.any():
            exposures = np.where(deviations > 0, columns.numbers("exposure"), np.inf)
            if (above := means > exposures).any():
                raise columns.table.fault(f"the loss is above {columns.names['exposure']}", columns.first(above))
            most = np.sqrt(means * np.where(deviations > 0, exposures - means, 0.0)) * 0.999
            if (wide := deviations > most * 1.002).any():
                cause = "SDs are more than the mean and exposure allow, and were lowered"
                columns.table.notes.append(f"{wide.sum():,} {cause}; the first is on line {columns.first(wide).line}")
            deviations = np.minimum(deviations, most)
        return Losses(means * self.scale, deviations * self.scale, exposures * self.scale)


def _note_unused(table: Table, headings: Iterable[str]) -> None:
    if unused := [name for name in headings if fold(name) not in _OF_NO_USE]:
        table.notes.append(f"passed over the columns {', '.join(unused)}")


def _in_all(lists: Sequence[Sequence[str]]) -> list[str]:
    return [name for name in lists[0] if all(name in other for other in lists)]


def _fill_blank_losses(columns: Columns) -> None:
    """A pivot table leaves a line's cells empty where an event misses it."""
    blank = np.array(columns.labels("loss")) == ""
    if not blank.any():
        return
    if blank.all():
        raise columns.table.fault(f"{columns.names['loss']} is blank on every row", columns.header)
    columns.table.notes.append(
        f"{columns.names['loss']} is blank on {blank.sum():,} rows, the first on line {columns.first(blank).line}, "
        "and is read as no loss there"
    )
    for at in np.flatnonzero(blank):
        row = columns.rows[at]
        cells = zip(columns.names, row.cells, strict=True)
        columns.rows[at] = Row(row.line, ["0" if role in ("loss", *_OF_THE_LOSS) else cell for role, cell in cells])


def _placed(losses: Losses, places: Ints, events: int) -> Losses:
    """A line's losses among all the events, with none in those that it has no row for."""
    placed = Losses(np.zeros(events), np.zeros(events), np.full(events, np.inf))
    for column, own in zip(placed, losses, strict=True):
        column[places] = own
    return placed


def _samples(columns: Columns, where: Iterable[str]) -> Ints:
    """Each row's sample, counted from 0. One with no loss is not listed, but counts."""
    if "sample" not in columns.names or fold(columns.names["sample"]) in map(fold, where):
        return np.zeros(len(columns.rows), dtype=np.int64)
    samples = np.maximum(columns.numbers("sample", -np.inf), 1).astype(np.int64) - 1
    if np.unique(samples).size <= samples.max():
        columns.table.notes.append(f"some of samples 1 to {samples.max() + 1} are not listed, and count as no loss")
    return samples


def _repeated(columns: Columns, groups: Ints) -> NDArray[np.bool_]:
    """Which rows name an event that an earlier row of their group has named."""
    repeated = np.full(groups.size, "event" in columns.names)
    if repeated.any():
        events = np.unique(columns.labels("event"), return_inverse=True)[1]
        repeated[np.unique(groups * (events.max() + 1) + events, return_index=True)[1]] = False
    return repeated


class EventLossTable(LossTable):
    rate: Name | None = Field(None, description="The column of yearly rates.")

    _rates: Floats = PrivateAttr()

    @property
    def rates(self) -> Floats:
        return self._rates

    def annual_loss(self, losses: Losses) -> float:
        return float(self._rates @ losses.means)

    def read(self, table: Table) -> None:
        columns = self._events(table, "rate")
        rates = columns.numbers("rate", blank_means="; without rates, use the model's period loss table")
        samples = _samples(columns, self.where)
        if (repeated := _repeated(columns, samples)).any():
            cause = "this event is listed twice; add up its parts, pick one with 'where', or use 'lines' for each"
            raise table.fault(cause, columns.first(repeated))
        if not rates.any():
            raise table.fault("every rate is 0")
        self._rates = rates / (samples.max() + 1)


class PeriodLossTable(LossTable):
    period: Name | None = Field(None, description="The column of simulated years.")
    weight: Name | None = Field(None, description="The column of their probabilities, if they are not all alike.")
    periods: Annotated[int, BeforeValidator(whole(1, 10**9))] | None = Field(
        None, description="How many were simulated, with and without a loss. Required unless there are weights."
    )

    _years: Ints = PrivateAttr()
    _weights: Floats = PrivateAttr()

    @property
    def years(self) -> Ints:
        """The possible year that each event falls in. Each sample of a period is one."""
        return self._years

    @property
    def weights(self) -> Floats:
        """The probability of each such year. The rest is that of a year with no event."""
        return self._weights

    def annual_loss(self, losses: Losses) -> float:
        return float(self._weights[self._years] @ losses.means)

    def read(self, table: Table) -> None:
        columns = self._events(table, "period", ["weight"])
        labels, firsts, periods = np.unique(columns.numbers("period"), return_index=True, return_inverse=True)
        if self.periods and np.ptp(labels) >= self.periods > labels.size:
            raise table.fault(
                f"numbers its periods up to {labels[-1]:,.0f}, which is more than periods: {self.periods}"
            )
        weights, samples = self._period_weights(columns, firsts, periods), _samples(columns, self.where)
        count = samples.max() + 1
        years, self._years = np.unique(periods * count + samples, return_inverse=True)
        self._weights = weights[years // count] / count
        if (repeated := _repeated(columns, self._years)).any():
            table.notes.append(
                f"{repeated.sum():,} rows repeat an event within its period, the first on line "
                f"{columns.first(repeated).line}; each is its own occurrence, so add up any parts of one, "
                "or give each its line with 'lines'"
            )

    def _period_weights(self, columns: Columns, firsts: NDArray[np.intp], periods: NDArray[np.intp]) -> Floats:
        fault, listed = columns.table.fault, firsts.size
        ask = "say how many periods were simulated, with and without a loss, with the key 'periods'"
        if self.periods and self.periods < listed:
            raise fault(f"lists {listed:,} periods, which is more than periods: {self.periods}")
        if "weight" not in columns.names:
            if not self.periods:
                raise fault(f"lists {listed:,} periods and no weights; {ask}")
            return np.full(listed, 1 / self.periods)
        by_row = columns.numbers("weight")
        weights = by_row[firsts]
        if (differs := by_row != weights[periods]).any():
            raise fault("this period has another weight on an earlier line", columns.first(differs))
        if not weights.any():
            raise fault("every weight is 0")
        if self.periods == listed:
            return weights / weights.sum()
        if np.ptp(weights) == 0 and weights[0] < 1:
            # ORD prints six decimals, which cannot tell 1/30,000 from 1/30,300.
            implied = 1 / weights[0]
            if self.periods and abs(1 / self.periods - weights[0]) > max(5.1e-7, 0.005 * weights[0]):
                raise fault(f"its weights imply {implied:,.0f} periods, not periods: {self.periods}")
            is_short = float(f"{weights[0]:.5g}") == weights[0]
            if not self.periods and is_short and (abs(implied - round(implied)) > 1e-6 or implied > 100_001):
                raise fault(f"its weight of {weights[0]:g} may be rounded; {ask}")
            weights = np.full(listed, 1 / (self.periods or implied))
        elif np.ptp(weights) == 0 and self.periods:
            return np.full(listed, 1 / self.periods)
        if weights.sum() > 1.001:
            raise fault(
                f"its weights add up to {weights.sum():.6g}; give probabilities, or list every period and {ask}"
            )
        return weights / max(weights.sum(), 1.0)
