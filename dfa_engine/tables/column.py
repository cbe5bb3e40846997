"""One column of amounts, such as a list of claims."""

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PrivateAttr

from dfa_engine.schema.settings import Name
from dfa_engine.tables.data_file import DataFile
from dfa_engine.tables.table import Table

_FEWEST_SUMMED = 5  # among fewer rows, one may well be the sum of the others by chance


class ColumnFile(DataFile):
    column: Name = Field(description="The heading of the column of amounts.")

    _amounts: NDArray[np.float64] = PrivateAttr()

    @property
    def amounts(self) -> NDArray[np.float64]:
        return self._amounts

    def read(self, table: Table) -> None:
        rows = table.records([self.column], self.where)
        amounts = table.amounts(rows, 0, self.column)
        if (amounts < 0).any():
            row = rows[int(np.argmax(amounts < 0))]
            raise table.fault(f"{self.column} is {row.cells[0]}, and cannot be negative", row)
        if amounts.size > _FEWEST_SUMMED and amounts[-1] > 0 and np.isclose(amounts[-1], np.nansum(amounts[:-1]), 1e-4):
            table.notes.append(f"passed over line {rows[-1].line}, which is the total of the rows above it")
            amounts = amounts[:-1]
        blank = np.isnan(amounts)
        if blank.all():
            raise table.fault(f"column '{self.column}' holds no amounts")
        if blank.any():
            first = rows[int(np.argmax(blank))].line
            table.notes.append(f"left out {blank.sum():,} rows with no {self.column}, the first on line {first}")
        self._amounts = amounts[~blank]
