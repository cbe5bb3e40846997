"""Tables and numbers on the terminal."""

import copy
import math
import re
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text


def _console() -> Console:
    # Wide enough that a figure is never cut short; tables take only the width that they need.
    return Console(file=sys.stdout, width=1000, highlight=False, markup=False, emoji=False)


def _text(words: str, style: str = "") -> Text:
    """Users' names are never markup or control codes."""
    return Text(re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], words), style)


def say(words: str = "", style: str = "") -> None:
    _console().print(_text(words, style))


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    say()
    say(title, "bold")
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1), header_style="")
    for at, heading in enumerate(headings):
        shown.add_column(_text(heading), justify="right" if at else "left")
    for row in rows:
        shown.add_row(*map(_text, row))
    _console().print(shown)


class Money:
    """Formats amounts alike, with about five figures for the largest."""

    def __init__(self, amounts: Iterable[float], scaled: bool = True) -> None:
        largest = max(map(abs, amounts), default=0.0)
        digits = math.floor(math.log10(largest)) + 1 if largest else 5
        power = min(max((digits - 4) // 3, 0), 2) if scaled else 0
        self.scale, self._divisor = ("", "thousands", "millions")[power], 1000**power
        self._decimals = min(max(5 - digits, 0), 8)

    def __call__(self, amount: float) -> str:
        return f"{round(amount / self._divisor, self._decimals) + 0.0:,.{self._decimals}f}"

    def finer(self, amount: float) -> "Money":
        """On the same scale, with decimals enough for three figures of a small `amount`."""
        finer = copy.copy(self)
        if amount > 0:
            finer._decimals = min(
                max(self._decimals, 2 - math.floor(math.log10(amount / self._divisor))), self._decimals + 3
            )
        return finer

    def with_margin(self, amount: float, interval: Sequence[float]) -> str:
        """With the wider side of its interval."""
        return f"{self(amount)} ±{self(max(amount - interval[0], interval[1] - amount))}"

    def between(self, interval: Sequence[float]) -> str:
        return f"{self(interval[0])} to {self(interval[1])}"

    def described(self, units: str | None) -> str:
        if self.scale:
            return f"Amounts in {self.scale}" + (f" of {units}" if units else "") + "."
        return f"Amounts in {units}." if units else ""


def percent(share: float) -> str:
    """Never 0% for something that happened."""
    decimals = max(2, 1 - math.floor(math.log10(100 * share))) if share > 0 else 2
    return f"{share:.{decimals}%}"


def chance(share: float, interval: Sequence[float]) -> str:
    """With the wider side of its interval."""
    return f"{percent(share)} ±{percent(max(share - interval[0], interval[1] - share))}"
