"""The parts of the book that a treaty can cover, and the names that stand for them."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

Kind = Literal["claims", "catastrophes", "reserves"]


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
