"""A table's columns by their role, under the headings that the user names or the usual ones."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from dfa_engine.arrays import Floats
from dfa_engine.tables.data_file import DataFile
from dfa_engine.tables.table import Row, Table, fold


class Columns:
    def __init__(
        self,
        table: Table,
        settings: DataFile,
        usual: Mapping[str, Sequence[str]],
        needed: Sequence[str],
        optional: Sequence[str] = (),
    ) -> None:
        """A role that is a key of `settings` can be named there. Its first usual heading leaves no doubt."""
        self.table, roles = table, (*needed, *optional)
        named = {role: name for role in roles if (name := getattr(settings, role, None))}
        header = table.header([*named.values(), *(name for role in needed for name in usual[role])])
        taken = set(map(fold, named.values()))
        free = [cell for cell in header.cells if fold(cell) not in taken]
        headings = {fold(re.sub(r"\(.*\)", "", cell)): cell for cell in free} | {fold(cell): cell for cell in free}
        self.names: dict[str, str] = {}
        for role in roles:
            found = [named[role]] if role in named else [headings[name] for name in usual[role] if name in headings]
            if found[1:] and hasattr(settings, role) and fold(found[0]) != usual[role][0]:
                cause = f"has both '{found[0]}' and '{found[1]}'; say which holds the {role}, with the key '{role}'"
                raise table.fault(cause, header)
            if role in needed and not found:
                raise table.fault(f"say which column holds the {role}, with the key '{role}'", header)
            self.names |= {role: found[0]} if found else {}
        used = set(map(fold, (*self.names.values(), *settings.where)))
        self.unused = [cell for cell in header.cells if cell and fold(cell) not in used]
        self.rows = table.records(list(self.names.values()), settings.where)

    def labels(self, role: str) -> list[str]:
        column = list(self.names).index(role)
        return [row.cells[column] for row in self.rows]

    def numbers(self, role: str, least: float = 0.0, blank_means: str = "") -> Floats:
        name = self.names[role]
        values = self.table.amounts(self.rows, list(self.names).index(role), name)
        if (blank := np.isnan(values)).any():
            raise self.table.fault(f"{name} is missing{blank_means}", self.first(blank))
        if (values < least).any():
            raise self.table.fault(f"{name} cannot be negative", self.first(values < least))
        return values

    def first(self, marked: NDArray[np.bool_]) -> Row:
        return self.rows[int(marked.argmax())]

    def keep(self, kept: NDArray[np.bool_], note: str) -> None:
        if not kept.all():
            self.rows = [row for row, keep in zip(self.rows, kept, strict=True) if keep]
            self.table.notes.append(note)
