import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

import dfa_engine
from tests.support import ROOT, stats, study

MULTILINE = ROOT / "configs" / "multiline.yaml"


@pytest.mark.parametrize("basis", ["statutory", "economic"])
def test_the_parts_add_up_and_are_means_over_the_tail(basis):
    changes = {"basis": basis, "reinsurers.north.default_probability": "4%"}
    with dfa_engine.run(dfa_engine.load(MULTILINE, overrides=changes), paths=2000) as results:
        found = results.stats("99%")
        surplus = results["balance_sheet/" + ("surplus" if basis == "statutory" else "economic_surplus")]
        paid_out = results["income/dividends"][0] - results["income/capital_injections"][0]
        surplus_gain = surplus[1] + paid_out - surplus[0]
        worst = np.argsort(surplus_gain)[:20]
        catastrophes = results["economic_risks/catastrophe" if basis == "economic" else "risks/catastrophe"][0]
    by_risk, by_line = found["allocation"]["by_risk"], found["allocation"]["by_line"]
    for group, parts in ((by_risk, by_risk["risks"]), (by_line, by_line["lines"] | by_line["other"])):
        assert sum(each["stand_alone"] for each in parts.values()) - group["diversification"] == pytest.approx(
            found["capital"]["tvar"]
        )
        gain = surplus_gain.mean()
        for key, whole in (("allocated_var", "var"), ("allocated", "tvar")):
            assert sum(each[key] for each in parts.values()) == pytest.approx(found["capital"][whole], rel=1e-10)
            from_mean = sum(each[f"{key}_from_mean"] for each in parts.values())
            assert from_mean == pytest.approx(found["capital"][whole] + gain, rel=1e-10)
        assert all(each["allocated"] <= each["stand_alone"] + 1e-6 for each in parts.values())
    own = by_risk["risks"]["catastrophe"]
    assert own["allocated"] == pytest.approx(catastrophes[worst].mean())
    assert own["stand_alone"] == pytest.approx(np.sort(catastrophes)[-20:].mean())
    assert own["return_on_capital"] == pytest.approx(-catastrophes.mean() / own["allocated"])


def test_independent_normal_lines_share_capital_as_their_variances():
    lines = {
        name: {"reserves": {"model": "linked", "payments": [1e4], "process_sd": [sd]}}
        for name, sd in (("a", 3), ("b", 4))
    }
    found = stats(study(paths=200_000, lines=lines))["allocation"]["by_line"]["lines"]
    for name, variance in (("a", 9), ("b", 16)):
        assert abs(found[name]["allocated"] - 2.8919 * variance / 5) < np.ptp(found[name]["allocated_interval"])
        assert abs(found[name]["allocated_var"] - 2.5758 * variance / 5) < np.ptp(found[name]["allocated_var_interval"])


def test_equities_need_capital_from_the_mean_though_not_from_zero(dfa):
    source = study(
        paths=100_000,
        economy={"equity": {"risk_premium": "8%", "volatility": "15%"}},
        assets={"cash": 1000, "equities": 100},
        lines={"a": {"reserves": {"model": "linked", "payments": [1000], "process_sd": [150]}}},
    )
    Path("s.yaml").write_text(json.dumps(source))
    market = json.loads(dfa("run", "s.yaml", "--json").stdout)["allocation"]["by_risk"]["risks"]["market"]
    assert market["allocated_interval"][1] < 0 < market["allocated_from_mean_interval"][0]
    assert re.search(
        r"First-year VaR at 99.5%, by risk\nRisk +Allocated from the mean", dfa("stats", "results.h5").stdout
    )
    assert dfa("export", "results.h5", "-o", "t.csv", "--table", "var_by_risk").returncode == 0
    rows = {row["Risk"]: row for row in csv.DictReader(Path("t.csv").read_text(encoding="utf-8-sig").splitlines())}
    assert float(rows["Market"]["Allocated from the mean"]) == market["allocated_var_from_mean"]


def test_ties_at_the_var_share_the_tail():
    outcomes = [{"probability": 0.5, "payments": [paid]} for paid in (0, 10)]
    found = stats(study(lines={name: {"reserves": {"model": "outcomes", "outcomes": outcomes}} for name in "ab"}))
    for key in ("allocated", "allocated_var"):
        assert [each[key] for each in found["allocation"]["by_line"]["lines"].values()] == pytest.approx([5, 5])


def test_a_rare_risk_that_misses_the_paths_at_the_var_has_no_interval():
    rare = [{"probability": 0.999, "payments": [0]}, {"probability": 0.001, "payments": [3000]}]
    lines = {
        "usual": {"reserves": {"model": "linked", "payments": [10_000], "process_sd": [100]}},
        "rare": {"reserves": {"model": "outcomes", "outcomes": rare}},
        "certain": {"reserves": {"model": "linked", "payments": [50]}},
    }
    found = stats(study(paths=10_000, lines=lines))["allocation"]["by_line"]["lines"]
    assert found["rare"]["allocated_var"] == pytest.approx(-3)
    assert found["rare"]["allocated_var_interval"] is None
    assert np.ptp(found["usual"]["allocated_var_interval"]) > 0
    assert found["certain"]["allocated_var_interval"] == [0, 0]


def test_explain_picks_its_path_and_accounts_for_it(dfa):
    summary = json.loads(dfa("run", "study.yaml", "--paths", "2000", "--json").stdout)
    with dfa_engine.open_results("results.h5") as results:
        surplus = results["balance_sheet/surplus"]
        before_dividends = surplus + np.pad(np.cumsum(results["income/dividends"], axis=0), ((1, 0), (0, 0)))
    typical, worst, third = (
        json.loads(dfa("explain", "results.h5", "--path", path, "--json").stdout) for path in ("1-in-200", "worst", "3")
    )
    assert (typical["fall"], typical["rank"]) == (summary["capital"]["var"], 11)
    assert worst["path"] == before_dividends[1:].min(axis=0).argmin()
    assert third["balance_sheet"]["surplus"] == surplus[:, 3].tolist()
    assert np.sum(list(third["against_mean"]["risks"].values()), axis=0) == pytest.approx(
        np.diff(before_dividends[:, 3] - before_dividends.mean(axis=1))
    )
    assert "What drove it" in dfa("explain", "results.h5").stdout
    assert "from 0 to 1,999" in dfa("explain", "results.h5", "--path", "2000").stderr
