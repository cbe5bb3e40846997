import numpy as np
import pytest

from tests.support import assert_mean, series, study

RATE = {"model": "cir", "initial": 0.03, "mean": 0.05, "reversion": 0.3, "volatility": 0.1}


def test_a_bond_bought_at_a_discount_earns_its_book_yield():
    price = 50 / 1.1 + 1050 / 1.1**2
    bonds = {"b": {"face": 1000, "coupon": 0.05, "maturities": [2], "book_value": price}}
    found = series(study(years=3, paths=1, assets={"bonds": bonds}))
    np.testing.assert_allclose(found["balance_sheet/bonds"][:, 0], [price, 1050 / 1.1, 0, 0])
    np.testing.assert_allclose(found["income/investment_income"][:, 0], [price / 10, 105 / 1.1, 0])
    np.testing.assert_allclose(found["balance_sheet/cash"][:, 0], [0, 50, 1100, 1100])


def test_on_a_flat_curve_reinvested_cash_grows_at_the_one_rate():
    assets = {"cash": 100, "reinvestment": {"bonds": 1, "maturities": [1, 4, 4, 9]}}
    found = series(study(years=6, paths=1, economy={"short_rate": 0.04}, assets=assets))
    for name in ("surplus", "economic_surplus", "bonds"):
        np.testing.assert_allclose(found[f"balance_sheet/{name}"][1:, 0], 100 * np.exp(0.04 * np.arange(1, 7)))


@pytest.mark.parametrize("reinvestment", [{}, {"bonds": 0.8, "maturities": [2, 10]}])
def test_no_way_of_investing_beats_cash_on_the_short_rate_models_own_curve(reinvestment):
    """Market values over the growth of cash are a martingale, through purchases and forced sales."""
    keys = {"years": 6, "paths": 30_000, "economy": {"short_rate": RATE}}
    growth = series(study(assets={"cash": 1}, **keys))["balance_sheet/cash"]
    assets = {"bonds": {"b": {"face": 100, "coupon": 0.06, "maturities": [1, 3, 12]}}, "reinvestment": reinvestment}
    dividends = np.array([0, 0, 0, 70, 0, 0])
    found = series(study(assets=assets, company={"dividends": dividends.tolist()}, **keys))
    worth = found["balance_sheet/economic_surplus"]
    assert_mean(worth[1:] / growth[1:] + np.cumsum(dividends[:, None] / growth[1:], axis=0), worth[0, 0])
