import numpy as np
import pytest

from tests.oracles import assert_no_foresight, claims_line, exactly, only, run_off
from tests.support import assert_correlation, assert_mean, assert_sd, study

HUNDRED = {"distribution": "empirical", "values": [100]}
NAMES = ("lines/a/gross_paid", "lines/a/gross_incurred", "lines/a/gross_reserve")
ECONOMIES = {
    "usual": {
        "short_rate": {"model": "cir", "initial": 0.02, "mean": 0.05, "reversion": 0.25, "volatility": 0.08},
        "inflation": {"initial": 0.07, "intercept": 0.01, "slope": 0.5, "persistence": 0.6, "volatility": 0.012},
        "indices": {"medical": {"initial": 0.03, "intercept": 0.02, "persistence": 0.4, "volatility": 0.01}},
    },
    "wild": {
        "short_rate": {"model": "vasicek", "initial": 0.08, "mean": 0.03, "reversion": 0.1, "volatility": 0.02},
        "inflation": {"intercept": 0.01, "slope": 1, "persistence": 0.9, "volatility": 0.02},
        "indices": {"medical": {"slope": 1.2, "persistence": 0.7, "volatility": 0.02}},
        "correlations": [["short_rate", "inflation", 0.5], ["inflation", "medical", 0.4]],
    },
}


def one_accident_year(pattern, development_cv, severity=HUNDRED):
    count = exactly(1) | {"mean": [1] + [0] * (len(pattern) - 1)}
    return claims_line(count, severity) | {"payment_pattern": pattern, "development_cv": development_cv}


@pytest.mark.parametrize("cv", [0.1, 0.5])
@pytest.mark.parametrize("pattern", [[0.4, 0.3, 0.2, 0.1], [0, 0.5, 0, 0.5], [0.2, 0.8, 0]])
def test_development_has_its_cv_and_emerges_as_the_payments_do(pattern, cv):
    source = study(years=len(pattern), paths=100_000, lines={"a": one_accident_year(pattern, cv)})
    paid, incurred, reserves = only(source, *NAMES)
    unpaid = 1 - pattern[0]
    np.testing.assert_allclose(incurred[0], 100)
    assert_mean(paid, 100 * np.array(pattern))
    assert_sd(paid.sum(axis=0), 100 * unpaid * cv)
    assert_mean(incurred[1:] ** 2 + 1, (100 * cv) ** 2 * unpaid * np.array(pattern[1:]) + 1)
    assert_no_foresight(incurred[1:], paid[1:], reserves[1:])


def test_accident_years_overlap_and_develop_independently():
    line = claims_line(exactly(1), HUNDRED) | {"payment_pattern": [0.5, 0.3, 0.2], "development_cv": 0.2}
    paid, incurred, reserves = only(study(years=4, paths=50_000, lines={"a": line}), *NAMES)
    assert_mean(paid, np.array([50, 80, 100, 100]))
    assert_mean(reserves, np.array([0, 50, 70, 70, 70]))
    assert_sd(incurred[1:], np.sqrt([60, 100, 100]))
    assert_correlation(incurred[2], incurred[3], 0)


@pytest.mark.parametrize("economy", ECONOMIES)
def test_new_business_sees_no_future_inflation(economy):
    severity = {"distribution": "gamma", "mean": 100, "cv": 0.1, "limit": 125}
    line = one_accident_year([0.1, 0.1, 0.2, 0.2, 0.2, 0.2], 0.05, severity)
    line["index"] = {"inflation": 0.3, "medical": 0.7}
    paid, incurred, reserves = only(
        study(years=6, paths=100_000, economy=ECONOMIES[economy], lines={"a": line}), *NAMES
    )
    assert_no_foresight(incurred[1:], paid[1:], reserves[1:])
    assert_correlation(incurred[0], incurred[1:].sum(axis=0), 0)


@pytest.mark.parametrize("economy", ECONOMIES)
def test_certain_payments_are_revalued_without_drift(economy):
    reserves = {"model": "linked", "payments": [10] * 8}
    paid, revisions, booked = run_off(reserves, years=8, paths=100_000, economy=ECONOMIES[economy])
    assert revisions[0].std() > revisions[-1].std() > 0
    assert_no_foresight(revisions, paid, booked)
