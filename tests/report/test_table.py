"""How figures are written for a reader."""

import pytest

from dfa_engine.report.table import Figure, Style


@pytest.mark.parametrize(
    ("value", "kind", "text"),
    [
        (0.012, "ratio", "+1.2% ±0.1% *"),
        (0.0003, "ratio", "+0.03% ±0.00% *"),
        (1e-16, "ratio", "0.0% ±0.0%"),
        (-0.2, "money", "-0.2 ±0.0 *"),
        (1e-12, "money", "0 ±0"),
    ],
)
def test_a_starred_difference_never_reads_as_zero(value, kind, text):
    change = Figure(value, sorted([0.9 * value, 1.1 * value]), kind, is_change=True)
    assert Style([], None).text(change, beside=1000) == text


def test_the_allocation_says_from_where_it_is_measured(dfa):
    shown = dfa("run", "study.yaml", "--paths", "500").stdout
    assert shown.count("Allocated") == shown.count("Allocated from") > 0
