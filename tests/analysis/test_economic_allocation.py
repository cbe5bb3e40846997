"""On the economic basis each risk is discounted in its own row."""

import math

import numpy as np
import pytest

from tests.reinsurance.support import certain
from tests.support import series, stats, study

RATE = 0.05
LONG = {
    "premium": {"written": 1000},
    "payment_pattern": [0] * 8 + [1],
    "claims": {"all": {"count": {"mean": 1000, "contagion": 0.04}, "severity": certain(1.2)["severity"]}},
}


def company(line, **keys):
    economy = {"short_rate": RATE}
    return study(paths=10_000, basis="economic", economy=economy, assets={"cash": 1000}, lines={"a": line}) | keys


@pytest.mark.parametrize(
    "treaties", [{}, {"stop": {"type": "stop_loss", "covers": "a", "attachment": 1300, "share": "50%", "premium": 0}}]
)
def test_one_risk_brings_no_diversification_and_the_market_only_its_income(treaties):
    found = stats(company(LONG, reinsurance=treaties))["allocation"]
    income = 1000 * math.expm1(RATE) + 1000 * math.expm1(RATE / 2)
    market = found["by_risk"]["risks"]["market"]
    assert [market["allocated"], market["stand_alone"]] == pytest.approx([-income, -income])
    assert found["by_risk"]["diversification"] == pytest.approx(0, abs=1e-6)
    assert found["by_line"]["diversification"] == pytest.approx(0, abs=1e-6)


def test_claims_events_and_bad_debts_are_each_discounted():
    line = {"payment_pattern": [0, 0, 1], "claims": {"all": certain(100)}}
    wind = {"model": "frequency_severity", "lines": "a"} | certain(300)
    cover = {"type": "catastrophe_excess_of_loss", "covers": "wind", "attachment": 100, "reinsurer": "north"}
    north = {"default_probability": 1, "recovery_rate": "75%"}
    keys = {"catastrophes": {"wind": wind}, "reinsurance": {"cat": cover}, "reinsurers": {"north": north}}
    found = series(company(line, paths=4, **keys))
    costs = [found[f"economic_risks/{risk}"][0, 0] for risk in ("premium", "catastrophe", "credit", "reserve")]
    assert costs == pytest.approx(np.array([100, 100, 50, 0]) * math.exp(-1.5 * RATE))


def test_a_move_in_rates_is_the_markets_alone():
    line = {"payment_pattern": [0, 0, 1], "claims": {"all": certain(100)}}
    line |= {"reserves": {"model": "linked", "payments": [0, 0, 0, 500]}}
    rates = {"short_rate": {"model": "vasicek", "initial": RATE, "mean": RATE, "reversion": 0.2, "volatility": 0.02}}
    source = company(line, economy=rates)
    found = series(source)
    for risk in ("premium", "reserve"):
        assert np.ptp(found[f"economic_risks/{risk}"]) < 1e-9
    assert found["balance_sheet/economic_surplus"][1].std() > 5
    assert stats(source)["allocation"]["by_risk"]["diversification"] == pytest.approx(0, abs=1e-6)


def test_a_carried_reserve_moves_no_row():
    reserves = {"model": "linked", "payments": [300, 700], "process_sd": [30, 70]}
    plain, carried = (
        stats(company(LONG | {"reserves": reserves | more}, paths=2000))["allocation"]["by_risk"]["risks"]
        for more in ({}, {"carried": 1300})
    )
    for risk, figures in plain.items():
        for key in ("allocated", "stand_alone", "profit"):
            assert carried[risk][key] == pytest.approx(figures[key], abs=1e-6)
