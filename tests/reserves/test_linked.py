import numpy as np
import pytest
from scipy import stats

import dfa_engine
from tests.oracles import assert_no_foresight, run_off
from tests.support import assert_correlation, assert_mean, assert_sd, study

PAYMENTS = np.array([100.0, 80, 60, 40])


def linked(b, cv, **keys):
    lists = {"payments": PAYMENTS, "process_sd": PAYMENTS * cv, "distortion_variance": np.ones(4) * b}
    return {"model": "linked", **{key: values.tolist() for key, values in lists.items()}, **keys}


def factor(family, b):
    return {
        "gamma": stats.gamma(1 / b, scale=b),
        "inverse_gamma": stats.invgamma(2 + 1 / b, scale=1 + 1 / b),
        "lognormal": stats.lognorm(np.sqrt(np.log1p(b)), scale=(1 + b) ** -0.5),
    }[family]


@pytest.mark.parametrize(
    ("family", "b", "cv", "linkage"),
    [
        ("gamma", 0.1, 0.3, 1),
        ("gamma", 0.1, 0.3, 0.5),
        ("gamma", 0.1, 0.3, 0),
        ("gamma", 0.3, 0, 0.7),
        ("gamma", np.array([0, 0.05, 0.5, 0.2]), 0.2, 0.9),
        ("gamma", 1, 1, 1),
        ("gamma", 2, 0.05, 1),
        ("gamma", 2, 0.5, 1),
        ("gamma", 2, 0.5, 0.6),
        ("gamma", 2, 1.5, 1),
        ("inverse_gamma", 0.2, 0.4, 1),
        ("inverse_gamma", 0.2, 0.1, 0.6),
        ("lognormal", 0.8, 0.5, 0.8),
    ],
)
def test_reserves_see_no_future(family, b, cv, linkage):
    paid, revisions, reserves = run_off(linked(b, cv, distortion=family, linkage=linkage), years=4, paths=100_000)
    np.testing.assert_allclose(reserves[0], PAYMENTS.sum(), rtol=1e-7)
    assert reserves.min() >= 0
    assert_mean(paid, PAYMENTS)
    assert_sd(paid, PAYMENTS * np.sqrt((1 + b) * (1 + cv**2) - 1))
    assert_no_foresight(revisions, paid, reserves)


@pytest.mark.parametrize("linkage", [1, 0.6])
def test_lognormal_reserves_are_the_exact_bayes_answer(linkage):
    paid, _, reserves = run_off(linked(0.3, 0.4, distortion="lognormal", linkage=linkage), years=4, paths=500)
    shared, total = linkage * np.log(1.3), np.log(1.3 * 1.16)
    logs = np.log(paid / PAYMENTS[:, None]) + total / 2
    for seen in (1, 2, 3):
        credibility = seen * shared / (seen * shared + total - shared)
        expected = np.exp(credibility * (logs[:seen].mean(axis=0) - shared / 2))
        np.testing.assert_allclose(reserves[seen], PAYMENTS[seen:].sum() * expected, rtol=1e-6)


@pytest.mark.parametrize(("family", "b", "cv"), [("gamma", 0.1, 0.3), ("gamma", 0.5, 0.5), ("inverse_gamma", 0.2, 0.3)])
def test_other_reserves_follow_bayes_rule_with_a_normal_belief(family, b, cv):
    paid, _, reserves = run_off(linked(b, cv, distortion=family), years=4, paths=500)
    scores = np.linspace(-8, 8, 801)
    factors = np.where(
        scores < 0, *(side(stats.norm.sf(abs(scores))) for side in (factor(family, b).ppf, factor(family, b).isf))
    )

    def average(values, weights):
        return (values * weights).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)

    belief = posterior = stats.norm.pdf(scores)
    for seen in (1, 2, 3):
        likelihood = factor("lognormal", cv**2).pdf(paid[seen - 1, :, None] / PAYMENTS[seen - 1] / factors) / factors
        belief, posterior = belief * likelihood, posterior * likelihood
        mean = average(scores, belief)
        belief = stats.norm.pdf(scores, mean, np.sqrt(average((scores - mean) ** 2, belief)))
        filtered, exact = (PAYMENTS[seen:].sum() * average(factors, each)[:, 0] for each in (belief, posterior))
        np.testing.assert_allclose(reserves[seen], filtered, rtol=1e-3)
        # Dropping the belief's skewness may add a hundredth to the reserve's mean squared error.
        unknown = PAYMENTS[seen:].sum() ** 2 * (average(factors**2, posterior) - average(factors, posterior) ** 2)
        assert np.mean((reserves[seen] - exact) ** 2) < 0.01 * unknown.mean()


@pytest.mark.parametrize("family", ["gamma", "inverse_gamma", "lognormal"])
def test_without_process_risk_the_first_payment_tells_all(family):
    b = np.array([0.05, 0.2, 0.5, 1])
    paid, revisions, _ = run_off(linked(b, 0, distortion=family), years=4, paths=2000)
    levels = factor(family, b[:, None]).cdf(paid / PAYMENTS[:, None])
    np.testing.assert_allclose(levels[1:], levels[[0, 0, 0]], atol=1e-6)
    assert np.abs(revisions[1:]).max() < 1e-5 * PAYMENTS.sum()


def test_linkage_is_the_correlation_of_normal_scores():
    paid = run_off(linked(0.4, 0, linkage=0.35), years=4, paths=50_000)[0]
    scores = stats.norm.ppf(factor("gamma", 0.4).cdf(paid / PAYMENTS[:, None]))
    for year in (1, 2, 3):
        assert_correlation(scores[0], scores[year], 0.35)


CLAIM_BY_CLAIM = [([1000, 100, 10, 1], [0.1, 0.25, 0.6, 1.2]), ([5] * 4, [0.45] * 4), ([100] * 4, [0.5] * 4)]


@pytest.mark.parametrize(("counts", "cv"), CLAIM_BY_CLAIM)
def test_process_risk_drawn_claim_by_claim_has_its_moments(counts, cv):
    paid, revisions, _ = run_off(linked(0.25, np.array(cv), claim_counts=counts), years=4, paths=100_000)
    assert_mean(paid, PAYMENTS)
    assert_sd(paid, PAYMENTS * np.sqrt(1.25 * (1 + np.square(cv)) - 1))
    assert_mean(paid[3] > 0, -np.expm1(-counts[3]))
    assert_mean(revisions, 0)


def test_process_risk_drawn_claim_by_claim_sees_no_future():
    reserves = linked(0.25, np.array(CLAIM_BY_CLAIM[0][1]), claim_counts=CLAIM_BY_CLAIM[0][0])
    assert not dfa_engine.load(study(lines={"a": {"reserves": reserves}}, assets={"cash": 1000})).warnings
    paid, revisions, booked = run_off(reserves, years=4, paths=100_000)
    assert_no_foresight(revisions, paid, booked)


@pytest.mark.parametrize(("counts", "cv"), CLAIM_BY_CLAIM[1:])
def test_claims_far_from_lognormal_are_warned_of_with_the_size_of_the_error(counts, cv):
    reserves = linked(0.25, np.array(cv), claim_counts=counts)
    assert "off by a tenth" in dfa_engine.load(study(lines={"a": {"reserves": reserves}})).warnings[0]
    paid, revisions, _ = run_off(reserves, years=4, paths=100_000)
    assert revisions.var(axis=1).sum() / paid.sum(axis=0).var() == pytest.approx(1, abs=0.1)
