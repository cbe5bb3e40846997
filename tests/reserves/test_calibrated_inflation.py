"""A study takes the variance of a line's index out of `calibrated`'s calendar shocks."""

import numpy as np
import pytest

import dfa_engine
from dfa_engine.reserves.calibrated.simulation import FLOORED
from dfa_engine.simulation.model import Model
from dfa_engine.study.study import load_study
from tests.oracles import only
from tests.support import assert_mean, reserve, stats, study

# So smooth that nearly all its risk is in the calendar years to come.
PAID = np.cumsum([400, 250, 150, 100, 60, 40])


@pytest.fixture(scope="module")
def section(tmp_path_factory):
    path = tmp_path_factory.mktemp("triangle") / "paid.csv"
    noise = 1 + 0.002 * np.random.default_rng(1).standard_normal((6, 6))
    rows = (",".join(map(str, [2021 + at, *(PAID * noise[at])[: 6 - at]])) for at in range(6))
    path.write_text("\n".join(["Year,1,2,3,4,5,6", *rows]))
    return {"model": "calibrated", "triangle": str(path), "calendar_shock": "10%"}


def source(section, inflation, **keys):
    line = {"reserves": section | {"embedded_inflation": 0}}
    return study(economy={"inflation": inflation}, lines={"a": line}, **{"years": 5} | keys)


def test_the_index_has_the_variance_of_its_closed_form(section):
    model = Model(load_study(source(section, {"volatility": "2%", "persistence": 0.5})).settings)
    # A shock in year k raises the rate of year t by 0.5 ** (t - k), and a payment bears half of its own year's rate.
    loads = np.array(
        [[2 - 1.5 * 0.5 ** (year - shock) if shock <= year else 0 for shock in range(5)] for year in range(5)]
    )
    assert model.economy.index_covariance(None, {"inflation": 1.0}) == pytest.approx(0.02**2 * loads @ loads.T)


def test_random_inflation_adds_no_variance_and_moves_no_best_estimate(section):
    inflation = {"volatility": "1.5%", "persistence": 0.5}
    paid, index = only(source(section, inflation, paths=60_000), "lines/a/gross_paid", "economy/inflation")
    alone = only(source(section, 0, paths=60_000), "lines/a/gross_paid")
    levels = np.cumprod(1 + index, axis=0) / np.sqrt(1 + index)

    def excess_variance(payments):
        total, usual = payments.sum(axis=0), alone.sum(axis=0)
        return (total - total.mean()) ** 2 - (usual - usual.mean()) ** 2

    assert_mean(excess_variance(paid), 0)
    with pytest.raises(AssertionError):  # the paths are enough to show the risk counted twice
        assert_mean(excess_variance(alone * levels), 0)
    assert_mean(paid / levels, [each["expected"] for each in reserve(section)["cash_flows"]])


def test_the_opening_reserve_is_the_fitted_one_at_expected_prices(section):
    inflation = {"volatility": "1.5%", "persistence": 0.5}
    known = {"model": "linked", "payments": [each["expected"] for each in reserve(section)["cash_flows"]]}
    expected = only(study(economy={"inflation": inflation}, lines={"a": {"reserves": known}}), "lines/a/gross_reserve")
    assert only(source(section, inflation), "lines/a/gross_reserve")[0] == pytest.approx(expected[0], rel=1e-12)


def test_constant_inflation_takes_nothing_out(section):
    plain = only(study(years=5, lines={"a": {"reserves": section}}), "lines/a/gross_paid")
    constant = source(section, {"slope": 1})
    constant["economy"]["short_rate"] = {"model": "vasicek", "initial": 0, "mean": 0, "reversion": 1, "volatility": 0}
    assert (only(constant, "lines/a/gross_paid") == plain).all()


def test_the_horizon_does_not_matter(section):
    def incurred(years):
        keys = source(section, {"slope": 0.5, "volatility": "1.5%", "persistence": 0.5}, years=years)
        keys["economy"]["short_rate"] = {"model": "cir", "initial": 0.03, "mean": 0.04, "reversion": 0.2}
        keys["economy"]["short_rate"]["volatility"] = 0.06
        return only(keys, "lines/a/gross_incurred")

    assert incurred(8)[0] == pytest.approx(incurred(1)[0], rel=1e-12, abs=1e-9)


def test_a_floor_is_counted(section):
    events = stats(source(section | {"calendar_shock": "1%"}, {"volatility": "5%"}))["events"]
    assert events[f"lines.a.reserves: {FLOORED}"] == 1000


def test_a_what_if_on_the_volatility_of_inflation_is_warned_of(section):
    changed = dfa_engine.load(source(section, {"volatility": "1%"}), overrides={"economy.inflation.volatility": "2%"})
    assert any("whose calendar shocks give way to it" in each for each in changed.warnings)
