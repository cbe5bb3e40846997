import numpy as np
import pytest

import dfa_engine
from tests.reinsurance.support import certain
from tests.support import ROOT, assert_mean, refusal, series, stats, study


def managed(rules, cash=100, years=3, **keys):
    """It loses 30 a year, against required capital of 50."""
    line = {"premium": {"exposure": 1, "rate": 100}, "expenses": {"variable": 1, "per_unit": 30}}
    management = {"required_capital": 50, "rules": rules}
    return study(
        **{"years": years, "paths": 2, "assets": {"cash": cash}, "lines": {"a": line}} | keys, management=management
    )


def rule(action, **keys):
    return {"action": action, **keys}


@pytest.mark.parametrize(
    ("rules", "keys", "name", "expected"),
    [
        ([rule("pay_dividend", above=2, share=0.5)], {"cash": 230}, "income/dividends", [50, 10, 0]),
        ([rule("stop_dividends", below=1)], {"company": {"dividends": 5}}, "income/dividends", [5, 0, 0]),
        ([rule("raise_capital", below=1, target=1.5, limit=32)], {}, "income/capital_injections", [0, 32, 32]),
        (
            [rule("raise_capital", below=1.2)],
            {"company": {"dividends": 20}},
            "balance_sheet/surplus",
            [100, 60, 60, 60],
        ),
        ([rule("pay_dividend", above=1)], {"ruin_threshold": 60}, "income/dividends", [10, 0, 0]),
        ([rule("raise_capital", below=1)], {"cash": 20}, "income/capital_injections", [0, 0, 0]),
        ([rule("cut_growth", below=1.5, growth=-0.5)], {}, "lines/a/written_premium", [100, 50, 25]),
        (
            [rule("run_off", below=1.5), rule("raise_capital", below=1.6)],
            {},
            "lines/a/written_premium",
            [100, 100, 100],
        ),
        ([rule("run_off", below=1, above=0.7)], {"years": 4}, "lines/a/written_premium", [100, 100, 0, 0]),
        (
            [rule("de_risk", below=1, equities=0.25)],
            {"assets": {"cash": 70, "equities": 30}},
            "balance_sheet/equities",
            [30, 30, 10, 2.5],
        ),
    ],
)
def test_each_rule(rules, keys, name, expected):
    assert series(managed(dict(enumerate(rules)), **keys))[name][:, 0] == pytest.approx(expected)


def test_a_closed_line_keeps_the_claims_on_its_unearned_premium_and_buys_no_more_cover():
    size = {"distribution": "empirical", "values": [1]}
    line = {"premium": {"written": 100, "earned_in_year": 0.6}, "unearned_premium": 40, "payment_pattern": [1]}
    line["claims"] = {"all": {"count": {"mean": 50}, "severity": size}}
    perils = {"storm": {"model": "frequency_severity", "lines": "a", **certain(10)}}
    treaties = {"cover": {"type": "catastrophe_excess_of_loss", "covers": "storm", "attachment": 3, "premium": 2}}
    keys = {"lines": {"a": line}, "catastrophes": perils, "reinsurance": treaties, "paths": 2000}
    found = series(managed({"close": rule("run_off", below=19)}, **keys))
    assert_mean(found["lines/a/claim_count"], [50, 20, 0])
    assert found["reinsurance/cover/recoveries"][:, 0] == pytest.approx([7, 1, 0])
    assert found["reinsurance/cover/premium"][:, 0] == pytest.approx([2, 2, 0])


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (rule("pay_dividend", above=1.2), rule("raise_capital", below=1.5)),
        (rule("raise_capital", below=1, target=2), rule("pay_dividend", above=1.5)),
        (rule("stop_dividends", below=2), rule("pay_dividend", above=1.5)),
        (rule("cut_growth", below=2), rule("cut_growth", below=1, growth=-0.1)),
    ],
)
def test_rules_that_contradict_are_named(first, second):
    assert "management.rules.two: contradicts one" in refusal(managed({"one": first, "two": second}))


def test_a_small_company_line_by_line():
    line = {
        "premium": {"exposure": 10, "rate": 10},
        "expenses": {"variable": 0.1, "per_unit": 0.5},
        "pricing": {"method": "experience", "permissible_loss_ratio": 0.7, "years": 1},
        "jurisdiction": {"max_increase": 0.1, "lag": 0.5},
        "loss_adjustment": 0.1,
        "residual_market": 0.02,
        "policyholder_dividends": {"p": {"share": 0.5, "payout": {"0": 0.2, "1": 0}}},
        "payment_pattern": [0.5, 0.5],
        "claims": {"all": certain(80)},
    }
    economy = {
        "equity": {"risk_premium": 0.25},
        "credit": {"c": {"spread": 0, "default_rate": 0.1, "recovery_rate": 0.5}},
    }
    assets = {
        "cash": 20,
        "equities": 40,
        "bonds": {"b": {"face": 100, "coupon": 0.1, "maturities": [5], "credit": "c"}},
    }
    management = {
        "required_capital": {"premium": 0.5, "reserves": 0.5},
        "rules": {"pay": rule("pay_dividend", above=2)},
    }
    source = study(years=3, paths=2, economy=economy, assets=assets, company={"tax_rate": 0.2}, lines={"a": line})
    found = series(source | {"management": management})

    cash, bonds, equities, reserves, approved, tax_losses, years = 20, 100, 40, 0, [100, 100], 0, []
    for year in range(3):
        premium = np.mean(approved[-2:])
        earlier = years[-2:]
        shared = premium * sum(p * 0.5 * 0.2 * (1 - 80 / p) for p in earlier) / (sum(earlier) or 1)
        expenses = 0.1 * premium + 5 + 0.02 * premium + shared
        paid, reserves = 44 + reserves, 44
        coupons, lost = 0.1 * 0.9 * bonds, 0.05 * bonds
        profit = premium - 88 - expenses + coupons - lost
        tax, tax_losses = 0.2 * max(profit - tax_losses, 0), max(tax_losses - profit, 0)
        cash += premium - expenses - paid + coupons + 0.05 * bonds - tax
        bonds, equities = 0.9 * bonds, 1.25 * equities
        dividend = max(cash + bonds + equities - reserves - (premium + reserves), 0)
        cash -= dividend
        flows = {
            "earned_premium": premium,
            "incurred_losses": 88,
            "expenses": expenses,
            "tax": tax,
            "dividends": dividend,
        }
        flows |= {"investment_income": coupons - lost, "net_income": profit - tax, "unrealised_gains": equities / 5}
        assert {name: found[f"income/{name}"][year, 0] for name in flows} == pytest.approx(flows)
        stocks = {"cash": cash, "bonds": bonds, "equities": equities, "loss_reserves": reserves}
        assert {name: found[f"balance_sheet/{name}"][year + 1, 0] for name in stocks} == pytest.approx(stocks)
        years.append(premium)
        approved.append(min(88 / 0.7, 1.1 * approved[-1]))
    assert found["income/dividends"].all()


def test_with_everything_on_the_books_balance_and_blocks_do_not_matter():
    source = dfa_engine.load(ROOT / "configs/multiline.yaml", scenarios=ROOT / "benchmarks/everything-on.yaml")
    with dfa_engine.run(source, paths=1500, workers=1) as many, dfa_engine.run(source, paths=700, workers=3) as few:
        assert [name for name in many.keys() if not np.array_equal(many[name][:, :700], few[name])] == []  # noqa: SIM118
        moved = sum(many[f"income/{name}"] for name in ("net_income", "unrealised_gains", "capital_injections"))
        assert np.diff(many["balance_sheet/surplus"], axis=0) == pytest.approx(
            moved - many["income/dividends"], abs=1e-5
        )
        assert all(many[name].any() for name in many.keys() if name.endswith("acted"))  # noqa: SIM118


def test_ratios():
    line = {
        "premium": {"written": 100},
        "expenses": {"variable": 0.25},
        "payment_pattern": [1],
        "claims": {"c": certain(60)},
    }
    found = stats(study(years=2, paths=2, assets={"cash": 35}, lines={"a": line}))["ratios"]
    expected = {"loss": 0.6, "expense": 0.25, "combined": 0.85, "premium_to_surplus": 100 / 65, "return_on_equity": 0.3}
    assert {name: each["value"][1] for name, each in found.items()} == pytest.approx(expected)


def test_a_loaded_premium_follows_the_exposure_that_management_leaves():
    claims = {"all": {"count": {"mean": 5}, "severity": {"distribution": "empirical", "values": [20]}}}
    line = {"premium": {"written": 100, "growth": 0.2}, "payment_pattern": [1], "claims": claims}
    treaties = {"t": {"type": "excess_of_loss", "covers": "a", "attachment": 10, "loading": 0.2}}
    found = series(managed({"r": rule("cut_growth", below=19, growth=-0.5)}, lines={"a": line}, reinsurance=treaties))
    assert found["reinsurance/t/premium"][:, 0] == pytest.approx([60, 30, 15], rel=0.01)  # the trial's error is 0.25%
