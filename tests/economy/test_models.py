"""Each model of rates against its own opening curve and closed forms; equities, currencies and scenario files."""

import numpy as np
import pytest
from scipy import stats

from dfa_engine.experiments.scenarios import Generator, write_scenarios
from dfa_engine.study.study import load_study
from tests.support import assert_correlation, assert_mean, assert_sd, refusal, series, shared, study

YIELDS = {"1": -0.004, "3": 0.01, "10": 0.03}
RISING = {"1": 0.02, "3": 0.03, "10": 0.04}
CIR = {"initial": 0.03, "mean": 0.05, "reversion": 0.3, "volatility": 0.1}
LONG = {"initial": 0.05, "volatility": 0.15, "mean": 0.06, "reversion": 0.1}
MODELS = {
    "ckls": {"model": "ckls", **CIR, "volatility": 1.6, "exponent": 1.5},
    "low power": {"model": "ckls", **CIR, "volatility": 0.04, "exponent": 0.25},
    "dothan": {"model": "dothan", "initial": 0.04, "volatility": 0.3},
    "longstaff_schwartz": {"model": "longstaff_schwartz", "factors": [CIR, CIR | {"reversion": 0.02, "mean": 0.01}]},
    "hull_white": {"model": "hull_white", "yields": YIELDS, "reversion": 0.1, "volatility": 0.02},
    "ho_lee": {"model": "ho_lee", "yields": YIELDS, "volatility": 0.015},
    "hjm": {"model": "hjm", "yields": RISING, "volatility": 0.1, "exponent": 0.5, "decay": 0.05},
    "normal hjm": {"model": "hjm", "yields": YIELDS, "volatility": 0.015},
}
BRENNAN = {"model": "brennan_schwartz", "initial": 0.02, "reversion": 0.5, "volatility": 0.2, "long_rate": LONG}


def generator(years=5, **economy):
    return Generator(load_study(study(years=years, economy=economy)).settings, 30)


def today(short_rate, maturities):
    return next(generator(short_rate=short_rate).years(range(1))).zero_prices(np.array(maturities, dtype=float))[:, 0]


@pytest.mark.parametrize("name", MODELS)
def test_the_opening_curve_is_repriced(name):
    discount, opening = 1.0, today(MODELS[name], np.arange(16))
    for year, economy in enumerate(generator(short_rate=MODELS[name]).years(range(30_000))):
        discount = discount * np.exp(-economy.average_rate)
        assert_mean(discount * economy.zero_prices(np.array([0.0, 10.0])), opening[[year, year + 10]])
    assert (economy.short_rate.min() < 0) == ("yields" in MODELS[name])
    if "yields" in MODELS[name]:
        assert -np.log(opening[[1, 3, 10]]) / [1, 3, 10] == pytest.approx(list(MODELS[name]["yields"].values()))


def test_a_curve_from_the_pricing_equation_is_cirs_near_one_half():
    assert today({"model": "ckls", **CIR, "exponent": 0.500001}, [0.25, 5, 30]) == pytest.approx(
        today({"model": "cir", **CIR}, [0.25, 5, 30]), rel=2e-4
    )


def test_brennan_and_schwartz_have_their_means_and_correlation():
    drawn = generator(
        short_rate=BRENNAN | {"correlation": 0.6, "reversion": 0, "long_rate": {"initial": 0.05, "volatility": 0.15}}
    )
    short, long = np.log(list(drawn.samples(range(20_000), ["short_rate", "long_rate"]).values()))[:, -1]
    assert_sd(np.array([short, long]), np.array([0.2, 0.15]) * 5**0.5)
    assert_correlation(short, long, 0.6)
    found = generator(short_rate=BRENNAN).samples(range(20_000), ["short_rate"])["short_rate"][-1]
    assert_mean(found, 0.06 - 0.0125 * np.exp(-0.5) - 0.0275 * np.exp(-2.5))


@pytest.mark.parametrize(
    "rates",
    [
        BRENNAN,
        *(MODELS[name] for name in ("dothan", "longstaff_schwartz")),
        *(MODELS[name] | {"term_premium": 0.004} for name in ("hull_white", "normal hjm")),
    ],
)
def test_reserves_do_not_drift_under_any_model(rates):
    economy = {"short_rate": rates, "inflation": {"slope": 0.7, "volatility": 0.01, "persistence": 0.5}}
    line = {"reserves": {"model": "linked", "payments": [0, 0, 0, 0, 0, 100]}}
    found = series(study(years=6, paths=20_000, economy=economy, lines={"a": line}))
    assert_mean(found["lines/a/gross_paid"][-1], found["lines/a/gross_reserve"][0, 0])


def test_par_yields_become_zero_yields_that_price_their_bonds_at_par(tmp_path):
    (tmp_path / "c.csv").write_text('Date,"3 Mo","1 Yr","5 Yr","10 Yr"\n12/31/2026,5.0,4.5,,4.2\n12/30/2026,1,1,1,1')
    prices = today(
        {"model": "ho_lee", "volatility": 0.01, "curve": str(tmp_path / "c.csv")}, [0.25, *np.arange(1, 21) / 2]
    )
    assert prices[0] * 1.0125 == pytest.approx(1)
    assert [0.0225 * prices[1:3].sum() + prices[2], 0.021 * prices[1:].sum() + prices[-1]] == pytest.approx([1, 1])


def test_real_curves_are_read():
    eiopa = {"file": str(shared("data/rates/EIOPA_RFR_20260630_Term_Structures.xlsx")), "country": "Euro"}
    assert today({"model": "ho_lee", "volatility": 0.01, "curve": eiopa}, [1, 10]) == pytest.approx(
        [1 / 1.02592, 1.0285**-10]
    )
    treasury = str(shared("data/rates/daily-treasury-rates_2023.csv"))
    prices = today({"model": "hjm", "volatility": 0.01, "curve": treasury}, np.arange(1, 21) / 2)
    assert 2 * (1 - prices[-1]) / prices.sum() == pytest.approx(0.0466)


def test_two_regimes_against_months_drawn_one_by_one():
    stress = {"volatility": 0.3, "drift": -0.4, "entry": 0.04, "exit": 0.2}
    returns = generator(2, equity={"risk_premium": 0.05, "volatility": 0.1, "stress": stress}).samples(
        range(100_000), ["equity_return"]
    )
    assert_mean(returns["equity_return"], 0.05)
    chance, slow = np.random.default_rng(1), np.zeros((2, 100_000))
    stressed = chance.random(100_000) < 1 / 6
    for month in range(24):
        stressed = chance.random(stressed.size) < np.where(stressed, 0.8, 0.04)
        slow[month // 12] += (
            -0.4 / 12 * stressed + np.where(stressed, 0.3, 0.1) * chance.normal(size=stressed.size) / 12**0.5
        )
    ours, slow = np.log1p(returns["equity_return"]).sum(axis=0), slow.sum(axis=0)
    assert stats.ks_2samp(ours - ours.mean(), slow - slow.mean()).pvalue > 0.001
    assert stats.kurtosis(ours) > 0.5


def test_the_cascade_reaches_wages_claims_and_dividends():
    dividends = {"growth": {"intercept": 0.01}, "usual_yield": 0.04, "persistence": 0.5}
    indices = {"wage": {"intercept": 0.01}, "indemnity": {"follows": "wage", "slope": 2}}
    drawn = generator(1, inflation=0.03, indices=indices, equity={"dividend_yield": 0.01, "dividends": dividends})
    found = drawn.samples(range(1), ["indemnity", "equity_return"])
    assert found["indemnity"][0, 0] == pytest.approx(0.08)
    assert found["equity_return"][0, 0] == pytest.approx(0.01 * np.exp(0.04) * (1 + 1 / 0.02) - 1)
    circle = {"a": {"follows": "b"}, "b": {"follows": "a"}}
    assert "in a circle" in refusal(study(economy={"inflation": 0, "indices": circle}))


def abroad(**keys):
    currencies = {"EUR": {"short_rate": 0.01, "currency_volatility": 0.08}, "GBP": {"currency_volatility": 0.06}}
    return study(
        years=2,
        paths=20_000,
        economy={"short_rate": 0.04, "currency_volatility": 0.06, "currencies": currencies},
        **keys,
    )


def test_exchange_rates_are_ratios_of_strengths():
    euro, pound = (np.log(series(abroad())[f"economy/currencies/{name}/exchange_rate"][1]) for name in ("EUR", "GBP"))
    assert_mean(euro, 0.03)
    assert_sd(np.array([euro, euro - pound]), 0.1)


def test_a_line_and_bonds_abroad_are_converted():
    line = {"currency": "EUR", "premium": {"written": 10}, "reserves": {"model": "linked", "payments": [0, 100]}}
    bonds = {"b": {"currency": "EUR", "face": 100, "coupon": 0, "maturities": [3]}}
    found = series(abroad(lines={"a": line}, assets={"bonds": bonds, "equities": 50, "equities_abroad": {"EUR": 0.4}}))
    rate = found["economy/currencies/EUR/exchange_rate"]
    assert found["lines/a/written_premium"] == pytest.approx(10 * np.sqrt(rate[1:] * rate[:-1]))
    assert found["lines/a/gross_paid"][1] == pytest.approx(100 * np.sqrt(rate[1] * rate[2]))
    assert found["lines/a/gross_reserve"][1] == pytest.approx(100 * rate[1])
    assert found["bonds/b/market_value"][1] == pytest.approx(100 * rate[1] * np.exp(-0.02))
    assert found["balance_sheet/equities"][1] == pytest.approx(30 + 20 * rate[1])


def test_a_scenario_file_gives_the_same_economy_and_reserves_without_foresight(tmp_path):
    economy = {
        "short_rate": {"model": "cir", **CIR},
        "equity": {"volatility": 0.2},
        "indices": {"wage": {"volatility": 0.01}},
    }
    economy["inflation"] = {"slope": 0.5, "volatility": 0.02, "persistence": 0.6}
    line = {"index": "wage", "reserves": {"model": "linked", "payments": [0, 0, 100]}}
    assets = {"cash": 500, "equities": 100, "bonds": {"b": {"face": 100, "coupon": 0.04, "maturities": [5]}}}
    source = study(years=3, paths=2000, economy=economy, lines={"a": line}, assets=assets)
    write_scenarios(load_study(source).settings, tmp_path / "s.csv")
    file = {"file": str(tmp_path / "s.csv"), "indices": {"wage": "wage"}}
    own, read = series(source), series(source | {"economy": {"scenarios": file}})
    for name in ("lines/a/gross_paid", "balance_sheet/cash", "balance_sheet/equities", "economy/long_rate"):
        assert read[name] == pytest.approx(own[name], rel=1e-7)
    assert read["balance_sheet/bonds_at_market"] == pytest.approx(own["balance_sheet/bonds_at_market"], rel=1e-4)
    assert_sd(read["lines/a/gross_incurred"], own["lines/a/gross_incurred"].std(axis=1))
    assert "has 3 years after today's row" in refusal(source | {"economy": {"scenarios": file}, "years": 4})


def test_a_scenario_files_percent_signs_years_and_number(tmp_path):
    rows = [f"{each},{year},3.5%,2" for each in (1, 2) for year in (1999, 2000)]
    (tmp_path / "s.csv").write_text("\n".join(["scenario,year,short_rate,inflation", *rows]))
    source = study(years=1, paths=2, economy={"scenarios": {"file": str(tmp_path / "s.csv"), "percent": True}})
    found, loaded = series(source), load_study(source)
    assert (found["economy/short_rate"][0, 0], found["economy/inflation"][0, 0]) == pytest.approx((0.035, 0.02))
    assert "starts at the end of 1999" in str(loaded.warnings)
    assert "more than once" not in str(loaded.warnings)
    assert "more than once" in str(loaded.with_run_settings(paths=3, seed=None).warnings)


def test_a_study_in_python_takes_from_a_file(tmp_path):
    (tmp_path / "e.yaml").write_text("economy: {short_rate: 3%, inflation: 2%}")
    found = series(study(economy={"from": tmp_path / "e.yaml", "inflation": 0.04}))
    assert (found["economy/short_rate"][0, 0], found["economy/inflation"][0, 0]) == pytest.approx((0.03, 0.04))
