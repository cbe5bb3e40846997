from itertools import combinations

import numpy as np
import pytest

from tests.oracles import only
from tests.support import assert_correlation, assert_mean, assert_sd, series, study

RATE = {"model": "vasicek", "initial": 0.03, "mean": 0.05, "reversion": 0.4, "volatility": 0.015}
INFLATION = {"initial": 0.06, "intercept": 0.01, "slope": 0.5, "persistence": 0.6, "volatility": 0.01}
MEDICAL = {"initial": 0.05, "intercept": 0.02, "slope": 1.2, "persistence": -0.3, "volatility": 0.02}
EQUITY = {"risk_premium": 0.04, "volatility": 0.2}


@pytest.fixture(scope="module")
def world():
    economy = {"short_rate": RATE, "inflation": INFLATION, "indices": {"medical": MEDICAL}, "equity": EQUITY}
    names = ("balance_sheet/cash", "economy/inflation", "economy/indices/medical/inflation", "economy/equity_return")
    cash, *rest = only(study(years=5, paths=50_000, economy=economy, assets={"cash": 1}), *names)
    return np.diff(np.log(cash), axis=0), *rest


def assert_autoregressive(residuals, start, settings):
    before = np.vstack([np.full(residuals.shape[1], start), residuals[:-1]])
    shocks = residuals - settings["persistence"] * before
    assert_mean(shocks, 0)
    assert_sd(shocks, settings["volatility"])
    assert_correlation(shocks[2], before[2], 0)


def test_inflation_is_a_line_in_the_short_rate_plus_an_autoregression(world):
    average_rate, inflation, _, _ = world
    assert_autoregressive(inflation - 0.01 - 0.5 * average_rate, 0.06 - 0.01 - 0.5 * 0.03, INFLATION)


def test_an_index_is_a_line_in_inflation_plus_an_autoregression(world):
    _, inflation, medical, _ = world
    assert_autoregressive(medical - 0.02 - 1.2 * inflation, 0.05 - 0.02 - 1.2 * 0.06, MEDICAL)


def test_equities_beat_cash_by_their_arithmetic_premium(world):
    average_rate, _, _, returns = world
    assert_mean(returns - np.expm1(average_rate), 0.04)
    assert_sd(np.log((1 + returns) / (np.exp(average_rate) + 0.04)), 0.2)


@pytest.mark.parametrize(
    "pairs",
    [
        {("short_rate", "equity"): -0.3, ("equity", "inflation"): 0.4, ("long_rate", "a"): 0.5, ("z", "a"): -0.6},
        {("short_rate", "inflation"): 1, ("equity", "z"): -1},
    ],
)
def test_shocks_have_the_correlations_asked_for_and_no_others(pairs):
    noise = {"slope": 0, "volatility": 0.01}
    economy = {
        "short_rate": RATE,
        "long_rate": {"initial": 0.04, "spread": 0.01, "reversion": 0.3, "volatility": 0.01},
        "inflation": noise,
        "indices": {"z": noise, "a": noise},
        "equity": {"volatility": 0.2},
        "correlations": [[*names, value] for names, value in pairs.items()],
    }
    found = series(study(paths=50_000, economy=economy, assets={"cash": 1}))
    shocks = {
        "short_rate": found["economy/short_rate"][1],
        "long_rate": found["economy/long_rate"][1] - found["economy/short_rate"][1],
        "equity": np.log((1 + found["economy/equity_return"][0]) / found["balance_sheet/cash"][1]),
        "inflation": found["economy/inflation"][0],
        **{name: found[f"economy/indices/{name}/inflation"][0] for name in "za"},
    }
    for first, second in combinations(shocks, 2):
        assert_correlation(shocks[first], shocks[second], pairs.get((first, second), 0))


def test_payments_are_inflated_to_mid_year_by_the_lines_blend():
    reserves = {"model": "linked", "payments": [100, 80, 60]}
    economy = {"short_rate": RATE, "inflation": INFLATION, "indices": {"medical": MEDICAL}}
    lines = {"a": {"reserves": reserves, "index": {"inflation": 0.25, "medical": 0.75}}}
    found = series(study(years=3, paths=50, economy=economy, lines=lines))
    growth = 1 + 0.25 * found["economy/inflation"] + 0.75 * found["economy/indices/medical/inflation"]
    expected = np.array([[100], [80], [60]]) * np.cumprod(growth, axis=0) / np.sqrt(growth)
    np.testing.assert_allclose(found["lines/a/gross_paid"], expected, rtol=1e-12)
