"""Sweep, solve, frontier and uncertainty, on a company whose answers have closed forms."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import lognorm, norm

from tests.support import study

SIGMA = np.sqrt(np.log(1.04))
LOSS = lognorm(SIGMA, scale=100 * np.exp(-(SIGMA**2) / 2))


@pytest.fixture
def ask(dfa):
    reserves = {"model": "linked", "payments": [100], "process_sd": [20]}
    economy = {"equity": {"risk_premium": "8%", "volatility": "20%"}}
    source = study(paths=40_000, economy=economy, assets={"cash": 150}, lines={"a": {"reserves": reserves}})
    Path("s.yaml").write_text(json.dumps(source))

    def call(command, *arguments):
        shown, done = dfa(command, "s.yaml", *arguments), dfa(command, "s.yaml", *arguments, "--json")
        assert (shown.returncode, done.returncode) == (0, 0), done.stderr
        return json.loads(done.stdout)

    return call


def near(figures, name, expected):
    """Within four standard errors."""
    return abs(figures[name] - expected) <= np.ptp(figures[f"{name}_interval"]) + 1e-9


def test_a_sweep_and_a_tornado(ask):
    points = ask("sweep", "assets.cash=120..160", "--steps", "3")["keys"][0]["points"]
    assert [point["value"] for point in points] == [120, 140, 160]
    assert all(near(point["figures"], "ruin", LOSS.sf(point["value"])) for point in points)
    assert [point["difference"]["surplus"] for point in points] == pytest.approx([-30, -10, 10])
    keys = ask("sweep", "assets.cash+=-1..1", "lines.*.reserves.payments*=90%..110%", "--measure", "surplus")["keys"]
    assert [(key["change"], round(key["swing"])) for key in keys] == [("scale", 20), ("add", 2)]


@pytest.mark.parametrize(
    ("within", "target", "expected"),
    [
        ("assets.cash=100..300", "ruin=0.5%", LOSS.ppf(0.995)),
        ("assets.cash=100..300", "solvency_ratio=150%", 100 + 1.5 * (LOSS.ppf(0.995) - 100)),
        ("ruin_threshold=0..50", "ruin=10%", 150 - LOSS.ppf(0.9)),
    ],
)
def test_solve(ask, within, target, expected):
    found = ask("solve", within, "--target", target)
    assert near(found, "value", expected)
    assert found["value_interval"][0] < found["value"] < found["value_interval"][1] < 1.1 * expected
    assert found["figures"][found["measure"]] == pytest.approx(found["target"], rel=0.011)
    assert found["fresh"] != found["figures"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["solve", "assets.cash=0..50", "--target", "ruin=0.5%"], "cannot be reached in this range: it is 100"),
        (["solve", "assets.cash=500..600", "--target", "ruin=0.5%"], "is met over the whole range"),
        (["solve", "assets.cash=100..300", "--target", "var=5"], "cannot be reached"),
        (["solve", "assets.cash=100..300", "--target", "ruim=5%"], "did you mean 'ruin'"),
        (["sweep", "assets.csh=1..2"], "did you mean 'cash'"),
        (["sweep", "assets.cash"], "expected KEY=LOW..HIGH"),
        (["sweep", "assets.cash=-5..5"], "at -5: assets.cash: must be at least 0"),
        (["frontier", "--mix", "gold=0%..5%"], "there is no asset 'gold'"),
        (["frontier", "--mix", "cash=0%..5%", "--mix", "equities=0%..5%"], "no mix within these bounds"),
    ],
)
def test_what_cannot_be_answered_says_why(ask, dfa, arguments, said):
    done = dfa(arguments[0], "s.yaml", *arguments[1:], "--paths", "500")
    assert done.returncode == 2 and said in done.stderr


def test_the_frontier_is_that_of_the_closed_form(ask):
    """A transfer of reserves costs 10% more than it is worth, and equities earn 8% for their risk."""
    transfer = "reinsurance.t={type: loss_portfolio_transfer, covers: a, premium: 110}"
    found = ask(
        "frontier", "--mix", "equities=0%..100%", "reinsurance.t.share=0%..100%", "--set", transfer, "--paths", "20000"
    )

    def moments(equities, ceded):
        spread = 150 * equities * 1.08 * np.sqrt(np.expm1(0.04))
        return np.hypot(spread, 20 * (1 - ceded)), 50 + 12 * equities - 10 * ceded

    risks, rewards = moments(*np.meshgrid(*[np.linspace(0, 1, 201)] * 2))
    for point in found["points"]:
        risk, reward = moments(point["mix"]["equities"], point["values"]["reinsurance.t.share"])
        assert near(point["fresh"], "surplus", reward) and near(point["fresh"], "surplus_sd", risk)
        assert reward > rewards[risks <= risk + 1e-9].max() - 0.03 * np.ptp(rewards)
    reached = [point["fresh"]["surplus"] for point in found["points"]]
    assert len(reached) >= 6 and np.ptp(reached) > 0.9 * np.ptp(rewards)


def test_parameter_uncertainty_stands_apart_from_sampling_error(ask):
    Path("u.yaml").write_text("add:\n  assets.cash: {distribution: normal, mean: 0, sd: 10}\n")
    found = ask("uncertainty", "u.yaml", "--draws", "100", "--paths", "20000")
    for key, score in (("5", 1.645), ("50", 0), ("95", -1.645)):
        assert found["percentiles"]["ruin"][key]["value"] == pytest.approx(LOSS.sf(150 + 10 * score), rel=0.3)
    assert found["percentiles"]["var"]["5"]["value"] == pytest.approx(found["percentiles"]["var"]["95"]["value"])
    assert near(found["predictive"], "ruin", LOSS.sf(150 + 10 * norm.ppf((np.arange(999) + 0.5) / 999)).mean())
    assert found["predictive"]["ruin"] > found["fitted"]["ruin"]


def test_a_draw_that_is_no_valid_study_is_refused(ask, dfa):
    Path("u.yaml").write_text("set:\n  assets.cash: {distribution: triangular, low: -50, mode: 10, high: 20}\n")
    done = dfa("uncertainty", "s.yaml", "u.yaml")
    assert done.returncode == 2 and "assets.cash: must be at least 0" in done.stderr
