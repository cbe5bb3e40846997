"""One change to a study, with where it was typed."""

from typing import Any, NamedTuple

from dfa_engine.errors import Fault
from dfa_engine.schema.settings import Keys, Text


class Picked(Text):
    """A figure that a search or a draw wrote, so that its form says nothing of what the user meant."""


class Reached(NamedTuple):
    """A place in the study that an edit changed."""

    keys: Keys
    before: Any  # None where the study left it out


class Edit(NamedTuple):
    """A line of a scenario, a --set, an override from Python, or one point of a range."""

    verb: str  # remove, set, scale or add
    key: str  # dotted, as typed
    value: Any
    file: str | None
    line: int | None
    # Where a search picked the value: the ends of its range, or the mean of its distribution, as typed.
    span: tuple[str, ...] | None = None
    reached: tuple[Reached, ...] = ()

    def typed(self) -> tuple[object, ...]:
        """The figures that the user wrote."""
        return (self.value,) if self.span is None else self.span

    def fault(self, message: str) -> Fault:
        return Fault(message, self.file, self.line, str(self.key))

    def warning(self, message: str) -> Fault:
        """The same for every point of a range, so that it is given once."""
        return self.fault(message) if self.span is None else Fault(message, key=str(self.key))

    def touches(self, *keys: str) -> bool:
        """Whether it changed `keys`, something under them, or a section that holds them."""
        return any(place.keys[: len(keys)] == keys[: len(place.keys)] for place in self.reached)
