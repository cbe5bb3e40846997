"""Finding a triangle's cells in a table, whether it is laid out long or wide."""

import math
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from dfa_engine.tables import numbers
from dfa_engine.tables.table import Row, Table, fold, is_total

_YEAR = re.compile(r"(?<!\d)(1[89]\d\d|2[01]\d\d)(?!\d)")
_MONTH = re.compile(r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.IGNORECASE | re.ASCII)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_COMPACT_DATE = re.compile(r"(19\d\d|20\d\d)(0[1-9]|1[0-2])(?:[0-3]\d)?")
_AGE = re.compile(r"[^\d-]*(\d{1,4})(?:[.,]0+)?\D*")
_DATE = re.compile(r"\d{4}[-/.]\d\d?([-/.]\d\d?)?([ T].*)?|(\d\d?[-/.]){1,2}\d{4}([ T].*)?")
USUAL_COLUMNS = {
    "origin": (
        *("origin", "originyear", "accidentyear", "ay", "underwritingyear", "uwyear", "policyyear"),
        *("annee", "année", "survenance", "anfalljahr"),
    ),
    "development": (
        *("development", "developmentlag", "lag", "age", "dev", "developmentyear", "valuation"),
        *("developpement", "développement", "abwicklungsjahr"),
    ),
    "value": ("value", "values", "paid", "incurred", "amount", "montant", "betrag"),
}
USUAL_EXPOSURES = ("exposure", "exposures", "premium", "premiums", "earnedpremium")


class Cell(NamedTuple):
    row: Row
    origin: str
    development: str
    amount: float
    exposure: float = math.nan


def period(label: str) -> int | None:
    """The year or the whole number that a label stands for."""
    if re.fullmatch(r"\d{1,3}[.,]\d+([eE]\+?\d\d?)?", label) and not re.fullmatch(r"\d\d\.[12]\d{3}", label):
        number = float(label.replace(",", "."))  # but 12.2021 is a month
        return int(number) if number.is_integer() and number < 10_000 else None
    match = _COMPACT_DATE.fullmatch(label) or _YEAR.search(label) or _AGE.fullmatch(label)
    return int(match[1]) if match and (len(label) <= 30) else None


def month_of(label: str) -> int | None:
    """The month of a label that is a date. Where day and month could be swapped, they fall at a month's edge."""
    if compact := _COMPACT_DATE.fullmatch(label):
        return int(compact[2])
    if not _YEAR.search(label) or re.fullmatch(r"\d+\.0+", label):
        return None
    rest = _YEAR.sub(" ", label, count=1)
    if part := re.search(r"(?<![a-z])(?:([QHM]) ?(\d\d?)|(\d)([QH]))(?![a-z])", rest, re.IGNORECASE | re.ASCII):
        return {"Q": 3, "H": 6, "M": 1}[(part[1] or part[4]).upper()] * int(part[2] or part[3])
    if name := _MONTH.search(label):
        return _MONTHS.index(name[1].casefold()) + 1
    if not _DATE.fullmatch(label):
        return None
    parts = [int(part) for part in re.findall(r"\d+", re.split("[ T]", label)[0])]
    if parts[0] > 31:
        return parts[1]
    return max((part for part in parts[:-1] if part <= 12), default=None)


def usual_column(table: Table, role: str) -> str | None:
    header = table.header([name for names in USUAL_COLUMNS.values() for name in names])
    headings = {fold(cell): cell for cell in header.cells}
    found = [headings[name] for name in USUAL_COLUMNS[role] if name in headings]
    if role == "value" and len(found) > 1:
        raise table.fault(f"has both '{found[0]}' and '{found[1]}'; say which to use, with value (or --value)", header)
    return found[0] if found else None


def long_cells(table: Table, columns: list[str], where: Mapping[str, str]) -> list[Cell]:
    """One row for each cell: origin, development, amount and perhaps exposure."""
    rows = table.records(columns, where)
    figures = zip(*(table.amounts(rows, at, columns[at]) for at in range(2, len(columns))), strict=True)
    return [Cell(row, row.cell(0), row.cell(1), *own) for row, own in zip(rows, figures, strict=True)]


def exposure_column(table: Table) -> str | None:
    found = [cell for cell in table.header(USUAL_EXPOSURES).cells if fold(cell) in USUAL_EXPOSURES]
    return found[0] if len(found) == 1 else None


def _ages(row: Row) -> dict[int, str]:
    """The row's columns and labels, if they read as evenly spaced ages or valuation years."""
    labels = {at: cell for at, cell in enumerate(row.cells) if at and period(cell) is not None}
    labels = {at: cell for at, cell in labels.items() if not fold(cell).startswith(USUAL_EXPOSURES)}
    periods = [period(label) or 0 for label in labels.values()]
    steps = {after - before for before, after in pairwise(periods)}
    return labels if len(labels) > 1 and len(steps) == 1 and abs(steps.pop()) in (1, 3, 6, 12) else {}


def wide_cells(table: Table, exposure: str | None) -> list[Cell] | None:
    """A header of ages, then a row for each origin. None if the table has no such header and column."""
    header = next((row for row in table.rows[:50] if _ages(row)), None)
    if header is None or any(sum(map(numbers.is_number, row.cells)) > 2 for row in table.rows if row < header):
        return None
    ages = _ages(header)
    rows = table.body(header)
    while rows[3:] and all(period(cell) is None for cell in rows[-1].cells[: min(ages)]):
        table.notes.append(f"passed over line {rows.pop().line}, which names no origin")
    firsts = [period(row.cell(0)) or 0 for row in rows]
    if period(header.cell(0)) is not None and {abs(b - a) for a, b in pairwise(firsts)} != {1}:
        return None
    beside = [at for at, name in enumerate(header.cells) if exposure and fold(name) == fold(exposure)]
    if exposure and not beside:
        raise table.fault(f"has no column '{exposure}' beside the triangle", header)
    exposures = table.amounts(rows, beside[0], str(exposure)) if beside else [math.nan] * len(rows)
    before = [
        at for at in range(min(ages)) if at not in beside and all(period(row.cell(at)) is not None for row in rows)
    ]
    years = [at for at in before if all(_YEAR.search(row.cell(at)) for row in rows)]
    origin = (years or before or [0])[0]
    first, (one, two, *_) = min(ages) - 1, (period(label) or 0 for label in ages.values())
    empty = [row for row in rows if all(numbers.is_missing(row.cell(at)) for at in ages)]
    if (
        first > origin
        and first not in beside
        and one <= two - one
        and any(numbers.is_number(row.cell(first)) for row in empty)
    ):
        table.notes.append(f"read the column '{header.cell(first)}' as the first age")
        ages = {first: "0"} | ages if one else {at: str(step) for step, at in enumerate((first, *ages))}
    else:
        table.notes.extend(f"origin {row.cell(origin)} has no amounts; write 0 for no claims" for row in empty[-1:])
    if not years and fold(header.cell(origin)).startswith(("dev", "dév", "lag")):
        table.notes.append(f"its rows are read as origins, though '{header.cell(origin)}' stands above them; are they?")
    for at, name in enumerate(header.cells):
        if name and at not in (origin, *ages, *beside):
            table.notes.append(f"passed over the {'totals ' if is_total(name) else ''}column '{name}'")
    if header is not table.rows[0]:
        table.notes.append(f"passed over what stands above the header on line {header.line}")
    mark = table.decimal_mark([row.cell(at) for row in rows for at in ages])
    return [
        Cell(row, row.cell(origin), age, table.amount(row, row.cell(at), f"the cell under {age}", mark), own)
        for row, own in zip(rows, exposures, strict=True)
        for at, age in ages.items()
    ]
