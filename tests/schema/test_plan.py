import numpy as np
import pytest

import dfa_engine
from tests.support import refusal, series, study


@pytest.mark.parametrize(
    ("plan", "level", "payment"),
    [
        (5, [5, 5, 5, 5], [5, 5, 5, 5]),
        ([1, "2", 0, "4e0"], [1, 2, 0, 4], [1, 2, 0, 4]),
        ({2027: 1, 2029: 3}, [1, 1, 3, 3], [1, 0, 3, 0]),
        ({2030: 4, 2028: 2}, [0, 2, 2, 4], [0, 2, 0, 4]),
    ],
)
def test_a_level_holds_until_the_next_year_named_and_a_payment_does_not(plan, level, payment):
    found = series(study(years=4, paths=1, assets={"cash": 100}, company={"expenses": plan, "dividends": plan}))
    np.testing.assert_array_equal(found["income/expenses"][:, 0], level)
    np.testing.assert_array_equal(found["income/dividends"][:, 0], payment)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ([1, 2], "expenses: needs a figure for each of the 3 years, but has 2"),
        ([1, -2, 3], "expenses[1]: must be at least 0"),
        ({2026: 1}, "expenses.2026: expected a calendar year from 2027 on"),
        ({1: 1}, "expenses.1: expected a calendar year"),
        ({2028: "x"}, "expenses.2028: expected a number"),
        ({"2028": 1, "2028.0": 2}, "the year 2028 is given twice"),
        ({"2028": 1, 2028: 2}, "2028: is given twice"),
    ],
)
def test_mistakes_in_a_plan(plan, message):
    assert message in refusal(study(years=3, company={"expenses": plan}))


@pytest.mark.parametrize("plan", [[1, 2], {2027: 1, 2028: 2}])
def test_figures_beyond_the_last_year_are_pointed_out(plan):
    (warning,) = dfa_engine.load(study(company={"expenses": plan})).warnings
    assert warning.startswith("company.expenses: has figures beyond the last projected year")
