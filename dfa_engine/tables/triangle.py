"""A triangle of cumulative amounts by origin year and yearly age."""

import math
import re
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, PrivateAttr

from dfa_engine.errors import InputError
from dfa_engine.schema.numbers import number, whole
from dfa_engine.schema.settings import Name
from dfa_engine.tables import triangle_layout as layout
from dfa_engine.tables.data_file import DataFile
from dfa_engine.tables.table import Row, Table
from dfa_engine.tables.triangle_grid import grid_cells
from dfa_engine.tables.triangle_layout import Cell

_MOST_YEARS = 100
_SHORTER = re.compile(r"quarter|qtr|month|trimestre|\bq ?\d|\dq\b", re.IGNORECASE)
# The latest amounts as a share of each origin's largest. Recoveries seldom take it this low; increments mostly do.
KEPT_BY_INCREMENTS, _KEPT_WITHOUT_DOUBT = 0.8, 0.95


@dataclass(frozen=True)
class Triangle:
    first_origin: int
    valuation: int  # the year at whose end the latest diagonal stands
    cumulative: NDArray[np.float64]  # (origin, age), NaN where unknown

    exposures: NDArray[np.float64] | None = None  # or premium, by origin

    @property
    def origins(self) -> list[int]:
        return list(range(self.first_origin, self.first_origin + len(self.cumulative)))

    @property
    def increments(self) -> NDArray[np.float64]:
        return np.diff(self.cumulative, axis=1, prepend=0.0)

    @property
    def latest_ages(self) -> NDArray[np.int64]:
        origins, ages = self.cumulative.shape
        return np.minimum(self.valuation - self.first_origin - np.arange(origins), ages - 1)

    @property
    def latest(self) -> NDArray[np.float64]:
        return self.cumulative[np.arange(len(self.cumulative)), self.latest_ages]

    def as_of(self, year: int) -> "Triangle":
        """What was known at the end of that year."""
        size = year - self.first_origin + 1
        cumulative = self.cumulative[:size, :size]
        is_known = np.add.outer(*map(np.arange, cumulative.shape)) < size
        return Triangle(self.first_origin, year, np.where(is_known, cumulative, np.nan))

    def chain_ladder(self) -> NDArray[np.float64]:
        """Plain ultimates, as a yardstick. A link that starts from nothing is taken as 1."""
        changes = np.diff(self.cumulative)
        before = np.where(np.isnan(changes), 0.0, self.cumulative[:, :-1]).sum(axis=0)
        factors = 1 + np.divide(np.nansum(changes, axis=0), before, out=np.zeros(before.size), where=before > 0)
        return self.latest * np.append(np.cumprod(factors[::-1])[::-1], 1.0)[self.latest_ages]

    def cell_name(self, origin: int, age: int) -> str:
        return f"origin {self.first_origin + origin}, development year {age + 1}"

    def still_open(self) -> "Triangle":
        if self.latest_ages.min() == self.cumulative.shape[1] - 1:
            raise InputError(
                "every origin is at the last age, so nothing is left to pay; give as_of to cut it at a year"
            )
        return self

    def required_exposures(self) -> NDArray[np.float64]:
        if self.exposures is None:
            raise InputError("this model needs each origin's premium or exposure; give triangle.exposure")
        if (unusable := ~(self.exposures > 0)).any():
            raise InputError(f"origin {self.origins[int(unusable.argmax())]} needs a premium or exposure above 0")
        return self.exposures


def _column_or_figures(value: object) -> object:
    return tuple(map(number(0), value)) if isinstance(value, list) else str(value)


class TriangleFile(DataFile):
    may_be_negative: ClassVar[bool] = False
    holds_outcomes: ClassVar[bool] = False  # so that its last zeros are real, and it is judged with its fellows

    origin: Name | None = Field(None, description="In a long file, the column of origin years.")
    development: Name | None = Field(
        None, description="In a long file, the column of lags, ages in months, or valuation years or dates."
    )
    value: Name | None = Field(None, description="In a long file, the column of amounts.")
    exposure: Annotated[tuple[float, ...] | str, BeforeValidator(_column_or_figures)] | None = Field(
        None, description="Each origin's premium or exposure: a column, or a list from the oldest origin."
    )
    incremental: bool = Field(False, description="Whether the amounts are each year's, not cumulative.")
    as_of: Annotated[int, BeforeValidator(whole(0, 2200))] | None = Field(
        None, description="Use only what was known at the end of this year."
    )

    floor: Annotated[float, BeforeValidator(number(0))] | None = Field(
        None, description="Raise any total below this to it, for a model that cannot take zeros or negative totals."
    )

    _triangle: Triangle = PrivateAttr()
    _layout: str = PrivateAttr("")

    @classmethod
    def expand(cls, value: object) -> object:
        return {"file": value} if isinstance(value, str) else value

    @property
    def triangle(self) -> Triangle:
        return self._triangle

    @property
    def found(self) -> str:
        triangle, kind = self._triangle, "increments" if self.incremental else "cumulative amounts"
        span = (
            f"origins {triangle.origins[0]} to {triangle.origins[-1]}, {triangle.cumulative.shape[1]} development years"
        )
        return f"Read {kind}, {self._layout}: {span}."

    def read(self, table: Table) -> None:
        placed = _place(table, self._cells(table), self.development or "")
        if self.as_of is not None:
            placed = {(origin, age): cell for (origin, age), cell in placed.items() if origin + age <= self.as_of}
        elif not self.holds_outcomes or (not self.incremental and _all_fall_to_zero(placed)):
            placed = _without_future_zeros(table, placed, self.incremental)
        self._triangle = _assemble(table, placed, self.incremental, self.may_be_negative or self.floor is not None)
        if self.floor is not None and (low := self._triangle.cumulative < self.floor).any():
            table.notes.append(f"raised {low.sum()} of its totals to the floor of {self.floor:g}")
            self._triangle.cumulative[low] = self.floor
        self._triangle = replace(self._triangle, exposures=self._exposures(table, placed))
        if not self.holds_outcomes:
            self._check_kind(table)
        if self.as_of not in (None, self._triangle.valuation):
            raise table.fault(f"its latest valuation is {self._triangle.valuation}, but as_of is {self.as_of}")

    def _exposures(self, table: Table, placed: dict[tuple[int, int], Cell]) -> NDArray[np.float64] | None:
        origins = self._triangle.origins
        if isinstance(self.exposure, tuple):
            if len(self.exposure) != len(origins):
                raise table.fault(f"has {len(origins)} origins, but exposure has {len(self.exposure)} figures")
            return np.array(self.exposure)
        found: dict[int, float] = {}
        for (origin, _), cell in placed.items():
            if not math.isnan(cell.exposure) and found.setdefault(origin, cell.exposure) != cell.exposure:
                if self.exposure:
                    raise table.fault(f"origin {origin} has another {self.exposure} on an earlier line", cell.row)
                return None
        return np.array([found.get(origin, np.nan) for origin in origins]) if found else None

    def _check_kind(self, table: Table) -> None:
        """Whether the amounts look cumulative or incremental, as they are said to be."""
        cumulative = self._triangle.cumulative
        if self.incremental:
            changes = np.diff(cumulative, n=2, axis=1, prepend=0.0)
            if (changes > 0).sum() >= 6 and (changes < -0.03 * self._triangle.increments[:, 1:]).sum() <= (
                changes > 0
            ).sum() / 10:
                table.notes.append("its amounts rise with age, as cumulative ones do; is incremental: true right?")
            return
        largest = np.nanmax(cumulative, axis=1).sum()
        kept = self._triangle.latest.sum() / largest if largest else 1.0
        if kept < KEPT_BY_INCREMENTS and not self.given("incremental"):
            origin = int(np.argmax(np.nanmax(cumulative, axis=1) - self._triangle.latest))
            cell = self._triangle.cell_name(origin, int(np.nanargmin(self._triangle.increments[origin])))
            raise table.fault(
                f"its amounts fall with age, as at {cell}, so they look like increments; add incremental: true "
                "or --incremental (or incremental: false, if they are cumulative)"
            )
        if kept < _KEPT_WITHOUT_DOUBT:
            table.notes.append(f"its latest amounts are {1 - kept:.0%} below their peaks; are they increments?")

    def _cells(self, table: Table) -> list[Cell]:
        columns = {role: getattr(self, role) or layout.usual_column(table, role) for role in layout.USUAL_COLUMNS}
        exposure = layout.exposure_column(table) if self.exposure is None else self.exposure
        exposure = exposure if isinstance(exposure, str) else None
        if not (self.given("origin", "development", "value", "where") or all(columns.values())):
            self._layout = "a row for each origin"
            cells = layout.wide_cells(table, exposure)
            return grid_cells(table) if cells is None else cells
        if missing := [role for role, name in columns.items() if name is None]:
            raise table.fault(
                f"say which column holds the {missing[0]}, with the key '{missing[0]}' (or --{missing[0]})"
            )
        self._layout = "from the columns {origin}, {development} and {value}".format(**columns)
        return layout.long_cells(table, [str(name) for name in (*columns.values(), exposure) if name], self.where)


class SignedTriangleFile(TriangleFile):
    may_be_negative: ClassVar[bool] = True


class OutcomeFile(SignedTriangleFile):
    holds_outcomes: ClassVar[bool] = True


class IncrementFile(TriangleFile):
    incremental: bool = Field(True, description="Whether the amounts are each year's, not cumulative.")


def _period(table: Table, row: Row, label: str, role: str) -> int:
    found = layout.period(label)
    if found is None:
        raise table.fault(f"the {role} is '{label}', which is not a year or a whole number", row)
    return found


def _place(table: Table, cells: list[Cell], heading: str) -> dict[tuple[int, int], Cell]:
    """The cells that hold amounts, by origin and by age counted from 0."""
    origins = [_period(table, cell.row, cell.origin, "origin") for cell in cells]
    labels = [_period(table, cell.row, cell.development, "development") for cell in cells]
    for cell in cells:
        if layout.month_of(cell.development) not in (None, 12):
            cause = f"'{cell.development}' is not a year end; only yearly valuations at 31 December can be projected"
            raise table.fault(cause, cell.row)
    if not cells:
        raise table.fault("has no rows below its header")
    if min(labels) >= 1800 > max(origins):
        raise table.fault("has years for its development but not for its origins; are rows and columns swapped?")
    step = math.gcd(*labels)
    if step == 1 and min(labels) < 1800 and (short := _SHORTER.search(f"{heading} {cells[0].development}")):
        raise table.fault(f"its ages are marked '{short[0]}', and only whole years can be projected", cells[0].row)
    if min(labels) >= 1800:
        ages = [label - origin for label, origin in zip(labels, origins, strict=True)]
    elif step == 12 or min(labels) <= 1 == step:
        ages = [(label - min(min(labels), step)) // step for label in labels]
    else:
        shown = ", ".join(map(str, sorted(set(labels))[:3]))
        raise table.fault(f"ages {shown}, ... are not whole years; use lags from 0 or 1, or months 12, 24, ...")
    placed: dict[tuple[int, int], Cell] = {}
    for cell, origin, age in zip(cells, origins, ages, strict=True):
        if math.isnan(cell.amount) or (age < 0 and cell.amount == 0):
            continue
        if age < 0:
            raise table.fault(f"origin {cell.origin} is valued at {cell.development}, before it began", cell.row)
        if (earlier := placed.setdefault((origin, age), cell)) is not cell:
            raise table.fault(
                f"origin {cell.origin} at development {cell.development} is also on line {earlier.row.line}. "
                "Origins must be whole years; if the file holds several triangles, pick one with 'where'",
                cell.row,
            )
    return placed


def _all_fall_to_zero(placed: dict[tuple[int, int], Cell]) -> bool:
    """Whether the zeros after the last year with an amount follow totals that were not zero."""
    last = max((origin + age for (origin, age), cell in placed.items() if cell.amount), default=0)
    return any(
        cell.amount and (origin, age + 1) in placed for (origin, age), cell in placed.items() if origin + age == last
    )


def _without_future_zeros(
    table: Table, placed: dict[tuple[int, int], Cell], incremental: bool
) -> dict[tuple[int, int], Cell]:
    newest = max((origin for origin, _ in placed), default=0)
    last = max((origin + age for (origin, age), cell in placed.items() if cell.amount), default=newest)
    # Totals cannot all return to zero, but a year may pass with no payment.
    if incremental and newest > last:
        table.notes.append(f"nothing is paid after {last}; if origin {newest} is still to come, add as_of: {last}")
        last = newest
    known = {(origin, age): cell for (origin, age), cell in placed.items() if origin + age <= last}
    if len(known) < len(placed):
        table.notes.append(f"read {len(placed) - len(known)} zeros after the end of {last} as future cells")
    return known


def _assemble(table: Table, placed: dict[tuple[int, int], Cell], incremental: bool, signed: bool) -> Triangle:
    if not placed:
        raise table.fault("holds no amounts; check where and as_of")
    origins, ages = np.array(list(placed)).T
    if np.ptp(origins) >= _MOST_YEARS or ages.max() >= _MOST_YEARS:
        raise table.fault(
            f"spans origins {origins.min()} to {origins.max()} and {ages.max() + 1} ages; the most is 100"
        )
    amounts = np.full((np.ptp(origins) + 1, ages.max() + 1), np.nan)
    amounts[origins - origins.min(), ages] = [cell.amount for cell in placed.values()]
    cumulative = np.cumsum(amounts, axis=1) if incremental else amounts
    triangle = Triangle(int(origins.min()), int((origins + ages).max()), cumulative)
    lines = {origin - triangle.first_origin: cell.row for (origin, _), cell in placed.items()}
    for origin in map(int, np.flatnonzero(np.isnan(triangle.latest))):
        needed = amounts[origin, : triangle.latest_ages[origin] + 1]
        name = triangle.cell_name(origin, int(np.argmax(np.isnan(needed))) if incremental else needed.size - 1)
        cause = f"{name} is missing, so its total at the end of {triangle.valuation} is unknown; write 0 for no claims"
        raise table.fault(cause, lines.get(origin))
    if amounts.shape[1] < 2:
        raise table.fault(f"holds nothing beyond {triangle.cell_name(0, 0)}, so there is no development to go by")
    for origin, age in [] if signed else np.argwhere(cumulative < 0).tolist():
        cause = (
            f"{triangle.cell_name(origin, age)} has a negative total; if these are increments, add incremental: true"
        )
        raise table.fault(f"{cause}; if not, use the model calibrated", placed[triangle.first_origin + origin, age].row)
    known = np.arange(amounts.shape[1]) <= triangle.latest_ages[:, None]
    if blanks := np.argwhere(np.isnan(cumulative) & known).tolist():
        table.notes.append(
            f"{len(blanks)} blank cells are taken as unknown, the first at {triangle.cell_name(*blanks[0])}"
        )
    return triangle
