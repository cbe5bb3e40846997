"""Tax, capital, management, shocks, and how the paths are drawn."""

from tests.invariants.generator import START_YEAR, Money, feature, some


@feature(shows="income/tax")
def tax(study, chance):
    study["company"] |= {"tax_rate": 0.25} | some(chance, tax_losses=Money(80))


@feature(odds=0.7, shows="income/dividends")
def dividends(study, chance):
    study["company"] |= {"dividends": Money(60), "expenses": Money(25), "other_liabilities": Money(50)}


@feature()
def economic_basis(study, chance):
    study["basis"] = "economic"
    study["ruin_threshold"] = Money(1200)


@feature(odds=0.6, shows="management/required_capital")
def management(study, chance):
    """The solvency ratio opens near 150%."""
    charges = {"amount": Money(500), "premium": 0.2, "reserves": 0.25}
    study["management"] = {"required_capital": charges, "rules": {}}


def rule(name, *needs, tags=()):
    return feature(needs=["management", *needs], tags=tags, shows=f"management/rules/{name}/acted")


@rule("pay")
def pay_dividend(study, chance):
    study["management"]["rules"]["pay"] = {"action": "pay_dividend", "above": 1.7, "share": 0.5}


@rule("stop", "dividends")
def stop_dividends(study, chance):
    study["management"]["rules"]["stop"] = {"action": "stop_dividends", "below": 1.6}


@rule("raise")
def raise_capital(study, chance):
    study["management"]["rules"]["raise"] = {"action": "raise_capital", "below": 1.4, "limit": Money(150)}


@rule("slow", tags=["moves_exposure"])
def cut_growth(study, chance):
    study["management"]["rules"]["slow"] = {"action": "cut_growth", "below": 1.6, "growth": -0.1}


@rule("sell", "equities")
def de_risk(study, chance):
    study["management"]["rules"]["sell"] = {"action": "de_risk", "below": 1.5, "equities": 0.05}


@rule("close", tags=["moves_exposure"])
def run_off(study, chance):
    study["management"]["rules"]["close"] = {"action": "run_off", "below": 1.3} | some(chance, lines=["home"])


@feature(odds=0.3, needs=["interest"], tags=["shocks"])
def rate_shock(study, chance):
    study.setdefault("shocks", {})["short_rate"] = {START_YEAR + chance.randint(0, 1): 0.02}


@feature(odds=0.3, needs=["inflation"], tags=["shocks"])
def inflation_shock(study, chance):
    study.setdefault("shocks", {})["inflation"] = [0.02, 0.05]


@feature(odds=0.3, needs=["equities"], tags=["shocks"])
def equity_shock(study, chance):
    study.setdefault("shocks", {})["equity"] = [-0.3]


@feature(odds=0.3, needs=["reserves"], tags=["shocks"])
def reserve_shock(study, chance):
    study.setdefault("shocks", {})["reserves"] = {START_YEAR + chance.randint(0, 1): 0.15}


@feature(odds=0.3, needs=["claims"], tags=["shocks"])
def named_loss(study, chance):
    source = chance.choice(["motor.large", *study["catastrophes"]])
    study.setdefault("shocks", {})["losses"] = {"named": {"amount": Money(250), "falls_on": source}}


def drivers_of(study):
    drivers = [f"catastrophes.{name}.count" for name in study["catastrophes"]]
    drivers += [f"reinsurers.{name}" for name in study.get("reinsurers", ())]
    for name, line in study["lines"].items():
        if "claims" in line:
            drivers.append(f"lines.{name}.claims.large.count")
        if "reserves" in line and line["reserves"]["model"] != "lifetime":
            drivers.append(f"lines.{name}.reserves")
        if "development_cv" in line:
            drivers.append(f"lines.{name}.development")
        if any("mixing" in kind for kind in line.get("claims", {}).values()):
            drivers.append(f"lines.{name}.mixing")
    if "equity" in study["economy"]:
        drivers.append("-economy.equity")
    return drivers


@feature(needs=["claims"])
def copula(study, chance):
    families = [
        {"copula": "gaussian", "correlation": 0.4},
        {"copula": "student_t", "correlation": 0.3, "degrees_of_freedom": 4},
        {"copula": "gumbel", "kendall_tau": 0.3},
        {"copula": "clayton", "kendall_tau": 0.3, "flipped": True},
    ]
    drivers = drivers_of(study)
    joined = chance.sample(drivers, min(len(drivers), 4))
    study["dependence"] = {"joined": chance.choice(families) | {"drivers": joined}}


@feature(odds=0.4, needs=["catastrophe_risk", "equities"], tags=["copula"])
def catastrophe_loss_copula(study, chance):
    """It takes the place of any other copula, which may hold the same drivers."""
    drivers = [f"catastrophes.{name}.loss" for name in study["catastrophes"]]
    drivers += [*(f"reinsurers.{name}" for name in study.get("reinsurers", ())), "-economy.equity"]
    study["dependence"] = {"bad_year": {"copula": "gumbel", "kendall_tau": 0.4, "drivers": drivers}}


@feature(odds=0.3)
def sobol(study, chance):
    study["draws"] = "sobol"
