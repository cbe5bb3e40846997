"""The losses that a treaty sees, and what it makes of them."""

from collections.abc import Callable, Iterable, Mapping
from typing import Literal, NamedTuple

from dfa_engine.arrays import Floats, Ints

Kind = Literal["claims", "catastrophes", "reserves"]
PAID, RESERVE, DISCOUNTED = range(3)


class Segment(NamedTuple):
    """The smallest part of the book that a treaty can cover."""

    line: str
    kind: Kind
    name: str = ""  # of the claim type or peril


def covers_by_name(lines: Iterable[str], segments: Iterable[Segment]) -> dict[str, list[Segment]]:
    """What each name under `covers` stands for. A line's name comes first, should two be alike."""
    whole: dict[str, list[Segment]] = {line: [] for line in lines}
    parts: dict[str, list[Segment]] = {}
    for segment in segments:
        whole.setdefault(segment.line, []).append(segment)
        if segment.kind != "reserves":
            parts.setdefault(f"{segment.line}.{segment.name}", []).append(segment)
        if segment.kind == "catastrophes":
            parts.setdefault(segment.name, []).append(segment)
    return whole | {name: found for name, found in parts.items() if name not in whole}


class Occurrences(NamedTuple):
    """Single claims and events, in the order in which they happen. An event has a part in each line that it hits."""

    owners: Ints  # each occurrence's path
    wholes: Ints  # each part's occurrence
    segments: Ints  # each part's place among the tower's segments
    amounts: Floats  # of each part


class Subject(NamedTuple):
    """One accident year, or today's reserves, net of the treaties of earlier ranks."""

    year: int  # the treaty year, counted from 0
    losses: Floats  # (paid so far, reserve or discounted reserve; segment; path)
    occurrences: Occurrences  # with their ultimate amounts
    indices: Mapping[str, Floats]  # for each kind of index clause: (segment, path)
    discounts: Floats  # (year, path) to each later mid-year
    profile: Callable[[int], Floats]  # of a segment: the share of its reserve paid in each later year (year, path)


class Cession(NamedTuple):
    shares: Floats  # of the subject's losses, in their shape or in one that broadcasts to it
    parts: Floats | None = None  # what is ceded of each part, if the treaty goes by occurrence
    used: Floats | None = None  # the recovery before `share`, in the money of the treaty's terms
    full_limits: Floats | None = None  # occurrences that took the whole limit
    exhausted: Floats | None = None  # 1 where no cover is left
