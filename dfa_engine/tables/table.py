"""A delimited text file or a sheet as rows of cells, each row with its line number."""

import copy
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dfa_engine.errors import Fault, InputError, suggest
from dfa_engine.tables import numbers
from dfa_engine.tables.text import decoded, read_bytes
from dfa_engine.tables.workbook import is_workbook, read_sheet

_SUMMARY = r"(grand |sub[- ]?)?(totals?|sum|summe|gesamt|totaux|average|mean|median)"
_TOTAL = re.compile(rf"{_SUMMARY}\b(?! loss$).*", re.IGNORECASE)
_SUBTOTAL = re.compile(rf"{_SUMMARY}[\s\d:]*|.+ total", re.IGNORECASE)  # a spreadsheet writes "2023 Total"
_END = "\0"  # which no text holds


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def label(self) -> str:
        return next((cell for cell in self.cells if cell), "")


def fold(name: str) -> str:
    """A heading or label without the differences that people do not see or mean."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def named_file(source: str) -> tuple[str, str]:
    """From NAME=FILE, or FILE with no name. A file's own name may hold the sign."""
    name, _, file = ("", "", source) if Path(source).exists() or "=" not in source else source.partition("=")
    return name, file


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(cell))


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip().strip("\u200b") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


class Table:
    def __init__(self, path: Path, decimal_mark: str | None = None, sheet: str | None = None) -> None:
        self.path, self._delimiter = path, ""
        self._decimal_mark = {"point": ".", "comma": ",", None: None}[decimal_mark]
        data, self.checksum = read_bytes(path)
        self.notes: list[str] = []
        if is_workbook(data):
            rows = (Row(line, _trimmed(cells)) for line, cells in enumerate(read_sheet(path, data, sheet), 1))
            self.rows = [row for row in rows if row.cells]
        elif sheet is not None:
            raise self.fault("is no workbook, so sheet does not apply")
        else:
            text, _, notes = decoded(path, data, self.checksum)
            self.notes += notes
            hint = re.match(r'"?sep=([^"\n])"?\n', text)
            text = "\n" + text[hint.end() :] if hint else text
            self._delimiter = hint[1] if hint else _delimiter(text)
            self.rows = self._split(text)
        if not self.rows:
            raise self.fault("holds no data")

    def only(self, rows: list[Row]) -> "Table":
        part = copy.copy(self)
        part.rows, part.notes = rows, list(self.notes)
        return part

    def fault(self, message: str, row: Row | None = None) -> InputError:
        return InputError(Fault(message, str(self.path), row.line if row else None))

    def _split(self, text: str) -> list[Row]:
        reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=self._delimiter, skipinitialspace=True)
        rows, line = [], 1
        try:
            for cells in reader:
                if cells := _trimmed(cells):
                    rows.append(Row(line, cells))
                line = reader.line_num + 1
        except csv.Error as error:
            raise self.fault(f"cannot be read as CSV ({error}); is a quote left open?", Row(line, [])) from None
        if (last := rows.pop()).cells != [_END]:
            raise self.fault("opens a quote that is never closed", last)
        return rows

    def records(self, names: Sequence[str], where: Mapping[str, str]) -> list[Row]:
        """The named columns of the rows that match `where`, below the row that holds those names."""
        wanted = [*names, *where]
        header = self.header(wanted)
        headings = [fold(cell) for cell in header.cells]
        for name in wanted:
            if fold(name) not in headings:
                raise self.fault(f"has no column '{name}'; {suggest(name, filter(None, header.cells))}", header)
            if headings.count(fold(name)) > 1:
                raise self.fault(f"has more than one column '{name}'", header)
        if header is not self.rows[0]:
            self.notes.append(f"passed over what stands above the header on line {header.line}")
        rows = self.body(header, picked=list(where.values()))
        for name, label in where.items():
            column = headings.index(fold(name))
            labels = dict.fromkeys(row.cell(column) for row in rows)
            matching = {other for other in labels if _same(other, label)}
            if not matching:
                raise self.fault(f"has no row where {name} is '{label}'; {suggest(label, labels)}")
            rows = [row for row in rows if row.cell(column) in matching]
        if not rows:
            raise self.fault("has no rows below its header", header)
        columns = [headings.index(fold(name)) for name in names]
        return [Row(row.line, [row.cell(column) for column in columns]) for row in rows]

    def header(self, names: Sequence[str]) -> Row:
        """The first of the rows near the top that hold most of `names`."""
        folded, top = {fold(name) for name in names}, self.rows[:50]
        width = Counter(len(row.cells) for row in top).most_common(1)[0][0]
        return max(top, key=lambda row: (len(folded & set(map(fold, row.cells))), len(row.cells) >= width))

    def body(self, header: Row, picked: Sequence[str] = ()) -> list[Row]:
        """The rows of data below a header. A label in `picked` was asked for, so it marks no total."""
        below = [row for row in self.rows if row.line > header.line and row.cells != header.cells]
        wanted, width, end = set(map(fold, picked)), len(header.cells), len(below)
        while end and self.is_footer(below[end - 1], width) and fold(below[end - 1].label) not in wanted:
            end -= 1
        rows, passed = [], []
        for at, row in enumerate(below):
            if at >= end or (_SUBTOTAL.fullmatch(row.label) and fold(row.label) not in wanted):
                passed.append(row.line)
            else:
                rows.append(row)
        if passed:
            more = f", and {len(passed) - 1:,} more" if len(passed) > 1 else ""
            self.notes.append(f"passed over the total or note on line {passed[0]}{more}")
        for row in rows:
            if len(row.cells) > len(header.cells):
                fix = (
                    f"does a '{self._delimiter}' split a number or a name?"
                    if self._delimiter
                    else "give each a heading"
                )
                raise self.fault(f"has more cells than the header; {fix}", row)
        return rows

    @staticmethod
    def is_footer(row: Row, width: int) -> bool:
        words = not any(map(numbers.is_number, row.cells)) and len(row.cells) < width
        comment = row.label.startswith("#") and not re.match(r"#\S*\d", row.label)  # "#1001" numbers a claim
        return is_total(row.label) or comment or words

    def decimal_mark(self, cells: Sequence[str]) -> str:
        """The mark that `cells` use, or failing that the rest of the file."""
        if self._decimal_mark:
            return self._decimal_mark
        found = numbers.evidence(cells)
        if found.keys() >= {".", ","}:
            raise self.fault(f"mixes decimal marks, as in '{found['.']}' and '{found[',']}'")
        if found.keys() != {"?"}:
            return "," if "," in found else "."
        others = numbers.evidence(cell for row in self.rows for cell in row.cells).keys() - {"?"}
        if len(others) == 1:
            return others.pop()
        if self._delimiter == "," and not others:
            return "."
        raise self.fault(f"'{found['?']}' can be read in two ways; add decimal_mark: point or decimal_mark: comma")

    def amounts(self, rows: Sequence[Row], column: int, name: str) -> NDArray[np.float64]:
        """A column's numbers, with NaN for a blank."""
        cells = [row.cell(column) for row in rows]
        if not self._decimal_mark and all(map(_PLAIN.fullmatch, cells)):
            return np.array(cells, dtype=np.float64)
        if len(signs := numbers.currencies(cells)) > 1:
            raise self.fault(f"{name} mixes currencies ({', '.join(signs)}); convert the amounts to one")
        mark = self.decimal_mark(cells)
        return np.array([self.amount(row, cell, name, mark) for row, cell in zip(rows, cells, strict=True)])

    def amount(self, row: Row, cell: str, name: str, mark: str) -> float:
        if numbers.is_missing(cell):
            return np.nan
        value = numbers.parse(cell, mark)
        if value is None:
            raise self.fault(f"{name} is '{cell}', which is not a number", row)
        return value


# Numbers that read the same way in every locale that could have written them.
_PLAIN = re.compile(r"-?(?![1-9]\d{0,2}\.\d{3}$)\d{1,30}(\.\d+)?([eE][-+]?\d\d?)?", re.ASCII)


def _same(cell: str, label: str) -> bool:
    number = numbers.parse(label, ".")
    return fold(cell) == fold(label) or (number is not None and numbers.parse(cell, ".") == number)


def _delimiter(text: str) -> str:
    """A comma may be a decimal mark, so any other delimiter that most lines hold comes first."""
    lines = [line for line in re.sub(r'"[^"]*"', "x", text[:50_000]).split("\n") if line.strip()][:200]
    for delimiter in "\t;|":
        if sum(delimiter in line for line in lines) > len(lines) / 2:
            return delimiter
    # One column, whose commas can only stand inside numbers.
    if lines and all(map(numbers.is_number, lines[1:])) and "," not in lines[0]:
        return ";"
    return ","
