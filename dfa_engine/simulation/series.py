"""The series that one block of paths produces."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats

Group = tuple[str, ...]


class Series(NamedTuple):
    group: Group
    name: str
    is_stock: bool = False


def series_of(group: Group, names: Iterable[str], stocks: Iterable[str] = ()) -> list[Series]:
    return [Series(group, name, name in tuple(stocks)) for name in names]


class Block:
    """Each series has shape (year or year end, path)."""

    def __init__(self, layout: list[Series], years: int, paths: range) -> None:
        self.paths = paths
        self.tally: Counter[str] = Counter()  # floors, caps and fallbacks, in path-years
        ends = np.cumsum([years + series.is_stock for series in layout])
        self.rows = np.zeros((ends[-1], len(paths)))  # one allocation, which the system can give huge pages
        self.series: dict[Series, Floats] = dict(zip(layout, np.split(self.rows, ends[:-1]), strict=True))
        self._groups: dict[Group, dict[str, Floats]] = {}
        for series, values in self.series.items():
            self._groups.setdefault(series.group, {})[series.name] = values

    def group(self, *group: str) -> dict[str, Floats]:
        return self._groups[group]

    def row(self, names: Group, row: int) -> Floats:
        return self._groups[names[:-1]][names[-1]][row]
