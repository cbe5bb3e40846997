"""Equity returns in two regimes follow their shock, and keep Hardy's distribution."""

import numpy as np
import pytest
from scipy import special, stats

from dfa_engine.economy.regimes import CALM, STRESSED, UNKNOWN, regimes
from tests.oracles import only
from tests.support import assert_correlation, assert_mean, study

STRESS = {"volatility": 0.3, "drift": -0.4, "entry": 0.04, "exit": 0.2}


@pytest.mark.parametrize("calm_volatility", [0.1, 0.01])
def test_a_stated_correlation_reaches_the_return(calm_volatility):
    economy = {
        "inflation": {"volatility": 0.01},
        "equity": {"volatility": calm_volatility, "stress": STRESS},
        "correlations": [["inflation", "equity", -0.6]],
    }
    found = only(study(paths=50_000, economy=economy), "economy/inflation", "economy/equity_return")
    assert_correlation(*(stats.rankdata(each[0]) for each in found), 6 / np.pi * np.arcsin(-0.6 / 2))


@pytest.mark.parametrize("calm_volatility", [0.1, 0])
def test_the_mean_factor_is_one_by_quadrature(calm_volatility):
    shocks, step = np.linspace(-8, 8, 400_001, retstep=True)
    factors, _ = regimes(calm_volatility, *STRESS.values()).advance(np.full(shocks.size, UNKNOWN), shocks, shocks)
    assert factors @ stats.norm.pdf(shocks) * step == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("calm_volatility", [0.1, 0])
@pytest.mark.parametrize("opening", [CALM, STRESSED])
def test_the_return_and_the_closing_regime_against_months_drawn_one_by_one(opening, calm_volatility):
    chance = np.random.default_rng(1)
    paths = 100_000
    stressed = np.full(paths, opening == STRESSED)
    logs = np.zeros(paths)
    for _ in range(12):
        stressed = chance.random(paths) < np.where(stressed, 0.8, 0.04)
        logs += -0.4 / 12 * stressed + np.where(stressed, 0.3, calm_volatility) * chance.normal(size=paths) / 12**0.5
    model = regimes(calm_volatility, *STRESS.values())
    factors, closing = model.advance(np.full(paths, opening), special.ndtri(chance.random(paths)), chance.random(paths))
    # The mean of a year's factor, from products of the months' matrix.
    month = np.array([[0.96, 0.04], [0.2, 0.8]]) * np.exp(np.array([calm_volatility**2 / 2, 0.3**2 / 2 - 0.4]) / 12)
    logs -= np.log(np.array([5 / 6, 1 / 6]) @ np.linalg.matrix_power(month, 12).sum(axis=1))
    for bound in (-0.7, -0.3, -0.05, 0.2, np.inf):
        ours = np.log(factors) < bound
        assert_mean(ours * 1.0 - (logs < bound), 0)
        assert_mean((ours & (closing == STRESSED)) * 1.0 - ((logs < bound) & stressed), 0)
