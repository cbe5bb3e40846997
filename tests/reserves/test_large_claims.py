"""Policy limits and claims' own development, against a claim-by-claim simulation that knows nothing of the engine."""

import numpy as np
import pytest

from tests.reinsurance.support import certain
from tests.support import STANDARD_ERRORS, assert_correlation, assert_mean, assert_sd, refusal, series, study

PATTERN = [0, 0.25, 0.25, 0.25, 0.25]
LAYER = {"type": "excess_of_loss", "covers": "a", "attachment": 1000, "limit": 4000, "premium": 1}


def one_year_of(size, count=10, severity=(), claim_type=(), line=(), **keys):
    claims = certain(size, count)
    claims["count"]["mean"] = [count, 0, 0, 0, 0]
    claims["severity"] |= dict(severity)
    lines = {"a": {"payment_pattern": PATTERN, "claims": {"large": claims | dict(claim_type)}} | dict(line)}
    return study(years=5, paths=20_000, lines=lines) | keys


def ultimate_factors(cv, shape, draw):
    """A factor on what is unpaid in each of four years of equal payments, each bringing a quarter of the variance."""
    second_moments = np.cumsum([1, *(cv**2 / 4 / np.array([1, 0.75, 0.5, 0.25]) ** 2)])
    steps = [draw(variance, shape) for variance in second_moments[1:] / second_moments[:-1] - 1]
    return np.cumprod(steps, axis=0).mean(axis=0)


def lognormal(variance, shape):
    generator = np.random.default_rng([1, round(1e9 * variance)])  # each year's variance differs
    return generator.lognormal(-np.log1p(variance) / 2, np.sqrt(np.log1p(variance)), shape)


def gamma(variance, shape):
    return np.random.default_rng([2, round(1e9 * variance)]).gamma(1 / variance, variance, shape)


def assert_alike(found, expected):
    """Two samples' means."""
    error = np.hypot(found.std() / found.size**0.5, expected.std() / expected.size**0.5)
    assert abs(found.mean() - expected.mean()) < STANDARD_ERRORS * error


SURPRISES = {
    "inflation": {
        "economy": {"inflation": {"intercept": "3%", "persistence": 0.55}},
        "shocks": {"inflation": [0, 0.05]},
    },
    "reserve shock": {"shocks": {"reserves": [0, 0, 2]}},
    "dearer claims": {"levers": {"claims_cost": "50%"}},
}


@pytest.mark.parametrize("count", [10, 5000], ids=["one by one", "by typical sizes"])
@pytest.mark.parametrize("surprise", SURPRISES)
def test_claims_at_their_limit_stay_there(surprise, count):
    source = one_year_of(50_000, count, {"limit": 1000}, {"mixing": 0.02}, {"development_cv": "10%"}, paths=200)
    found = series(source | SURPRISES[surprise] | {"reinsurance": {"xl": LAYER}})
    assert not found["reinsurance/xl/recoveries"].any()
    np.testing.assert_allclose(found["lines/a/gross_incurred"].cumsum(axis=0), 1000 * count, rtol=1e-9)
    assert found["lines/a/gross_paid"].min() >= -1e-6


def test_small_claims_that_a_shock_takes_to_the_limit_stop_there():
    found = series(one_year_of(300, severity={"limit": 1000}, paths=4, shocks={"reserves": [0, 0, 4]}))
    # A quarter of 300 is paid before the shock, and the rest would be five times 225.
    assert found["lines/a/gross_paid"][:, 0] == pytest.approx([0, 750, *[9250 / 3] * 3])


@pytest.mark.parametrize("count", [10, 60])
def test_a_claim_near_its_limit_is_booked_at_its_expected_cost(count):
    source = one_year_of(900, count, {"limit": 1000}, line={"development_cv": "30%"})
    found = series(source | {"reinsurance": {"all": LAYER | {"attachment": 0}}, "paths": 200_000 // count})
    incurred = found["lines/a/gross_incurred"]
    expected = count * np.minimum(900 * ultimate_factors(0.3, 400_000, lognormal), 1000)
    assert incurred.sum(axis=0).max() <= 1000 * count * (1 + 1e-12)
    assert_alike(incurred.sum(axis=0), expected)
    assert incurred[0, 0] == pytest.approx(expected.mean(), rel=2e-3)
    assert_mean(incurred[1:], 0)
    assert_correlation(incurred[1], incurred[2], 0)
    np.testing.assert_allclose(found["lines/a/ceded_incurred"], incurred, atol=1e-7)
    if count == 10:
        np.testing.assert_allclose(found["lines/a/ceded_paid"], found["lines/a/gross_paid"], atol=1e-7)


@pytest.mark.parametrize(("shock", "mixing"), [(0, 0), (3, 0), (0.3, 0.5)])
def test_many_claims_near_a_limit_cost_the_same_by_typical_sizes(shock, mixing):
    def ultimates(sampling):
        severity = {"distribution": "lognormal", "mean": 500, "cv": 1, "limit": 1000}
        claims = {"all": {"count": {"mean": [400, 0, 0]}, "severity": severity, "sampling": sampling, "mixing": mixing}}
        line = {"payment_pattern": [0.2, 0.4, 0.4], "development_cv": "30%", "claims": claims}
        return series(study(years=3, paths=3000, lines={"a": line}, shocks={"reserves": [0, shock]}))[
            "lines/a/gross_paid"
        ].sum(axis=0)

    typical, single = ultimates("pooled"), ultimates("individual")
    assert_mean(typical - single, 0)
    assert typical.std() == pytest.approx(single.std(), rel=0.05 if shock == 3 else 0.02)  # as the manual states


def test_a_claim_at_its_limit_in_a_foreign_currency_is_revised_without_drift():
    economy = {"currency_volatility": 0.07, "currencies": {"EUR": {"currency_volatility": 0.07}}}
    source = one_year_of(1000, 1, {"limit": 1000}, line={"currency": "EUR"}, economy=economy)
    incurred = series(source)["lines/a/gross_incurred"]
    unlimited = series(one_year_of(1000, 1, line={"currency": "EUR"}, economy=economy))["lines/a/gross_incurred"]
    # An exchange rate's mean rises by half its variance each year, which moves even an unlimited claim.
    assert abs(incurred[1:].sum(axis=0).mean()) < abs(unlimited[1:].sum(axis=0).mean())


def test_claims_develop_independently_of_each_other():
    found = series(one_year_of(900, claim_type={"development_cv": "30%"}, reinsurance={"xl": LAYER}))
    gross = found["lines/a/gross_incurred"]
    assert_mean(gross.sum(axis=0), 9000)
    assert_sd(gross[1:], 0.3 * 900 * np.sqrt(10 / 4))
    expected = np.clip(900 * ultimate_factors(0.3, (100_000, 10), gamma) - 1000, 0, 4000).sum(axis=1)
    recovered = found["reinsurance/xl/recoveries"].sum(axis=0)
    assert_alike(recovered, expected)
    assert_alike((recovered - expected.mean()) ** 2, (expected - expected.mean()) ** 2)


def test_own_development_comes_on_top_of_the_lines_and_only_above_its_threshold():
    claims = {"count": {"mean": [1, 0], "contagion": -1}, "development_cv": "40%", "develop_above": 100}
    claims |= {"severity": {"distribution": "empirical", "values": [100, 1000]}}
    line = {"payment_pattern": [0, 1], "development_cv": "20%", "claims": {"all": claims}}
    found = series(study(years=2, paths=40_000, lines={"a": line}))
    first, paid = found["lines/a/gross_incurred"][0], found["lines/a/gross_paid"][1]
    assert_sd(paid[first < 500], 20)
    assert_sd(paid[first > 500], 1000 * np.sqrt(1.04 * 1.16 - 1))


def test_a_treaty_changes_no_gross_figure_of_such_claims():
    claims = {"count": {"mean": 20}, "development_cv": "50%", "develop_above": 800}
    claims |= {"severity": {"distribution": "lognormal", "mean": 400, "cv": 2, "limit": 3000}}
    line = {"payment_pattern": [0.2, 0.3, 0.5], "development_cv": "20%", "claims": {"all": claims}}
    source = study(years=4, paths=500, lines={"a": line}, shocks={"reserves": [0, 0, 2]})
    plain, covered = series(source), series(source | {"reinsurance": {"xl": LAYER | {"attachment": 200}}})
    np.testing.assert_array_equal(covered["lines/a/gross_incurred"], plain["lines/a/gross_incurred"])


def test_what_is_refused():
    assert "develop_above: does not apply" in refusal(one_year_of(9, claim_type={"develop_above": 5}))
    at_once = one_year_of(9, claim_type={"development_cv": "9%"}, line={"payment_pattern": [1], "instalments": True})
    assert refusal(at_once).count("leaves nothing unpaid") == 2
