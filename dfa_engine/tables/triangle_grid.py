"""A wide triangle with no header, or with no column of origins."""

from itertools import pairwise

from dfa_engine.tables import numbers
from dfa_engine.tables.table import Row, Table
from dfa_engine.tables.triangle_layout import Cell, period


def _is_data(row: Row) -> bool:
    return sum(map(numbers.is_number, row.cells)) * 2 >= sum(not numbers.is_missing(cell) for cell in row.cells) > 0


def _counts_on(labels: list[str], steps: tuple[int, ...]) -> bool:
    periods = [period(label) for label in labels]
    gaps = {after - before for before, after in pairwise(each or 0 for each in periods)}
    return None not in periods and len(labels) > 2 and len(gaps) == 1 and gaps.pop() in steps


def grid_cells(table: Table) -> list[Cell]:
    """Only its shape says that it is a triangle, so the newest origin must have one cell and the next two."""
    rows = [row for row in table.rows if _is_data(row)]
    has_ages = bool(rows) and _counts_on(rows[0].cells, (1, 12)) and period(rows[0].label) in (0, 1, 12)
    rows = rows[has_ages:]
    if rows and table.is_footer(rows[-1], 0):
        rows.pop()
    labelled = _counts_on([row.cell(0) for row in rows], (1, -1))
    mark = table.decimal_mark([cell for row in rows for cell in row.cells[labelled:]])

    def is_triangle(oldest_first: list[Row]) -> bool:
        future = (cell for at, row in enumerate(oldest_first) for cell in row.cells[labelled + len(rows) - at :])
        return len(rows) > 2 and all(numbers.is_missing(cell) or numbers.parse(cell, mark) == 0 for cell in future)

    ordered = next(filter(is_triangle, (rows, rows[::-1])), None)
    between = [row for row in table.rows if rows and rows[0].line < row.line < rows[-1].line and not _is_data(row)]
    if ordered is None or between or (labelled and (period(ordered[0].label) or 0) > (period(ordered[1].label) or 0)):
        raise table.fault(
            "no triangle found. A wide one needs a header of evenly spaced ages and the origin years at the "
            "left; for a long one, name the columns with origin, development and value"
        )
    if passed := [row.line for row in table.rows if row not in rows][has_ages:]:
        table.notes.append(f"passed over {len(passed)} lines of text or totals, among them line {passed[-1]}")
    table.notes.append(
        f"has no {'origin years' if has_ages else 'header'}, so each row is read as an origin, the "
        f"{'oldest' if ordered is rows else 'newest'} first, and each column as a year of development"
    )
    return [
        Cell(row, row.label if labelled else str(origin), str(age), table.amount(row, cell, f"column {age}", mark))
        for origin, row in enumerate(ordered, 1)
        for age, cell in enumerate(row.cells[labelled:], 1)
    ]
