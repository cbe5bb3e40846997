"""A key and the range to try it over, as typed on the command line."""

import re
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from dfa_engine.errors import Fault, InputError
from dfa_engine.schema.numbers import parse_number
from dfa_engine.schema.settings import Text
from dfa_engine.study.edits import Picked
from dfa_engine.study.study import Draft

_RANGE = re.compile(r"(?P<key>.+?)(?P<verb>(?<!\.)[*+])?=\s*(?P<low>[^=]+?)\s*\.\.\s*(?P<high>[^=]+)")
_VERBS = {None: "set", "*": "scale", "+": "add"}


class Range(NamedTuple):
    key: str
    verb: str
    low: float
    high: float
    in_percent: bool
    typed: tuple[str, ...] = ()  # its ends

    @classmethod
    def parse(cls, text: str) -> "Range":
        if (match := _RANGE.fullmatch(text.strip())) is None:
            raise InputError(f"expected KEY=LOW..HIGH, KEY*=LOW..HIGH to scale or KEY+=LOW..HIGH to add, not '{text}'")
        try:
            low, high = parse_number(match["low"]), parse_number(match["high"])
        except ValueError as error:
            raise InputError(Fault(str(error), key=match["key"])) from None
        if low >= high:
            in_part = "%" in match["high"] and "%" not in match["low"]
            raise InputError(Fault("the range must rise" + "; is a % sign missing?" * in_part, key=match["key"]))
        typed = (match["low"], match["high"])
        return cls(match["key"].strip(), _VERBS[match["verb"]], low, high, "%" in "".join(typed), typed)

    def at(self, share: float) -> float:
        """The value that far through the range, to twelve figures."""
        return float(f"{self.low + share * (self.high - self.low):.12g}")

    def change(self, value: float) -> Draft:
        return change(self.verb, self.key, value, self.typed)

    def described(self) -> dict[str, object]:
        return {"key": self.key, "change": self.verb, "range": [self.low, self.high], "in_percent": self.in_percent}


def change(verb: str, key: str, value: float, span: tuple[str, ...] = ()) -> Draft:
    """A scenario of one number. A fault in it names the value, as there is no line to name."""
    place = (f"at {value:.6g}", None, Path())
    figure = Decimal(repr(float(value)))
    typed = f"{figure.scaleb(2):f}%" if "%" in "".join(span) else f"{figure:f}"
    return Draft({verb: {Text.at(key, *place): Picked.at(typed, *place)}}, None, span=span)
