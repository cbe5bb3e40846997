"""A catastrophe model's output: event loss tables and period loss tables, Oasis ORD among them."""

from collections.abc import Iterable, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, PrivateAttr

from dfa_engine.arrays import Floats, Ints
from dfa_engine.schema.numbers import Positive, whole
from dfa_engine.schema.settings import Name
from dfa_engine.tables.columns import Columns
from dfa_engine.tables.data_file import DataFile
from dfa_engine.tables.table import Table, fold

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
    scale: Positive = Field(1, description="Multiplies the amounts, as 0.001 for a study in thousands.")

    _losses: Losses = PrivateAttr()

    @classmethod
    def expand(cls, value: object) -> object:
        return {"file": value} if isinstance(value, str) else value

    @property
    def losses(self) -> Losses:
        return self._losses

    def _columns(self, table: Table, needed: str, optional: Sequence[str] = ()) -> Columns:
        """ORD files stack several answers, which a plain sum would count twice."""
        shared = ("sd", "independent_sd", "correlated_sd", "exposure", "event", "summary", "sample", "sample_type")
        columns = Columns(table, self, _USUAL).read(needed, "loss", optional=(*shared, *optional))
        if unused := [name for name in columns.unused if fold(name) not in _OF_NO_USE]:
            table.notes.append(f"passed over the columns {', '.join(unused)}")
        _drop_what_is_no_event(columns)
        if "summary" in columns.names and len(summaries := set(columns.labels("summary"))) > 1:
            name = columns.names["summary"]
            raise table.fault(
                f"holds {len(summaries)} summaries; pick one, as with where: {{{name}: {min(summaries)}}}"
            )
        if "sample_type" in columns.names:
            kinds = columns.numbers("sample_type")
            columns.keep(
                kinds == kinds.max(), f"used the rows whose SampleType is {kinds.max():g}; 'where' picks others"
            )
        if "sample" in columns.names:
            samples = columns.numbers("sample", -np.inf)
            if samples.max() > 0:
                columns.keep(samples > 0, "passed over the rows whose SampleId is negative, which are not samples")
            elif np.ptp(samples) or samples[0] != -1:
                raise table.fault("holds no samples; pick the mean with where: {SampleId: -1}")
        return columns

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


def _drop_what_is_no_event(columns: Columns) -> None:
    """A row of units under the header, and a total with no label."""
    marked = np.array([any(map(str.isdigit, "".join(row.cells))) for row in columns.rows])
    columns.keep(marked | ~marked.any(), f"passed over line {columns.first(~marked).line}, which holds no figures")
    losses = columns.table.amounts(columns.rows, list(columns.names).index("loss"), columns.names["loss"])
    labels = [columns.labels(role)[-1] for role in ("event", "period") if role in columns.names]
    is_unnamed = "" in labels or (not labels and losses.size > 5)
    if is_unnamed and losses.size > 2 and losses[-1] > 0 and np.isclose(losses[-1], losses[:-1].sum(), 1e-4):
        note = f"passed over line {columns.rows[-1].line}, which is the total of the rows above it"
        columns.keep(np.arange(losses.size) < losses.size - 1, note)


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

    def read(self, table: Table) -> None:
        columns = self._columns(table, "rate")
        rates = columns.numbers("rate", blank_means="; without rates, use the model's period loss table")
        samples = _samples(columns, self.where)
        if (repeated := _repeated(columns, samples)).any():
            cause = "this event is listed twice; add up its parts, or pick one with 'where'"
            raise table.fault(cause, columns.first(repeated))
        if not rates.any():
            raise table.fault("every rate is 0")
        self._rates, self._losses = rates / (samples.max() + 1), self._read_losses(columns)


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

    def read(self, table: Table) -> None:
        columns = self._columns(table, "period", ["weight"])
        labels, firsts, periods = np.unique(columns.numbers("period"), return_index=True, return_inverse=True)
        if self.periods and np.ptp(labels) >= self.periods > labels.size:
            raise table.fault(
                f"numbers its periods up to {labels[-1]:,.0f}, which is more than periods: {self.periods}"
            )
        weights, samples = self._period_weights(columns, firsts, periods), _samples(columns, self.where)
        count = samples.max() + 1
        years, self._years = np.unique(periods * count + samples, return_inverse=True)
        self._weights, self._losses = weights[years // count] / count, self._read_losses(columns)
        if (repeated := _repeated(columns, self._years)).any():
            table.notes.append(
                f"{repeated.sum():,} rows repeat an event within its period, the first on line "
                f"{columns.first(repeated).line}; each is its own occurrence, so add up any parts of one"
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
