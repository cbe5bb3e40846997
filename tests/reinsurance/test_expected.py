"""Expected recoverables, against nested simulation."""

import numpy as np
import pytest

from tests.reinsurance.support import certain
from tests.reserves.test_large_claims import LAYER, gamma, lognormal, one_year_of, ultimate_factors
from tests.support import series, stats, study

INNER = 200_000
APPROXIMATION = 0.03  # the stated accuracy of the scenarios


def expected(source, **treaties):
    return series(source | {"recoverables": "expected", "reinsurance": treaties, "paths": 400})


def test_the_first_recoverable_is_the_mean_recovery_and_the_second_the_mean_given_the_first_payment():
    found = expected(one_year_of(900, line={"development_cv": "30%"}), xl=LAYER)
    booked = found["reinsurance/xl/recoveries"].cumsum(axis=0)
    at_first = 10 * np.clip(900 * ultimate_factors(0.3, INNER, lognormal) - 1000, 0, 4000).mean()
    np.testing.assert_allclose(booked[0], at_first, rtol=APPROXIMATION)

    second_moments = np.cumsum([1, *(0.09 / 4 / np.array([1, 0.75, 0.5, 0.25]) ** 2)])
    later = [lognormal(variance, INNER) for variance in (second_moments[1:] / second_moments[:-1] - 1)[1:]]
    to_come = np.cumprod(later, axis=0).mean(axis=0)
    paid, reserve = found["lines/a/gross_paid"][1, :30] / 10, found["lines/a/gross_reserve"][2, :30] / 10
    nested = 10 * np.clip(paid[:, None] + reserve[:, None] * to_come - 1000, 0, 4000).mean(axis=1)
    np.testing.assert_allclose(booked[1, :30], nested, atol=APPROXIMATION * at_first)


def test_the_summary_gives_the_chance_of_a_recovery_and_not_of_a_recoverable():
    source = one_year_of(900, line={"development_cv": "30%"}, reinsurance={"xl": LAYER}, recoverables="expected")
    source["lines"]["a"]["claims"]["large"]["count"]["mean"] = 10
    chance = np.mean(900 * ultimate_factors(0.3, INNER, lognormal) > 1000)
    found = stats(source | {"years": 1, "paths": 20})["treaties"]["xl"]["attaching"]
    assert found == pytest.approx(chance, abs=1 / 64)


def test_it_changes_no_payment_and_no_ultimate():
    source = one_year_of(900, line={"development_cv": "30%"}, paths=400)
    plain, found = series(source | {"reinsurance": {"xl": LAYER}}), expected(source, xl=LAYER)
    np.testing.assert_allclose(found["lines/a/ceded_paid"], plain["lines/a/ceded_paid"], atol=1e-8)
    np.testing.assert_allclose(found["balance_sheet/surplus"][-1], plain["balance_sheet/surplus"][-1], atol=1e-8)


def test_own_development_under_aggregate_terms_and_a_later_treaty():
    source = one_year_of(900, claim_type={"development_cv": "30%"}, line={"development_cv": "15%"})
    layer = LAYER | {"limit": 300, "aggregate_deductible": 200, "reinstatements": [1, 1], "premium": 100}
    stop = {"type": "stop_loss", "covers": "a", "attachment": 9000, "premium": 1, "inuring": 2}
    found = expected(source, xl=layer, stop=stop)

    def steps(cv, shape, draw):
        second_moments = np.cumsum([1, *(cv**2 / 4 / np.array([1, 0.75, 0.5, 0.25]) ** 2)])
        return np.array([draw(variance, shape) for variance in second_moments[1:] / second_moments[:-1] - 1])

    claims = 900 * np.cumprod(steps(0.15, (INNER, 1), lognormal) * steps(0.3, (INNER, 10), gamma), axis=0).mean(axis=0)
    recovered = np.clip(np.clip(claims - 1000, 0, 300).sum(axis=1) - 200, 0, 900)
    nested = {
        "xl/recoveries": recovered.mean(),
        "xl/reinstatement_premium": 100 * np.minimum(recovered, 600).mean() / 300,
        "stop/recoveries": np.maximum(claims.sum(axis=1) - recovered - 9000, 0).mean(),
    }
    for name, value in nested.items():
        assert found[f"reinsurance/{name}"][0].mean() == pytest.approx(value, rel=APPROXIMATION), name


@pytest.mark.parametrize("correlation", [0, 0.6])
def test_a_cover_of_two_lines_reserves_takes_their_correlation(correlation):
    line = {"reserves": {"model": "linked", "payments": [0, 1000], "process_sd": [0, 100]}}
    copula = {"copula": "gaussian", "drivers": ["lines.a.reserves", "lines.b.reserves"], "correlation": correlation}
    source = study(years=1, lines={"a": line, "b": line}, dependence={"both": copula})
    cover = {"type": "adverse_development_cover", "covers": ["a", "b"], "attachment": 2000, "premium": 0}
    found = expected(source, adc=cover | {"cost_shares": "a"})
    scores = np.random.default_rng(3).multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], INNER)
    sigma = np.sqrt(np.log(1.01))
    nested = np.maximum(1000 * np.exp(sigma * scores - sigma**2 / 2).sum(axis=1) - 2000, 0).mean()
    np.testing.assert_allclose(found["reinsurance/adc/recoveries"][0], nested, rtol=APPROXIMATION)


@pytest.mark.parametrize("clause", [{}, {"index_clause": "today"}])
def test_inflation_to_come_is_expected_too_unless_an_index_clause_follows_it(clause):
    line = {"payment_pattern": [0, 0, 0, 1], "claims": {"all": certain(1000)}}
    source = study(years=4, lines={"a": line}, economy={"inflation": {"intercept": 0, "volatility": "5%"}})
    layer = LAYER | {"years": [2027]} | clause
    first = series(source | {"paths": 2000, "recoverables": "expected", "reinsurance": {"xl": layer}})
    ultimate = series(source | {"paths": 100_000, "reinsurance": {"xl": layer}})["reinsurance/xl/recoveries"].sum(
        axis=0
    )
    booked = first["reinsurance/xl/recoveries"][0]
    allowed = 4 * booked.std() / 2000**0.5 + APPROXIMATION * ultimate.mean() + 1e-6
    assert booked.mean() == pytest.approx(ultimate.mean(), abs=allowed)
    assert (ultimate.mean() > 20) == (not clause)


def test_a_whole_quota_share_leaves_no_net_reserve():
    source = one_year_of(900, 1, {"limit": 1000}, {"development_cv": "30%"}, {"development_cv": "20%"})
    found = expected(source, qs={"type": "quota_share", "covers": "a", "share": 1, "premium": 1})
    np.testing.assert_allclose(found["lines/a/ceded_reserve"], found["lines/a/gross_reserve"], atol=1e-8)


@pytest.mark.parametrize("terms", [{"aggregate_limit": 200}, {"aggregate_deductible": 300}])
def test_aggregate_terms_run_over_both_halves_of_a_year_that_attaches_to_risks(terms):
    line = {"premium": {"written": 1000, "earned_in_year": "50%"}, "unearned_premium": 500}
    line |= {"payment_pattern": [0, 0, 1], "claims": {"all": certain(900, 10) | {"development_cv": "30%"}}}
    layer = LAYER | {"years": [2027], "basis": "risks_attaching", "portfolio_entry": False} | terms
    booked = expected(study(years=4, lines={"a": line}), xl=layer)["reinsurance/xl/recoveries"].cumsum(axis=0)
    assert booked.max() <= terms.get("aggregate_limit", np.inf) + 1e-9
    revision = booked[-1] - booked[1]
    assert abs(revision.mean()) < 4 * revision.std() / revision.size**0.5 + APPROXIMATION * booked[-1].mean()


def test_a_policy_limit_bounds_the_scenarios_too():
    source = one_year_of(900, severity={"limit": 1200}, line={"development_cv": "30%"})
    nested = 10 * np.clip(900 * ultimate_factors(0.3, INNER, lognormal) - 1000, 0, 200).mean()
    np.testing.assert_allclose(expected(source, xl=LAYER)["reinsurance/xl/recoveries"][0], nested, rtol=APPROXIMATION)
