"""What a reserve model gives by formula."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dfa_engine.arrays import Floats

Columns = Mapping[str, Sequence[float | str | None]]


class Estimates(NamedTuple):
    """Variances and `parts` have a figure for each origin and then one for the total. None is left to simulation."""

    origins: Sequence[int | str]
    latest: Floats | None  # each origin's amount so far
    changes: Floats  # (origin, year): what each later year is expected to add to it
    process: Floats | None = None
    parameter: Floats | None = None
    one_year: Floats | None = None  # of the first year's revision
    valuation: int | None = None  # the year at whose end the data stand
    freedom: int | None = None  # degrees of freedom, for intervals by Student's t
    parts: Mapping[str, Floats] = {}  # more amounts, by their JSON keys
    parameters: Mapping[str, Columns] = {}  # tables of what was fitted, by their JSON keys
    method: Sequence[str] = ()  # sentences on what was read and done
    warnings: Sequence[str] = ()
