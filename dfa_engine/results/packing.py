"""Which series are stored in full, and which as one column and the few values that differ from it."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.simulation.series import Block, Series

Departure = tuple[int, int, int, float]  # a steady series' place, the row, the path and the value


class Packed(NamedTuple):
    paths: range
    rows: list[Floats]  # of the varying series, in order
    departures: list[Departure]
    tally: Counter[str]


class Packing:
    def __init__(self, stored: list[Series], probe: Block) -> None:
        """A series is steady if all the paths of `probe` agree."""
        self.stored, values = stored, probe.series
        self.steady = {
            each: values[each][:, 0].copy() for each in stored if (values[each] == values[each][:, :1]).all()
        }
        self.varying = {each: len(values[each]) for each in stored if each not in self.steady}

    def bytes_per_path(self) -> int:
        return 8 * sum(self.varying.values())

    def pack(self, block: Block) -> Packed:
        departures: list[Departure] = []
        for at, (series, column) in enumerate(self.steady.items()):
            if (differs := block.series[series] != column[:, None]).any():
                rows, paths = np.nonzero(differs)
                figures = (rows.tolist(), (paths + block.paths.start).tolist(), block.series[series][differs].tolist())
                departures += zip([at] * rows.size, *figures, strict=True)
        return Packed(
            block.paths, [row for each in self.varying for row in block.series[each]], departures, +block.tally
        )
