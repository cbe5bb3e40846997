import re
from decimal import Decimal

import numpy as np
import pytest

from dfa_engine.schema.numbers import fraction, number, parse_number, whole


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("1e6", 1e6),
        ("1.5E+7", 1.5e7),
        ("1_000_000", 1e6),
        ("1,000,000.5", 1_000_000.5),
        ("1\u00a0000", 1000),
        ("4.5%", 0.045),
        ("1.1 %", 0.011),  # not 1.1 / 100, which is one bit away
        ("\u22122%", -0.02),
        ("010", 10),
        (".5", 0.5),
        (np.int32(7), 7),
        (0.1 + 0.2, 0.1 + 0.2),
        (Decimal("2.5"), 2.5),
    ],
)
def test_numbers_as_people_type_them(typed, value):
    assert parse_number(typed) == value


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        *((text, "with a point") for text in ("4,5%", "0,035", "1.000,5", "12,34")),
        *((text, "expected a number") for text in ("0x10", "1:30", "5m", "1.000.000", ".inf", "nan", True, [1], None)),
        *((text, "not a usable number") for text in ("1e999", float("nan"), float("inf"))),
        ("", "has no value"),
    ],
)
def test_what_is_not_a_number(typed, cause):
    with pytest.raises(ValueError, match=cause):
        parse_number(typed)


@pytest.mark.parametrize(
    ("parse", "inside", "outside", "cause"),
    [
        (number(0), 0, "-1", "at least 0"),
        (number(above=0), 1e-9, "0", "above 0"),
        (number(0, 5), 5, "5.1", "at most 5"),
        (fraction(0, 1), 1, "21", "did you mean 21%?"),
        (fraction(0, 1), 0, "120%", "between 0% and 100%, not 120%"),
        (whole(1, 100), 100, "2.5", "whole number from 1 to 100"),
        (whole(0, 2**63 - 1), 2**63 - 1, str(2**63), "whole number"),
    ],
)
def test_bounds(parse, inside, outside, cause):
    assert parse(str(inside)) == inside
    with pytest.raises(ValueError, match=re.escape(cause)):
        parse(outside)
