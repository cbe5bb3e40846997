"""One column of amounts, such as a list of claims."""

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PrivateAttr

from dfa_engine.schema.settings import Name
from dfa_engine.tables.data_file import DataFile
from dfa_engine.tables.table import Table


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
        blank = np.isnan(amounts)
        if blank.all():
            raise table.fault(f"column '{self.column}' holds no amounts")
        if blank.any():
            first = rows[int(np.argmax(blank))].line
            table.notes.append(f"left out {blank.sum():,} rows with no {self.column}, the first on line {first}")
        self._amounts = amounts[~blank]
