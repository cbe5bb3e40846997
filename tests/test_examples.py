"""The shipped studies follow our own advice, and every shipped scenario means what it says on each of them."""

from functools import cache

import numpy as np
import pytest

import dfa_engine
from tests.support import ROOT, series

STARTER = ROOT / "dfa_engine/cli/starter/study.yaml"
MULTILINE = ROOT / "configs/multiline.yaml"
SCENARIOS = ROOT / "scenarios"
SHORT = {"years": 2, "paths": 2000}
on_both = pytest.mark.parametrize("study", [STARTER, MULTILINE], ids=["starter", "multiline"])

# A figure that the scenario's description says it moves, and which way.
EFFECTS = {
    "double-retention": ("reinsurance/per_risk/premium", -1),
    "equity-crash": ("income/unrealised_gains", -1),
    "fast-growth": ("income/earned_premium", 1),
    "great-storm": ("lines/property/gross_incurred", 1),
    "grow-motor": ("lines/motor/claim_count", 1),
    "inflation-spike": ("income/incurred_losses", 1),
    "more-claims": ("lines/property/claim_count", 1),
    "price-deregulation": ("income/net_income", -1),
    "rate-shock": ("economy/short_rate", 1),
    "reserve-deterioration": ("lines/motor/gross_incurred", 1),
    "run-off": ("income/dividends", -1),
}


@cache
def run(study, scenario=None):
    files = [SCENARIOS / f"{scenario}.yaml"] if scenario else []
    assert dfa_engine.load(study, scenarios=files).warnings == []
    with dfa_engine.run(dfa_engine.load(study, scenarios=files, overrides=SHORT)) as results:
        names = results.keys()
        return {name: results[name] for name in names}


def is_clearly_positive(by_path):
    return by_path.mean() > 4 * by_path.std() / np.sqrt(by_path.size)


@on_both
@pytest.mark.parametrize("scenario", sorted(path.stem for path in SCENARIOS.glob("*.yaml")))
def test_a_scenario_runs_without_warnings_and_has_its_effect(study, scenario):
    name, sign = EFFECTS[scenario]
    assert is_clearly_positive(sign * (run(study, scenario)[name] - run(study)[name]).sum(axis=0))


@on_both
def test_run_off_earns_the_unearned_premium_and_then_nothing(study):
    found = run(study, "run-off")
    earned = sum(found[name] for name in found if name.startswith("lines/") and name.endswith("/earned_premium"))
    assert earned[0] == pytest.approx(found["balance_sheet/unearned_premium"][0])
    assert not earned[1].any()
    assert not found["lines/motor/claim_count"][1].any()
    assert not any(found[name][1].any() for name in found if name.endswith("/premium") and "reinsurance" in name)


@pytest.mark.parametrize(("study", "treaty"), [(STARTER, "catastrophe"), (MULTILINE, "catastrophe_first")])
def test_the_great_storm_reaches_the_catastrophe_cover(study, treaty):
    assert np.median(run(study, "great-storm")[f"reinsurance/{treaty}/recoveries"][0]) > 0


def test_fast_growth_raises_the_starters_closing_surplus():
    (found,) = dfa_engine.compare(STARTER, [SCENARIOS / "fast-growth.yaml"], paths=4000)["scenarios"]
    assert found["difference"]["surplus_interval"][0] > 0


def test_the_planners_question_agrees_with_a_plan_built_by_hand():
    # The starter's motor line writes 19,000 and earns 75% of it, beside 4,550 unearned, for 2,600 and 3 claims.
    volumes = 19_000 * 1.15 * 1.02 ** np.arange(5)
    earned = 0.75 * volumes + np.append(4_550, 0.25 * volumes[:-1])
    exposure = earned / (4_550 + 0.75 * 19_000)
    by_hand = {
        "lines.motor.premium.written": 19_000 * 1.15 * 0.97,
        "lines.motor.claims.attritional.count.mean": 2_600 * exposure,
        "lines.motor.claims.large.count.mean": 3 * exposure,
    }
    expected = series(STARTER, by_hand, paths=2000)
    with dfa_engine.run(dfa_engine.load(STARTER, scenarios=[SCENARIOS / "grow-motor.yaml"]), paths=2000) as results:
        for name in ("lines/motor/earned_premium", "lines/motor/gross_incurred", "balance_sheet/surplus"):
            np.testing.assert_allclose(results[name], expected[name], rtol=1e-9, atol=1e-6)


@on_both
def test_the_company_holds_about_twice_its_var_and_stops_dividends_when_weak(study):
    found = run(study)
    surplus = found["balance_sheet/surplus"]
    fall = surplus[0] - surplus[1] - found["income/dividends"][0]
    assert 1.7 < surplus[0, 0] / np.quantile(fall, 0.995) < 2.7
    is_weak = found["management/available_capital"] < 1.5 * found["management/required_capital"]
    assert 0 < is_weak.mean() < 0.2
    assert ((found["income/dividends"] == 0) == is_weak).all()
