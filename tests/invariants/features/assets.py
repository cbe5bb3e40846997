"""Investments, and how they are traded."""

from tests.invariants.generator import Money, feature, some


@feature(odds=0.7, needs=["interest"], tags=["investments"])
def bonds(study, chance):
    ladder = {"face": Money(1200), "coupon": 0.04, "maturities": [1, 2, 5, 8]} | some(chance, book_value=Money(1170))
    study["assets"]["bonds"] = {"ladder": ladder}
    study["assets"]["cash"] = Money(study["assets"]["cash"] - 1200)


@feature(needs=["bonds"], tags=["market_risk"], shows="income/credit_losses")
def bond_defaults(study, chance):
    spread = {"spread": 0.015, "persistence": 0.5, "volatility": 0.3}
    defaults = {"default_rate": 0.01, "default_correlation": 0.15, "recovery_rate": 0.4}
    study["economy"]["credit"] = {"corporate": spread | defaults}
    study["assets"]["bonds"]["ladder"]["credit"] = "corporate"


@feature(needs=["bonds"])
def prepayment(study, chance):
    study["assets"]["bonds"]["ladder"]["prepayment"] = chance.uniform(0.8, 2)


@feature(odds=0.6, tags=["investments", "market_risk"], shows="income/unrealised_gains")
def equities(study, chance):
    stress = {"volatility": 0.3, "drift": -0.3, "entry": 0.03, "exit": 0.2}
    returns = {"risk_premium": 0.04, "volatility": 0.18} | some(chance, dividend_yield=0.02, stress=stress)
    study["economy"]["equity"] = returns
    study["assets"]["equities"] = Money(500)
    study["assets"]["cash"] = Money(study["assets"]["cash"] - 500)


@feature(needs=["bonds"])
def reinvestment(study, chance):
    study["assets"]["reinvestment"] = {"bonds": 0.8, "maturities": [3, 6]}
    study["assets"]["minimum_cash"] = Money(chance.uniform(100, 900))


@feature(needs=["bonds", "equities"])
def target_mix(study, chance):
    study["assets"].pop("reinvestment", None)
    mix = {"cash": 0.2, "equities": 0.2, "bonds": {"ladder": 0.6}}
    study["assets"]["target_mix"] = mix | some(chance, tolerance=0.03)
