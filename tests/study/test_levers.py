"""Levers, against figures that are worked out by hand."""

import re

import numpy as np
import pytest
import yaml

import dfa_engine
from tests.support import assert_mean, refusal, series, study

LINE = {
    "premium": {"written": 1000, "earned_in_year": "50%"},
    "unearned_premium": 500,
    "expenses": {"variable": "20%"},
    "payment_pattern": [1],
    "claims": {"all": {"count": {"mean": 700}, "severity": {"distribution": "gamma", "mean": 1, "cv": 0.1}}},
}
REACTING = LINE | {"jurisdiction": {"max_increase": "50%"}}  # the same line, run path by path
both_kinds = pytest.mark.parametrize("line", [LINE, REACTING], ids=["planned", "reacting"])


def company(levers, line=LINE, **keys):
    return study(years=3, paths=2000, assets={"cash": 5000}, lines={"a": line, "b": LINE}, levers=levers) | keys


@both_kinds
@pytest.mark.parametrize(
    ("levers", "earned", "losses", "expenses"),
    [
        ({"volume": "20%", "price": "-5%"}, [1070, 1140, 1140], [770, 840, 840], [228] * 3),
        ({"price": "10%"}, [1050, 1100, 1100], [700] * 3, [220] * 3),
        ({"claims_cost": "20%"}, [1000] * 3, [770, 840, 840], [200] * 3),
        ({"expense_ratio": "15%"}, [1000] * 3, [700] * 3, [350] * 3),
        ({"volume": {2028: "20%"}}, [1000, 1100, 1200], [700, 770, 840], [200, 240, 240]),
        ({"volume": {"a": ["-100%", 0, 0]}}, [500, 500, 1000], [350, 350, 700], [0, 200, 200]),
        ({"volume": "100%", "claims_cost": "10%"}, [1500, 2000, 2000], [1120, 1540, 1540], [400] * 3),
    ],
)
def test_each_lever(line, levers, earned, losses, expenses):
    found = series(company(levers, line))
    np.testing.assert_allclose(found["lines/a/earned_premium"][:, 0], earned)
    np.testing.assert_allclose(found["lines/a/expenses"][:, 0], expenses)
    assert_mean(found["lines/a/gross_incurred"], losses)


def test_a_lever_on_one_line_leaves_the_other_alone():
    base, changed = series(company({})), series(company({"volume": {"a": "15%"}, "claims_cost": {"a": "5%"}}))
    for name in ("earned_premium", "gross_incurred", "expenses"):
        np.testing.assert_array_equal(changed[f"lines/b/{name}"], base[f"lines/b/{name}"])


def test_a_price_loses_business_by_the_elasticity():
    source = company({"price": {"a": "25%"}}, LINE | {"market": {"elasticity": 2}})
    assert dfa_engine.load(source).warnings == []
    found = series(source)
    np.testing.assert_allclose(found["lines/a/written_premium"][:, 0], [800] * 3)
    assert_mean(found["lines/a/gross_incurred"], [350 + 0.64 * 350, 448, 448])


def test_counts_by_year_and_lines_without_premium_follow_volume():
    claims = {"all": LINE["claims"]["all"] | {"count": {"mean": [100, 200, 300]}}}
    found = series(company({"volume": "50%"}, {"payment_pattern": [1], "claims": claims}))
    assert_mean(found["lines/a/claim_count"], [150, 300, 450])


@both_kinds
def test_catastrophes_follow_volume_and_cost(line):
    sure = {"count": {"mean": 1, "contagion": -1}, "severity": {"distribution": "empirical", "values": [100]}}
    perils = {"wind": {"model": "frequency_severity", "lines": {"a": "60%", "b": "40%"}} | sure}
    found = series(company({"volume": {"a": "100%"}, "claims_cost": {"a": "10%"}}, line, catastrophes=perils))
    np.testing.assert_allclose(found["catastrophes/wind/gross_loss"][:, 0], [40 + 30 + 66, 40 + 132, 40 + 132])


@pytest.mark.parametrize(("terms", "of_a", "of_b"), [({"limit": 400}, 200, 200), ({"deductible": 500}, 200, 50)])
def test_dearer_claims_in_one_line_leave_the_others_part_of_an_event_alone(terms, of_a, of_b):
    sure = {"count": {"mean": 1, "contagion": -1}, "severity": {"distribution": "empirical", "values": [600]} | terms}
    perils = {"wind": {"model": "frequency_severity", "lines": {"a": "50%", "b": "50%"}} | sure}
    lines = {name: {"payment_pattern": [1]} for name in "ab"}
    found = series(company({"claims_cost": {"a": "50%"}}, lines=lines, catastrophes=perils))
    assert [found[f"lines/{name}/gross_incurred"][0, 0] for name in "ab"] == pytest.approx([of_a, of_b])


def test_dearer_claims_stop_at_the_policy_limit():
    severity = {"distribution": "empirical", "values": [100], "limit": 110}
    claims = {"all": {"count": {"mean": 1, "contagion": -1}, "severity": severity}}
    found = series(company({"claims_cost": ["5%", "20%", 0]}, {"payment_pattern": [1], "claims": claims}))
    np.testing.assert_allclose(found["lines/a/gross_incurred"][:, 0], [105, 110, 100])


def test_management_limits_the_growth_that_a_lever_asks_for():
    rules = {"required_capital": 1e6, "rules": {"halt": {"action": "cut_growth", "below": "100%", "growth": "5%"}}}
    found = series(company({"volume": {2028: "30%"}}, management=rules))
    np.testing.assert_allclose(found["lines/a/written_premium"][:, 0], [1000, 1050, 1050])


def test_the_stored_study_keeps_its_levers():
    with dfa_engine.run(company({"volume": {"a": {2028: 0.9}}, "price": "-3%"})) as results:
        stored = yaml.safe_load(results._file.attributes["study"])
        np.testing.assert_array_equal(series(stored)["income/net_income"], results["income/net_income"])


@pytest.mark.parametrize(
    ("levers", "line", "message"),
    [
        ({"volume": {"aa": "5%"}}, LINE, "levers.volume.aa: there is no line named 'aa'"),
        ({"volume": 15}, LINE, "did you mean 15%?"),
        ({"price": {"a": [0, "x", 0]}}, LINE, "levers.price.a[1]: expected a number"),
        ({"expense_ratio": "-25%"}, LINE, "takes the variable expenses of a to -5.0%"),
        ({"price": {"a": "5%"}}, {"reserves": {"model": "linked", "payments": [9]}}, "a has no written premium"),
        ({"claims_cost": {"a": "5%"}}, {"premium": {"written": 9}}, "a has no claims on new business"),
        (
            {"volume": "50%"},
            LINE | {"claims": {"all": LINE["claims"]["all"] | {"count": {"mean": 9, "contagion": -0.1}}}},
            "levers.volume: with it, lines.a.claims.all.count.mean reaches 13.5",
        ),
    ],
)
def test_what_is_refused(levers, line, message):
    assert message in refusal(company(levers, line))


def test_what_is_warned_of():
    assert "1.15 means +115%" in dfa_engine.load(company({"volume": 1.15})).warnings[0]
    assert dfa_engine.load(company({"volume": "115%", "price": 0.15})).warnings == []
    flat = {"x": {"type": "stop_loss", "covers": "a", "attachment": 900, "premium": 9}}
    assert "does not follow it" in dfa_engine.load(company({"volume": "5%"}, reinsurance=flat)).warnings[0]


def test_check_shows_the_plan_that_a_run_gives(dfa, tmp_path):
    severity = {"distribution": "lognormal", "mean": 1, "cv": 2, "limit": 5, "deductible": 0.1}
    line = LINE | {"payment_pattern": [0.5, 0.5], "loss_adjustment": "10%"}
    line |= {"claims": {"all": {"count": {"mean": 700}, "severity": severity}}}
    line |= {"reserves": {"model": "linked", "payments": [0], "process_sd": [0]}}
    wind = {"model": "frequency_severity", "lines": "a", "count": {"mean": 2}, "severity": severity | {"mean": 4}}
    source = company({"volume": "20%", "claims_cost": "10%"}, line, economy={"inflation": "8%"})
    source |= {"catastrophes": {"wind": wind}, "paths": 20_000}
    (tmp_path / "own.yaml").write_text(yaml.safe_dump(source))
    plan = dfa("check", "own.yaml").stdout.partition("Plan for a")[2]
    rows = [row.replace(",", "").split() for row in re.findall(r"^20\d\d .*", plan, re.MULTILINE)[:3]]
    found = series(source)
    incurred = found["lines/a/gross_incurred"].mean(axis=1)
    np.testing.assert_allclose([float(row[5]) for row in rows], incurred, atol=0.5 + 4 * 50 / 20_000**0.5)
    ratios = 100 * incurred / found["lines/a/earned_premium"][:, 0]
    np.testing.assert_allclose([float(row[7].rstrip("%")) for row in rows], ratios, atol=0.2)


def test_check_shows_carried_reserves_beside_the_best_estimate(dfa, tmp_path):
    lines = {"a": {"reserves": {"model": "linked", "payments": [600, 400], "carried": 900}}}
    (tmp_path / "own.yaml").write_text(yaml.safe_dump(study(assets={"cash": 2000}, lines=lines)))
    assert re.search(r"a +1,000 +900 +-100", dfa("check", "own.yaml").stdout)


def plan_shown(dfa, tmp_path, line):
    (tmp_path / "own.yaml").write_text(yaml.safe_dump(company({"price": "-5%"}, line)))
    return dfa("check", "own.yaml").stdout.partition("Plan for a")[2]


def test_check_shows_a_reacting_line_on_one_basis(dfa, tmp_path):
    plan = plan_shown(dfa, tmp_path, LINE | {"market": {"demand": "10%"}})
    second_year = re.search(r"^2028 (.*)", plan, re.MULTILINE)[1].replace(",", "").split()
    written, earned, _, count = map(float, second_year[:8:2])
    assert written == pytest.approx(950 * 1.1, abs=0.5)
    assert earned == pytest.approx(950 * 1.05, abs=0.5)
    assert count == pytest.approx(700 * 1.05, abs=4 * (735 / 2048) ** 0.5)


def test_check_is_exact_for_a_line_whose_market_cannot_move_it(dfa, tmp_path):
    plan = plan_shown(dfa, tmp_path, LINE | {"market": {"elasticity": 1}, "pricing": "market"})
    assert "±" not in plan
    assert re.search(r"2028 +1,000 +1,000", plan)
