"""A company with no randomness, kept bond by bond and payment by payment beside the engine."""

from collections import defaultdict
from dataclasses import dataclass
from math import exp

import numpy as np
import pytest
from scipy import optimize

from tests.support import series, stats, study

YEARS, TAX, MINIMUM_CASH = 9, 0.3, 20
OLD_PAYMENTS, PATTERN = [120, 90, 60, 30], [0.5, 0.3, 0.2]
WRITTEN = [400, 420, 440, 300, 300, 300, 500, 500, 500]
CLAIM = 250
PLANS = {
    "steady": {"expenses": [10] * 9, "dividends": [5] * 9, "capital_injections": [0] * 9},
    "sells at a profit": {
        "expenses": [0] * 9,
        "dividends": [0, 0, 300, 0, 0, 0, 0, 350, 0],
        "capital_injections": [0] * 9,
    },
    "fails and is rescued": {
        "expenses": [10, 10, 350, 10, 700, 10, 10, 10, 10],
        "dividends": [5] * 9,
        "capital_injections": [0, 0, 0, 0, 0, 0, 1500, 0, 0],
    },
}


def company(plan):
    claims = {"count": {"mean": [1] * 9, "contagion": -1}, "severity": {"distribution": "empirical", "values": [CLAIM]}}
    line = {
        "premium": {"written": WRITTEN, "earned_in_year": 0.6},
        "unearned_premium": 150,
        "expenses": {"variable": 0.2, "fixed": 3},
        "payment_pattern": PATTERN,
        "claims": {"all": claims},
        "reserves": {"model": "outcomes", "outcomes": [{"probability": 1, "payments": OLD_PAYMENTS}]},
        "reinsurance_recoverable": 45,
    }
    economy = {
        "short_rate": {"model": "vasicek", "initial": 0.02, "mean": 0.07, "reversion": 0.3, "volatility": 0},
        "long_rate": {"initial": 0.05, "maturity": 10, "spread": 0.01, "reversion": 0.5, "curve_decay": 0.6},
        "inflation": 0.03,
        "equity": {"risk_premium": 0.05, "dividend_yield": 0.02},
    }
    assets = {
        "cash": 50,
        "bonds": {
            "par": {"face": 300, "coupon": 0.04, "maturities": [1, 2, 5]},
            "dear": {"face": 200, "coupon": 0.07, "maturities": [4, 12], "book_value": 220},
        },
        "equities": 100,
        "other": 15,
        "minimum_cash": MINIMUM_CASH,
        "reinvestment": {"bonds": 0.6, "maturities": [1, 5], "equities": 0.3},
    }
    books = {"tax_rate": TAX, "tax_losses": 70, "other_liabilities": 8, **plan}
    return study(years=YEARS, paths=2, economy=economy, assets=assets, company=books, lines={"a": line})


def discount(now, time):
    """Nelson and Siegel's level and slope, through the short rate and the ten-year rate."""
    short, spread = 0.07 - 0.05 * exp(-0.3 * now), 0.01 + 0.02 * exp(-0.5 * now)
    shape = [1 - (1 - exp(-0.6 * term)) / (0.6 * term) for term in (time - now, 10)]
    return exp(-(time - now) * (short + spread * shape[0] / shape[1]))


@dataclass
class Bond:
    face: float
    coupon: float
    due: int
    book_yield: float

    def flow(self, time):
        return self.face * (self.coupon * (time <= self.due) + (time == self.due))

    def book(self, now):
        return sum(self.flow(t) / (1 + self.book_yield) ** (t - now) for t in range(now + 1, self.due + 1))

    def market(self, now):
        return sum(self.flow(t) * discount(now, t) for t in range(now + 1, self.due + 1))


class Ledger:
    def __init__(self, plan):
        self.plan, self.rows, self.sales, self.loans = plan, defaultdict(list), 0, 0
        dear = optimize.brentq(lambda y: sum(Bond(100, 0.07, due, y).book(0) for due in (4, 12)) - 220, 0, 1)
        self.bonds = [Bond(100, 0.04, due, 0.04) for due in (1, 2, 5)] + [Bond(100, 0.07, due, dear) for due in (4, 12)]
        self.cash, self.equities, self.cost, self.losses, self.unearned = 50, 100, 100, 70, 150
        old = [(year + 0.5, amount * 1.03 ** (year + 0.5)) for year, amount in enumerate(OLD_PAYMENTS)]
        ceded = 45 / sum(amount for _, amount in old)
        self.owed = [(time, amount, ceded * amount) for time, amount in old]  # when, gross, ceded
        self.strike(0)
        for year in range(YEARS):
            self.run(year)
            self.strike(year + 1)

    def run(self, year):
        now, plan = year + 1, {key: figures[year] for key, figures in self.plan.items()}
        new = [(year + age + 0.5, CLAIM * share * 1.03 ** (year + age + 0.5), 0) for age, share in enumerate(PATTERN)]
        self.owed += new
        paid = sum(gross - ceded for time, gross, ceded in self.owed if year < time < now)
        incurred, expenses = sum(gross for _, gross, _ in new), 0.2 * WRITTEN[year] + 3 + plan["expenses"]
        earned, self.unearned = self.unearned + 0.6 * WRITTEN[year], 0.4 * WRITTEN[year]
        growth = exp(0.07 - 0.05 * (exp(-0.3 * year) - exp(-0.3 * now)) / 0.3)
        flow = WRITTEN[year] - expenses - paid
        interest = self.cash * (growth - 1) + flow * (growth**0.5 - 1)
        hidden_gain = self.equities - self.cost
        self.equities *= (growth + 0.05) / 1.02
        income = interest + 0.02 * self.equities + sum(bond.book(year) * bond.book_yield for bond in self.bonds)
        self.cash += flow + interest + 0.02 * self.equities + sum(bond.flow(now) for bond in self.bonds)
        self.cash += plan["capital_injections"] - plan["dividends"]
        profit = earned - incurred - expenses + income
        realised, tax = self.trade(now, profit)
        figures = {
            "earned_premium": earned,
            "incurred_losses": incurred,
            "expenses": expenses,
            "investment_income": income + realised,
            "tax": tax,
            "net_income": profit + realised - tax,
            "unrealised_gains": self.equities - self.cost - hidden_gain,
            "dividends": plan["dividends"],
            "capital_injections": plan["capital_injections"],
        }
        for name, figure in figures.items():
            self.rows[f"income/{name}"].append(figure)

    def trade(self, now, profit):
        worth = self.equities + sum(bond.market(now) for bond in self.bonds)
        gain = worth - self.cost - sum(bond.book(now) for bond in self.bonds)

        def spare(sold):
            return self.cash + sold * worth - TAX * max(profit + sold * gain - self.losses, 0) - MINIMUM_CASH

        sold = 0 if spare(0) >= 0 else 1 if spare(1) <= 0 else optimize.brentq(spare, 0, 1, xtol=1e-15)
        tax, buying = TAX * max(profit + sold * gain - self.losses, 0), max(spare(0), 0)
        self.losses = max(self.losses - profit - sold * gain, 0)
        self.cash += sold * worth - tax - 0.9 * buying
        self.equities, self.cost = (amount * (1 - sold) + 0.3 * buying for amount in (self.equities, self.cost))
        for bond in self.bonds:
            bond.face *= 1 - sold
        for due in (now + 1, now + 5):
            par = optimize.brentq(lambda c, due=due: Bond(1, c, due, c).market(now) - 1, 0, 1, xtol=1e-15)
            self.bonds.append(Bond(0.3 * buying, par, due, par))
        self.sales += sold * worth > 0
        self.loans += self.cash < 0
        return sold * gain, tax

    def strike(self, now):
        unpaid = [payment for payment in self.owed if payment[0] > now]
        assets = {
            "cash": self.cash,
            "bonds": sum(bond.book(now) for bond in self.bonds),
            "equities": self.equities,
            "reinsurance_recoverable": sum(ceded for _, _, ceded in unpaid),
            "other_assets": 15,
        }
        debts = {
            "loss_reserves": sum(x for _, x, _ in unpaid),
            "unearned_premium": self.unearned,
            "other_liabilities": 8,
        }
        at_market = self.cash + self.equities + 15 + sum(bond.market(now) for bond in self.bonds)
        discounted = sum((gross - ceded) * discount(now, time) for time, gross, ceded in unpaid)
        totals = {
            "total_assets": sum(assets.values()),
            "total_liabilities": sum(debts.values()),
            "surplus": sum(assets.values()) - sum(debts.values()),
            "economic_surplus": at_market - discounted - self.unearned - 8,
        }
        for name, figure in (assets | debts | totals).items():
            self.rows[f"balance_sheet/{name}"].append(figure)


@pytest.mark.parametrize("plan", PLANS)
def test_every_line_of_the_statements_matches_the_ledger(plan):
    found, ledger = series(company(PLANS[plan])), Ledger(PLANS[plan])
    for name, expected in ledger.rows.items():
        np.testing.assert_allclose(found[name][:, 1], expected, rtol=1e-9, atol=1e-8, err_msg=name)


def test_sales_and_borrowing_are_counted():
    plan = PLANS["fails and is rescued"]
    events, ledger = stats(company(plan))["events"], Ledger(plan)
    assert ledger.sales > 1
    assert ledger.loans > 1
    assert [number for text, number in events.items() if "had to be sold" in text] == [2 * ledger.sales]
    assert [number for text, number in events.items() if "borrowed" in text] == [2 * ledger.loans]


def test_tax_losses_are_carried_forward_and_never_back():
    lines = {"a": {"premium": {"written": 100}}}
    books = {"tax_rate": 0.25, "tax_losses": 20, "expenses": [0, 250, 0, 0, 0]}
    found = series(study(years=5, paths=1, lines=lines, company=books))
    np.testing.assert_allclose(found["income/tax"][:, 0], [20, 0, 0, 12.5, 25])
    np.testing.assert_allclose(found["balance_sheet/cash"][:, 0], [0, 80, -70, 30, 117.5, 192.5])
