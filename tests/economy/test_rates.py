import numpy as np
import pytest
from scipy import stats

from tests.oracles import only
from tests.support import assert_correlation, assert_mean, assert_quantile, assert_sd, series, study

CIR = {"model": "cir", "initial": 0.03, "mean": 0.04, "reversion": 0.25, "volatility": 0.06}
VASICEK = CIR | {"model": "vasicek", "volatility": 0.012}
FELLER_BROKEN = CIR | {"initial": 0.005, "mean": 0.02, "volatility": 0.25}
LONG = {"initial": 0.05, "maturity": 7, "spread": 0.01, "reversion": 0.3, "volatility": 0.007}


def moments(rate, times):
    start, level, speed, sigma = (rate[key] for key in ("initial", "mean", "reversion", "volatility"))
    decay = np.exp(-speed * times)
    if not speed:
        variance = sigma**2 * times * (start if rate["model"] == "cir" else 1)
    elif rate["model"] == "cir":
        variance = sigma**2 / speed * (start * (decay - decay**2) + level / 2 * (1 - decay) ** 2)
    else:
        variance = sigma**2 / (2 * speed) * (1 - decay**2)
    return level + (start - level) * decay, np.sqrt(variance)


def zero_price(rate, now, term):
    """Vasicek's (1977) and Cox, Ingersoll and Ross's (1985) closed forms."""
    level, speed, sigma = rate["mean"], rate["reversion"], rate["volatility"]
    if rate["model"] == "vasicek":
        b = (1 - np.exp(-speed * term)) / speed
        return np.exp((level - sigma**2 / (2 * speed**2)) * (b - term) - sigma**2 * b**2 / (4 * speed) - b * now)
    root = np.sqrt(speed**2 + 2 * sigma**2)
    below = (root + speed) * np.expm1(root * term) + 2 * root
    a = (2 * root * np.exp((speed + root) * term / 2) / below) ** (2 * speed * level / sigma**2)
    return a * np.exp(-2 * np.expm1(root * term) / below * now)


@pytest.mark.parametrize("steps", [1, 12])
@pytest.mark.parametrize(
    "rate",
    [
        CIR,
        CIR | {"volatility": 0.12},
        FELLER_BROKEN,
        CIR | {"initial": 0},
        CIR | {"mean": 0},
        CIR | {"reversion": 0},
        CIR | {"reversion": 20},
        VASICEK,
        VASICEK | {"reversion": 0, "initial": -0.01},
        VASICEK | {"reversion": 20},
    ],
)
def test_short_rate_moments_hold_at_any_step_size(rate, steps):
    source = study(years=5, paths=40_000, economy={"short_rate": rate, "steps_per_year": steps})
    rates = only(source, "economy/short_rate")
    mean, sd = moments(rate, np.arange(6))
    assert_mean(rates, mean)
    assert_sd(rates[1:], sd[1:])
    assert_correlation(rates[3], rates[5], np.exp(-2 * rate["reversion"]) * sd[3] / sd[5])
    assert rate["model"] == "vasicek" or rates.min() >= 0


@pytest.mark.parametrize("rate", [CIR, CIR | {"volatility": 0.12}, FELLER_BROKEN])
def test_monthly_cir_has_the_noncentral_chi_squared_quantiles(rate):
    rates = only(study(years=3, paths=100_000, economy={"short_rate": rate}), "economy/short_rate")[-1]
    speed, decay = rate["reversion"], np.exp(-3 * rate["reversion"])
    scale = rate["volatility"] ** 2 * (1 - decay) / (4 * speed)
    exact = stats.ncx2(4 * speed * rate["mean"] / rate["volatility"] ** 2, rate["initial"] * decay / scale, scale=scale)
    for level in (0.75, 0.95, 0.995) if rate is FELLER_BROKEN else (0.005, 0.05, 0.5, 0.95, 0.995):
        assert_quantile(rates, level, exact.ppf(level))


@pytest.mark.parametrize("rate", [CIR, VASICEK, FELLER_BROKEN])
def test_cash_discounts_to_the_price_of_a_zero_coupon_bond(rate):
    source = study(years=8, paths=50_000, economy={"short_rate": rate}, assets={"cash": 1})
    assert_mean(1 / only(source, "balance_sheet/cash"), zero_price(rate, rate["initial"], np.arange(9)))


@pytest.mark.parametrize("rate", [CIR, VASICEK, FELLER_BROKEN, VASICEK | {"reversion": 5}])
def test_without_a_long_rate_the_curve_is_the_short_rate_models_own(rate):
    bonds = {"zero": {"face": 1, "coupon": 0, "maturities": [30]}}
    found = series(study(years=3, paths=20, economy={"short_rate": rate}, assets={"bonds": bonds}))
    now, terms = found["economy/short_rate"], 30 - np.arange(4)[:, None]
    np.testing.assert_allclose(found["balance_sheet/economic_surplus"], zero_price(rate, now, terms), rtol=1e-8)
    np.testing.assert_allclose(found["economy/long_rate"], -np.log(zero_price(rate, now, 10)) / 10, rtol=1e-8)


def test_the_curve_passes_through_the_long_rate():
    bonds = {"zero": {"face": 1, "coupon": 0, "maturities": [9]}}
    found = series(study(years=2, paths=20, economy={"short_rate": CIR, "long_rate": LONG}, assets={"bonds": bonds}))
    np.testing.assert_allclose(found["balance_sheet/economic_surplus"][2], np.exp(-7 * found["economy/long_rate"][2]))


def test_the_spread_reverts_and_the_curve_can_invert():
    economy = {"short_rate": VASICEK, "long_rate": LONG | {"correlation": -0.5}}
    short, long = only(study(years=6, paths=50_000, economy=economy), "economy/short_rate", "economy/long_rate")
    spread = long - short
    mean, sd = moments(LONG | {"model": "vasicek", "initial": 0.02, "mean": 0.01}, np.arange(7))
    assert_mean(spread, mean)
    assert_sd(spread[1:], sd[1:])
    assert_mean(spread[6] < 0, stats.norm.cdf(0, mean[6], sd[6]))
    assert_correlation(short[1], spread[1], -0.5)


def test_plain_numbers_are_constants():
    economy = {"short_rate": 0.03, "long_rate": 0.05, "inflation": 0.02, "indices": {"wage": 0.04}}
    found = series(study(years=3, paths=3, economy=economy, assets={"cash": 1}))
    expected = {"short_rate": 0.03, "long_rate": 0.05, "inflation": 0.02, "indices/wage/inflation": 0.04}
    for name, value in expected.items():
        np.testing.assert_allclose(found[f"economy/{name}"], value)
    np.testing.assert_allclose(found["balance_sheet/cash"][3], np.exp(0.09))
