"""A column of dates, with the order of day and month, and the century, judged from all of them."""

import datetime
import re
from collections.abc import Sequence

import numpy as np

from dfa_engine.arrays import Ints
from dfa_engine.tables.table import Row, Table
from dfa_engine.tables.triangle_layout import month_of, period

_NUMERIC = re.compile(r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})(?:[ T].*)?")
_SHORT_NAMED = re.compile(r"((?:\d\d?[- ])?[A-Za-z]{3,9}[- ])(\d\d)")


def is_date(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell) or _SHORT_NAMED.fullmatch(cell)) or (period(cell) or 0) >= 1800


def read_dates(table: Table, rows: Sequence[Row], labels: Sequence[str], usually_month_first: bool) -> Ints:
    """Year, month and day, with shape (3, row). The last two are 0 where the label gives none."""
    parts = [
        [int(part) for part in found.groups()] if (found := _NUMERIC.fullmatch(label)) else None for label in labels
    ]
    day_first, dates = (
        _day_comes_first(table, [each for each in parts if each and each[0] <= 31], usually_month_first),
        [],
    )
    for row, label, own in zip(rows, labels, parts, strict=True):
        if own:
            date = own if own[0] > 31 else [own[2], *(own[1::-1] if day_first else own[:2])]
        elif (short := _SHORT_NAMED.fullmatch(label)) and (month := month_of(f"{short[1]}2000")):
            date = [int(short[2]), month, 0]
        else:
            date = [year if (year := period(label) or 0) >= 1800 else -1, month_of(label) or 0, 0]
        if date[0] < 0 or 100 <= date[0] < 1800 or date[1] > 12 or date[2] > 31:
            raise table.fault(f"'{label}' is not a date; write it as 2026-12-31", row)
        dates.append(date)
    table_of_dates = np.array(dates).T
    return _with_centuries(table, table_of_dates) if (table_of_dates[0] < 100).any() else table_of_dates


def _day_comes_first(table: Table, dates: list[list[int]], usually_not: bool) -> bool:
    first, second = ({date[at] for date in dates} for at in (0, 1))
    if not dates or max(second) > 12 or all(date[0] == date[1] for date in dates):
        return False
    if usually_not and max(first) <= 12:
        table.notes.append("read its dates with the month first, as the Treasury writes them")
        return False
    if max(first) > 12 or (first == {1} and len(second) > 1):
        return True
    if second == {1} and len(first) > 1:
        return False
    raise table.fault("its dates can be read with the day or the month first; write them as 2026-12-31")


def _with_centuries(table: Table, dates: Ints) -> Ints:
    """History is in order, and its newest date is not in the future."""
    steps = (np.diff(dates[0] % 100) + 50) % 100 - 50
    years = np.append(0, np.cumsum(steps))
    newest, today = dates[0, years.argmax()] % 100, datetime.date.today().year
    dates[0] = years - years.max() + today - (today - newest) % 100
    table.notes.append(f"read its two-digit years as {dates[0].min()} to {dates[0].max()}")
    return dates
