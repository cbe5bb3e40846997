"""A file of claimants who are paid for life, and the finding of columns by their usual headings."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PrivateAttr

from dfa_engine.arrays import Floats, Ints
from dfa_engine.schema.settings import Name
from dfa_engine.tables.data_file import DataFile
from dfa_engine.tables.table import Row, Table, fold

OLDEST, MOST_MULTIPLIER, MOST_ESCALATION = 130, 50.0, 0.25
_USUAL = {
    "age": ("age", "currentage", "attainedage", "ageyears"),
    "benefit": ("benefit", "annualbenefit", "annualpayment", "annualcost", "annualamount", "payment", "annuity"),
    "sex": ("sex", "gender"),
    "rated_age": ("ratedage",),
    "mortality_multiplier": ("mortalitymultiplier", "multiplier", "impairment"),
    "escalation": ("escalation", "escalationrate", "cola"),
    "name": ("claimant", "claimantid", "id", "claim", "claimid", "claimnumber", "claimno", "name"),
}


def _bare(heading: str) -> str:
    return re.sub(r"\W", "", fold(heading))


class Columns:
    """A table's columns by their role. A key of the same name in `settings` overrides the usual headings."""

    def __init__(self, table: Table, settings: DataFile, usual: Mapping[str, Sequence[str]]) -> None:
        self.table, self._settings, self._usual = table, settings, usual
        named = {role: name for role in usual if (name := getattr(settings, role, None))}
        known = {name for names in usual.values() for name in names}
        seen = [cell for row in table.rows[:50] for cell in row.cells if _bare(cell) in known]
        self.header = table.header([*named.values(), *seen])
        headings = {_bare(cell): cell for cell in self.header.cells if fold(cell) not in map(fold, named.values())}
        found = {role: [headings[name] for name in names if name in headings] for role, names in usual.items()}
        self.names = {role: names[0] for role, names in found.items() if names} | named
        self.rows: list[Row] = []

    def read(self, *needed: str) -> None:
        for role in needed:
            if role not in self.names:
                key = f", or name it with the key '{role}'" if hasattr(self._settings, role) else ""
                raise self.table.fault(f"needs a column headed '{self._usual[role][0]}'{key}", self.header)
        self.rows = self.table.records(list(self.names.values()), self._settings.where)

    def labels(self, role: str) -> list[str]:
        column = list(self.names).index(role)
        return [row.cells[column] for row in self.rows]

    def numbers(self, role: str, low: float = 0.0, high: float = 1e100, fix: str = "", blanks: bool = False) -> Floats:
        """NaN stands for a blank, where `blanks` allows one."""
        if role not in self.names:
            return np.full(len(self.rows), np.nan)
        name = self.names[role]
        values = self.table.amounts(self.rows, list(self.names).index(role), name)
        if role != "escalation":  # elsewhere a dash is likelier to mean "none given" than the accountant's zero
            values = np.where([any(map(str.isdigit, cell)) for cell in self.labels(role)], values, np.nan)
        if "%" in name:
            values = values / np.where(["%" in cell for cell in self.labels(role)], 1, 100)
        self.refuse(role, np.isnan(values) & (not blanks), "but a number is needed")
        self.refuse(role, values < low, f"and cannot be below {low:g}")
        self.refuse(role, values > high, f"and cannot be above {high:g}{fix}")
        return values

    def refuse(self, role: str, marked: NDArray[np.bool_], cause: str) -> None:
        if marked.any():
            at = int(marked.argmax())
            raise self.table.fault(f"{self.names[role]} is {self.labels(role)[at] or 'blank'}, {cause}", self.rows[at])


class Claimants(NamedTuple):
    lines: Ints
    ages: Ints  # rated, where the file rates them
    benefits: Floats
    sexes: list[str] | None
    multipliers: Floats
    escalations: Floats  # NaN where the file gives none


class ClaimantFile(DataFile):
    age: Name | None = Field(None, description="The column of ages today, in years.")
    benefit: Name | None = Field(None, description="The column of yearly benefits, in today's money.")
    sex: Name | None = Field(None, description="The column whose labels pick one of `life_tables`.")
    rated_age: Name | None = Field(None, description="The column of ages at which impaired lives enter the table.")
    mortality_multiplier: Name | None = Field(None, description="The column of factors on the table's death rates.")
    escalation: Name | None = Field(None, description="The column of each benefit's yearly growth.")

    _claimants: Claimants = PrivateAttr()

    @classmethod
    def expand(cls, value: object) -> object:
        return {"file": value} if isinstance(value, str) else value

    @property
    def claimants(self) -> Claimants:
        return self._claimants

    def read(self, table: Table) -> None:
        columns = Columns(table, self, _USUAL)
        columns.read("age", "benefit")
        ages, rated = (columns.numbers(role, 0, OLDEST, blanks=role != "age") for role in ("age", "rated_age"))
        columns.refuse("rated_age", rated < ages // 1, "which is below the age; give the whole age, or leave it blank")
        ages = np.where(np.isnan(rated), ages, rated)
        if broken := np.count_nonzero(ages % 1):
            table.notes.append(f"rounded {broken:,} of the ages to the nearest year")
        benefits = columns.numbers("benefit")
        if not benefits.any():
            raise table.fault(f"every {columns.names['benefit']} is 0, so nothing is left to pay")
        fix = "; write a percentage with its % sign"
        multipliers = columns.numbers("mortality_multiplier", 0, MOST_MULTIPLIER, fix, blanks=True)
        columns.refuse("mortality_multiplier", multipliers == 0, "so the claimant never dies; a standard life has 1")
        escalations = columns.numbers("escalation", -MOST_ESCALATION, MOST_ESCALATION, fix, blanks=True)
        for role, blank, default in (
            ("mortality_multiplier", np.isnan(multipliers), "1"),
            ("escalation", np.isnan(escalations), "the key escalation, or 0 without it"),
        ):
            if role in columns.names and blank.any():
                where = f"in {blank.sum():,} of the rows, the first on line {columns.rows[blank.argmax()].line}"
                table.notes.append(f"{columns.names[role]} is blank {where}, and is taken as {default}")
        self._claimants = Claimants(
            np.array([row.line for row in columns.rows]),
            np.floor(ages + 0.5).astype(np.int64),
            benefits,
            columns.labels("sex") if "sex" in columns.names else None,
            np.nan_to_num(multipliers, nan=1.0),
            escalations,
        )
        # A misspelt heading must not drop an impairment in silence.
        used = {fold(name) for name in (*columns.names.values(), *self.where, "")}
        if unused := [cell for cell in columns.header.cells if fold(cell) not in used]:
            table.notes.append(f"these columns are not used: {', '.join(unused)}")
        names = Counter(filter(None, columns.labels("name"))) if "name" in columns.names else {}
        if twice := [name for name, count in names.items() if count > 1]:
            table.notes.append(f"'{twice[0]}' has more than one row, and each row is taken as a separate life")
