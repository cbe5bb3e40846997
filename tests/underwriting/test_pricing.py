"""Rates, caps, lags and demand, against Walling and others (1999) and figures worked by hand."""

import numpy as np
import pytest

import dfa_engine
from tests.reinsurance.support import certain
from tests.support import ROOT, assert_mean, refusal, series, study

PHASES = ["mature_hard", "immature_soft", "mature_soft", "immature_hard"]
IN_TURN = {phase: {PHASES[(at + 1) % 4]: 1} for at, phase in enumerate(PHASES)}
COUNTED = {"all": {"count": {"mean": 400}, "severity": {"distribution": "empirical", "values": [0.2]}}}


def company(years=5, paths=3, top=None, **line):
    line = {"premium": {"written": 100}, "payment_pattern": [1], "claims": {"all": certain(75)}} | line
    return study(years=years, paths=paths, assets={"cash": 1000}, lines={"a": line}) | (top or {})


def first_path(source, name):
    return series(source)[f"lines/a/{name}"][:, 0]


@pytest.mark.parametrize(
    ("method", "change"),
    [
        ("inflation", 0.06),
        ("market", -0.055),
        ("experience", -0.0625),
        ("inflation_and_market", 0.0025),
        ("experience_and_market", -0.05875),  # printed as -5.9%
    ],
)
def test_example_1(method, change):
    pricing = {"permissible_loss_ratio": 0.75, "investment_offset": 0.05} if "experience" in method else {}
    claims = {
        "count": {"mean": 1, "contagion": -1},
        "severity": {"distribution": "empirical", "values": [75 / 1.06**1.5]},
    }
    source = company(
        2,
        top={"economy": {"inflation": "6%"}},
        premium={"exposure": 1, "rate": 100, "growth": "10%"},
        claims={"all": claims | {"count": {"mean": [1, 1], "contagion": -1}}},
        market={"price": -0.05, "price_slope": -0.05} if "market" in method else {},
        pricing={"method": method, **pricing},
    )
    assert first_path(source, "rate_change")[1] == pytest.approx(change)
    assert first_path(source, "written_premium")[1] == pytest.approx(110 * (1 + change))


def test_a_change_is_capped_then_lagged_and_a_freeze_holds_it():
    wanted = {"written": 100, "rate_change": [0, 0.3, -0.2, 0.04, 0.04, 0]}
    rules = {"max_increase": 0.1, "max_decrease": 0.05, "lag": 0.25}
    approved = np.array([100, 110, 104.5, 108.68, 113.0272, 113.0272])
    found = first_path(company(6, premium=wanted, jurisdiction=rules), "written_premium")
    assert found == pytest.approx(0.75 * approved + 0.25 * np.append(100, approved[:-1]))
    found = first_path(company(6, premium=wanted, jurisdiction={"lag": 1, "freezes": 2029}), "written_premium")
    assert found == pytest.approx([100, 100, 100, 130, 135.2, 140.608])


def test_experience_allows_for_changes_on_their_way_and_for_payroll():
    pricing = {"method": "experience", "permissible_loss_ratio": 0.6}
    source = company(pricing=pricing, jurisdiction={"lag": 2}, loss_adjustment=0.04)
    assert first_path(source, "written_premium") == pytest.approx([100, 100, 100, 130, 130])
    source = company(
        top={"economy": {"inflation": 0.1}}, premium={"written": 100, "index": "inflation"}, pricing=pricing
    )
    assert first_path(source, "gross_incurred")[1:] / first_path(source, "earned_premium")[1:] == pytest.approx(0.6)
    assert first_path(source, "rate_change")[2:] == pytest.approx(0, abs=1e-12)


def test_prices_do_not_see_the_years_own_inflation():
    source = company(top={"economy": {"inflation": 0}, "shocks": {"inflation": {"2028": 0.21}}}, pricing="inflation")
    assert first_path(source, "written_premium") == pytest.approx([100, 100, 121, 121, 121])


def test_the_cycle_is_its_markov_chain():
    rows = [[0.5, 0.3, 0.2, 0], [0.1, 0.4, 0.5, 0], [0, 0, 0.7, 0.3], [0.6, 0.1, 0, 0.3]]
    cycles = {"c": {"initial": "immature_soft", "transitions": dict(zip(PHASES, rows, strict=True))}}
    phases = series(company(paths=20_000, top={"cycles": cycles}))["cycles/c/phase"]
    for year, drawn in enumerate(phases):
        assert_mean(drawn == np.arange(4)[:, None], np.linalg.matrix_power(rows, year)[1])


def test_the_phase_moves_price_demand_and_frequency():
    market = {"price": [0.1, 0, -0.1, 0], "demand": {"immature_soft": 0.2}, "frequency": [-0.2, 0, 0.2, 0]}
    top = {"cycles": {"c": {"initial": "mature_hard", "transitions": IN_TURN}}}
    found = series(company(paths=4000, top=top, cycle="c", market=market, claims=COUNTED))
    assert found["lines/a/written_premium"][:, 0] == pytest.approx([100, 120, 108, 108, 118.8])
    assert_mean(found["lines/a/claim_count"], 400 * np.array([1, 1.2 / 0.8, 1.44 / 0.8, 1.2 / 0.8, 1.2]))


def test_rates_above_the_market_lose_customers():
    source = company(3, top={"economy": {"inflation": 0.1}}, pricing="inflation", market={"elasticity": 2})
    assert first_path(source, "exposure") == pytest.approx([1, 1.1**-2, 1.1**-4])


def test_growth_brings_dearer_new_business():
    renewals = {"retention": 0.8, "loss_costs": [1.5, 1.2]}
    source = company(3, 4000, premium={"written": [100, 150, 60]}, renewals=renewals, claims=COUNTED)
    first = 20 * 1.5 + 16 * 1.2 + 64
    costs = np.array([first, 70 * 1.5 + 16 * 1.2 + 64, 0.4 * (70 * 1.2 + 80)])
    assert_mean(series(source)["lines/a/claim_count"], 400 * costs / first)


def test_unemployment_lags_rates_and_moves_frequency():
    jobless = {"intercept": 0.03, "slope": 0.5, "lag": 1.5, "past_rates": [0.02, 0.06]}
    top = {"economy": {"short_rate": 0.1, "unemployment": jobless}}
    found = series(company(3, 20_000, top, unemployment_effect=2, claims=COUNTED))
    assert found["economy/unemployment"][:, 0] == pytest.approx([0.05, 0.07, 0.08])
    assert_mean(found["lines/a/claim_count"], [400, 416, 424])


def test_exhibit_11_caps_and_lags_widen_the_loss_ratio():
    def loss_ratios(**keys):
        line = {
            "lines.workers_comp.pricing.method": "experience",
            "lines.workers_comp.pricing.years": 1,
            "management": None,
        }
        line |= {"economy.indices.indemnity": {"intercept": 0.02, "persistence": 0.8, "volatility": 0.03}}
        found = series(ROOT / "configs/workers-comp.yaml", line | {"lines.workers_comp.jurisdiction": keys}, paths=3000)
        return found["income/incurred_losses"] / found["income/earned_premium"]

    free, held = loss_ratios(), loss_ratios(max_increase=0.03, max_decrease=0.03, lag=1)
    assert np.array_equal(free[0], held[0])
    assert held[-1].std() > 1.2 * free[-1].std()
    assert held[-1].mean() > free[-1].mean()


def test_deregulation_applies_to_the_workers_compensation_insurer():
    path, scenario = ROOT / "configs/workers-comp.yaml", ROOT / "scenarios/price-deregulation.yaml"
    assert (
        dfa_engine.compare(path, [scenario], paths=1000)["scenarios"][0]["difference"]["total_profit_interval"][1] < 0
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"market": {"price": [0.1, 0, 0, 0]}}, "market.price: differs by phase, so the line needs a cycle"),
        ({"pricing": "experience"}, "permissible_loss_ratio: is required"),
        ({"pricing": {"method": "market", "years": 2}}, "years: does not apply to method: market"),
        ({"unemployment_effect": 1}, "no economy.unemployment"),
        ({"expenses": {"per_unit": 1}}, "per_unit: needs premium as exposure and rate"),
        ({"jurisdiction": {"freezes": [2027]}}, "after 2027"),
        (
            {"top": {"cycles": {"c": {"initial": PHASES[0], "transitions": IN_TURN | {PHASES[2]: [0.5, 0.4, 0, 0]}}}}},
            "cycles.c.transitions.mature_soft: the chances must add up to 100%, not 90%",
        ),
    ],
)
def test_refusals(keys, message):
    assert message in refusal(company(**keys))
