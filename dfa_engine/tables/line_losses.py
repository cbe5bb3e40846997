"""A loss table that gives each line its own column or rows: finding the rows that are parts of one event."""

import copy
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from pydantic import Field

from dfa_engine.arrays import Ints
from dfa_engine.schema.settings import Name, Named, Settings
from dfa_engine.tables.columns import Columns
from dfa_engine.tables.table import Row

_OF_THE_EVENT = ("rate", "period", "weight", "event", "sample")


class LineLosses(Settings):
    loss: Name | None = Field(None, description="The line's own column of mean losses. Its name alone is enough.")
    sd: Name | None = Field(None, description="The column of their standard deviations.")
    exposure: Name | None = Field(None, description="The column of the most that each event can cost the line.")
    where: Named[Name] = Field({}, description="The line's own rows: those with these values in these columns.")

    @classmethod
    def expand(cls, value: object) -> object:
        return value if isinstance(value, dict) else {"loss": value}


def matched(by_line: Mapping[str, Columns], by_event: bool) -> tuple[Columns, dict[str, Ints]]:
    """The events' own columns, with one row for each event, and the event that each of a line's rows belongs to.

    Rows are matched `by_event`, or else each of the file's rows is one event.
    """
    keys = {line: list(_keys(columns, by_event)) for line, columns in by_line.items()}
    events = copy.copy(next(iter(by_line.values())))
    events.names = {role: name for role, name in events.names.items() if role in _OF_THE_EVENT}
    rows = {line: _narrowed(columns, list(events.names)) for line, columns in by_line.items()}
    listed = [pair for line in by_line for pair in zip(rows[line], keys[line], strict=True)]
    first_rows: dict[tuple[object, ...], Row] = {}
    for row, key in sorted(listed, key=lambda pair: pair[0].line):
        first_rows.setdefault(key, row)
    events.rows = list(first_rows.values())
    numbers = {key: number for number, key in enumerate(first_rows)}
    places = {line: np.array([numbers[key] for key in keys[line]], dtype=np.int64) for line in by_line}
    for line, columns in by_line.items():
        _require_alike(columns, events, places[line])
    return events, places


def _narrowed(columns: Columns, roles: Sequence[str]) -> list[Row]:
    kept = [list(columns.names).index(role) for role in roles]
    return [Row(row.line, [row.cells[at] for at in kept]) for row in columns.rows]


def _keys(columns: Columns, by_event: bool) -> Iterator[tuple[object, ...]]:
    """What tells each row's occurrence from the others. An event may come twice in a period."""
    if not by_event:
        yield from ((row.line,) for row in columns.rows)
        return
    if "event" not in columns.names:
        cause = "needs a column that names each event, to match the lines' rows; say which with the key 'event'"
        raise columns.table.fault(cause, columns.header)
    # One export may write event 7 as 7.0.
    labels = [re.sub(r"^(\d+)\.0*$", r"\1", label.strip()).casefold() for label in columns.labels("event")]
    columns.refuse("event", np.array(labels) == "", "so the row cannot be matched with the other lines'")
    years = [columns.numbers(role, -np.inf).tolist() for role in ("period", "sample") if role in columns.names]
    earlier: Counter[tuple[object, ...]] = Counter()
    for key in zip(labels, *years, strict=True):
        yield (*key, earlier[key])
        earlier[key] += 1


def _require_alike(columns: Columns, events: Columns, places: Ints) -> None:
    for role in events.names.keys() & {"rate", "weight"}:
        differs = np.abs(columns.figures(role) - events.figures(role)[places]) > 1e-6 * columns.figures(role)
        if differs.any():
            earlier = events.rows[places[differs.argmax()]].line
            columns.refuse(role, differs, f"but the same event has another on line {earlier}")
