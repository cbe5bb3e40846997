import pytest

from dfa_engine.tables.numbers import parse


@pytest.mark.parametrize(
    ("cell", "with_point", "with_comma"),
    [
        ("1,234", 1234, 1.234),
        ("1.234", 1.234, 1234),
        ("1,234,567.5", 1234567.5, None),
        ("12,34,567", 1234567, None),
        ("1 234,5", None, 1234.5),
        ("1.234,5 €", None, 1234.5),
        ("CHF 1'234.50", 1234.5, None),
        ("0,125", None, 0.125),
        ("$1,200", 1200, 1.2),
        ("(250)", -250, -250),
        ("($250)", -250, -250),
        ("250-", -250, -250),
        ("\u2212250", -250, -250),
        ("1.5E+03", 1500, None),
        ("-", 0, 0),
        ("$ -", 0, 0),
        *((cell, None, None) for cell in ("1,23,4", "12 34", "1.2k", "--5", "inf", "#REF!", "1_000", "2021-12")),
    ],
)
def test_a_cell_under_each_decimal_mark(cell, with_point, with_comma):
    assert (parse(cell, "."), parse(cell, ",")) == (with_point, with_comma)
