import numpy as np
import pytest

import dfa_engine
from dfa_engine.analysis import measures
from dfa_engine.analysis.outcomes import Outcomes
from tests.reinsurance.support import company, layer
from tests.support import ROOT, assert_mean, series, shared, stats

STARTER = ROOT / "dfa_engine" / "cli" / "starter" / "study.yaml"


def test_an_empty_scenario_differs_by_exactly_zero():
    difference = dfa_engine.compare(STARTER, [{"name": "Nothing"}], paths=3000)["scenarios"][0]["difference"]
    assert len(difference) == 2 * len(measures.MEASURES)
    assert all(value in (0, [0, 0]) for value in difference.values())


def test_its_figures_are_those_of_separate_runs():
    scenario = {"name": "Dear", "set": {"company.expenses": 2500, "basis": "economic"}}
    found = dfa_engine.compare(STARTER, [scenario], paths=2000, seed=5)
    for figures, changes in ((found["base"]["figures"], {}), (found["scenarios"][0]["figures"], scenario["set"])):
        alone = stats(STARTER, changes, paths=2000, seed=5)
        assert (figures["var"], figures["ruin"]) == (alone["capital"]["var"], alone["ruin"]["probability"][-1])
        assert figures["surplus"] == pytest.approx(alone["surplus"]["mean"][-1])
        assert figures["solvency_ratio"] == alone["surplus"]["opening"] / alone["capital"]["var"]


@pytest.mark.parametrize("case", ["working-layer", "meyers-four-lines"])
def test_more_claims_raises_payments_by_a_tenth_with_a_narrow_interval(case):
    found = dfa_engine.compare(shared(f"cases/{case}.yaml"), shared("cases/scenario-more-claims.yaml"), paths=50_000)
    base, scenario = found["base"]["figures"], found["scenarios"][0]
    low, high = scenario["difference"]["gross_paid_interval"]
    assert abs(scenario["difference"]["gross_paid"] - 0.1 * base["gross_paid"]) < high - low
    independent = np.hypot(*(np.ptp(each["surplus_interval"]) for each in (base, scenario["figures"])))
    assert np.ptp(scenario["difference"]["surplus_interval"]) < independent / 2


def test_base_and_scenarios_pool_alike_and_a_stale_price_is_named():
    source = company({"t": layer(100, 60, premium=5)}, paths=200)
    source["lines"]["a"]["claims"]["all"] = {
        "count": {"mean": 5000},
        "severity": {"distribution": "lognormal", "mean": 1, "cv": 2},
    }
    found = dfa_engine.compare(source, [{"set": {"reinsurance.t.attachment": 8}}])
    assert found["scenarios"][0]["difference"]["gross_paid_interval"] == [0, 0]
    assert "its layer changes while its price does not" in " ".join(found["warnings"])


def test_a_loading_prices_a_treaty_at_its_expected_recovery():
    source = company(
        {"t": layer(100, 50, loading="50%", share="50%")},
        years=2,
        shocks={"losses": {"x": {"amount": 999, "falls_on": "a"}}},
    )
    source["lines"]["a"]["claims"]["all"]["count"] = {"mean": [2, 4]}
    premium = series(source)["reinsurance/t/premium"][:, 0]
    counts = np.array([2, 4])
    assert (abs(premium / (1.5 * 0.5 * 30) - counts) < 4 * np.sqrt(counts / 32_768)).all()
    np.testing.assert_array_equal(series(source, seed=9, workers=1)["reinsurance/t/premium"][:, 0], premium)


@pytest.mark.parametrize("noise", [0.02, 0.5])
def test_paired_intervals_cover_the_true_difference(noise):
    from scipy.stats import norm

    generator, level, hits = np.random.default_rng(1), 0.98, []
    wider, z = np.hypot(1, noise), norm.ppf(level)
    true = {"var": 0.1 + z * (wider - 1), "tvar": 0.1 + norm.pdf(z) / (1 - level) * (wider - 1), "surplus": -0.1}
    true |= {
        "ruin": norm.sf(1.9 / wider) - norm.sf(2),
        "solvency_ratio": 2 / (0.1 + z * wider) - 2 / z,
        "surplus_sd": wider - 1,
    }
    for _ in range(200):
        first = generator.normal(size=4000)
        runs = [
            Outcomes(np.full(4000, 2.0), fall, fall, 2 - fall, 1.0 * (fall > 2), 1.0 * (fall > 2), fall, fall, fall)
            for fall in (first, first + 0.1 + noise * generator.normal(size=4000))
        ]
        found = {name: measures._difference(name, *runs, level) for name in true}
        hits.append([found[name].low <= value <= found[name].high for name, value in true.items()])
    coverage = dict(zip(true, np.mean(hits, axis=0), strict=True))
    assert min(coverage.values()) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 200), coverage
    assert_mean(np.array(hits)[:, 2], 0.95)
