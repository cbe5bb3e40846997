import numpy as np
import pytest

from tests.reinsurance.support import certain, company, layer
from tests.support import refusal, series, stats, study

RESERVES = {"a": {"reserves": {"model": "linked", "payments": [100, 100, 100]}}}


def shocked(shocks, **keys):
    base = study(**{"years": 3, "paths": 3} | keys)
    before, after = series(base), series(base | {"shocks": shocks})
    return {name: (after[name] - before[name])[:, 0] for name in before}


def test_a_rate_shock_fades_as_the_rate_reverts():
    economy = {
        "short_rate": {"model": "vasicek", "initial": 0.03, "mean": 0.03, "reversion": 0.5, "volatility": 0.01},
        "long_rate": {"initial": 0.04, "spread": 0.01, "reversion": 0.2},
    }
    moved = shocked({"short_rate": {2028: "2%"}, "long_rate": ["1%"]}, economy=economy)
    assert moved["economy/short_rate"] == pytest.approx([0, 0, 0.02 * np.exp(-0.5), 0.02 * np.exp(-1)])
    assert (moved["economy/long_rate"] - moved["economy/short_rate"])[1:] == pytest.approx(
        0.01 * np.exp(-0.2 * np.arange(1, 4))
    )


def test_a_constant_rate_keeps_its_shock_and_a_cir_rate_stops_at_zero():
    moved = shocked({"short_rate": ["2%"]}, economy={"short_rate": "1%", "long_rate": "2%"})
    assert moved["economy/long_rate"] == pytest.approx([0, 0.02, 0.02, 0.02])
    cir = {"model": "cir", "initial": 0.01, "mean": 0.03, "reversion": 0.5, "volatility": 0.05}
    assert list(stats(study(economy={"short_rate": cir}, shocks={"short_rate": ["-5%"]}))["events"].values()) == [1000]


def test_an_inflation_shock_is_a_surprise_that_reserves_then_allow_for():
    moved = shocked({"inflation": {2028: "21%"}}, economy={"inflation": 0}, lines=RESERVES)
    assert moved["lines/a/gross_paid"] == pytest.approx([0, 10, 21])
    assert moved["lines/a/gross_incurred"] == pytest.approx([0, 31, 0])
    moved = shocked({"inflation": ["4%"]}, economy={"inflation": {"persistence": 0.5}})
    assert moved["economy/inflation"] == pytest.approx([0.04, 0.02, 0.01])


def test_an_equity_shock():
    moved = shocked({"equity": ["-40%"]}, economy={"equity": {"risk_premium": "10%"}}, assets={"equities": 100})
    assert moved["balance_sheet/equities"][:3] == pytest.approx([0, -44, -48.4])


def test_a_reserve_shock_moves_all_that_is_unpaid():
    lines = RESERVES | {"b": {"payment_pattern": [0.5, 0.5], "claims": {"all": certain(80)}}, "c": RESERVES["a"]}
    moved = shocked({"reserves": {"change": {2028: "10%"}, "lines": ["a", "b"]}}, lines=lines)
    assert [moved[f"lines/{name}/gross_incurred"].round(9).tolist() for name in "abc"] == [
        [0, 20, 0],
        [0, 4, 0],
        [0, 0, 0],
    ]


def test_named_losses_are_nominal_and_meet_their_treaties():
    source = company(
        {"risk": layer(500, 200), "event": layer(500, 300, type="catastrophe_excess_of_loss")},
        economy={"inflation": "10%"},
    )
    source["catastrophes"] = {"storm": {"model": "frequency_severity", "lines": "a"} | certain(10)}
    losses = {"fire": {"amount": 450, "falls_on": "a.all"}, "gale": {"amount": 1000, "falls_on": "storm", "year": 2028}}
    moved = shocked({"losses": losses}, **source | {"years": 3})
    assert moved["lines/a/gross_incurred"] == pytest.approx([450, 1000, 0])
    assert moved["reinsurance/risk/recoveries"] == pytest.approx([250, 0, 0])
    assert moved["reinsurance/event/recoveries"] == pytest.approx([0, 500, 0])


@pytest.mark.parametrize(
    ("shocks", "said"),
    [
        ({"equity": "-30%"}, "say in which years"),
        ({"inflation": ["3%"]}, "needs economy.inflation"),
        ({"short_rate": [2]}, "did you mean 2%"),
        ({"losses": {"x": {"amount": 1, "falls_on": "a"}}}, "must be one claim type or one whole peril"),
        ({"losses": {"x": {"amount": 1, "falls_on": "a", "year": 2040}}}, "must be a projected year"),
    ],
)
def test_a_shock_that_cannot_apply_is_refused(shocks, said):
    assert said in refusal(study(lines=RESERVES, shocks=shocks))
