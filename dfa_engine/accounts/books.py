"""Closing a year's books: tax, the income statement and the balance sheet."""

from collections import Counter

import numpy as np

from dfa_engine.accounts.company import CompanySettings
from dfa_engine.accounts.statements import BalanceSheet, Income, Insurance
from dfa_engine.arrays import Floats
from dfa_engine.assets.portfolio import Holdings, Portfolio
from dfa_engine.kernels import kernel

FORCED_SALE = "assets: bonds and equities had to be sold to raise cash"
BORROWING = "assets: with nothing left to sell, the company borrowed at the short rate"


class Books:
    def __init__(
        self, company: CompanySettings, other_assets: float, portfolio: Portfolio, sheet: BalanceSheet, income: Income
    ) -> None:
        self._portfolio, self._sheet, self._income = portfolio, sheet, income
        years, paths = income.tax.shape
        self._tax_rate, self._overheads = float(company.tax_rate), company.expenses.over(years)
        self._tax_losses = np.full(paths, float(company.tax_losses))
        sheet.other_assets[:], sheet.other_liabilities[:] = other_assets, company.other_liabilities
        income.dividends[:] = company.dividends.over(years)[:, None]
        income.capital_injections[:] = company.capital_injections.over(years)[:, None]

    def open(self, insurance: Insurance) -> None:
        _strike_balance(self._portfolio.holdings, insurance, 0, self._sheet)

    def close(self, year: int, insurance: Insurance, tally: Counter[str]) -> None:
        portfolio, income = self._portfolio, self._income
        cash_flow, taxable = np.empty((2, self._tax_losses.size))
        _underwriting(insurance, self._overheads[year], year, income, cash_flow)
        earned, equity_gain = portfolio.earn(year, cash_flow)
        _before_trading(earned, self._tax_losses, year, income, portfolio.holdings.cash, taxable)
        realised, on_equities, sellers = portfolio.trade(taxable, self._tax_rate)
        gains = (realised, equity_gain - on_equities)
        borrowers = _pay_tax(taxable, *gains, self._tax_rate, year, income, self._tax_losses, portfolio.holdings)
        _strike_balance(portfolio.holdings, insurance, year + 1, self._sheet)
        tally.update({FORCED_SALE: sellers, BORROWING: borrowers})


@kernel
def _underwriting(insurance: Insurance, overheads: float, year: int, income: Income, cash_flow: Floats) -> None:
    for path in range(cash_flow.size):
        expenses = insurance.expenses[path] + overheads
        income.earned_premium[year, path] = insurance.earned_premium[path]
        income.incurred_losses[year, path] = insurance.incurred_losses[path]
        income.expenses[year, path] = expenses
        cash_flow[path] = insurance.premium_received[path] - expenses - insurance.losses_paid[path]


@kernel
def _before_trading(
    earned: Floats, tax_losses: Floats, year: int, income: Income, cash: Floats, taxable: Floats
) -> None:
    for path in range(cash.size):
        result = income.earned_premium[year, path] - income.incurred_losses[year, path] - income.expenses[year, path]
        income.investment_income[year, path] = earned[path]
        income.net_income[year, path] = result + earned[path]
        taxable[path] = result + earned[path] - tax_losses[path]
        cash[path] += income.capital_injections[year, path] - income.dividends[year, path]


@kernel
def _pay_tax(
    taxable: Floats,
    realised: Floats,
    unrealised: Floats,
    tax_rate: float,
    year: int,
    income: Income,
    tax_losses: Floats,
    held: Holdings,
) -> int:
    """Finish the income statement. Returns the number of paths left borrowing."""
    borrowers = 0
    for path in range(taxable.size):
        profit = taxable[path] + realised[path]
        tax = tax_rate * max(profit, 0.0)
        tax_losses[path] = max(-profit, 0.0)
        income.investment_income[year, path] += realised[path]
        income.tax[year, path] = tax
        income.net_income[year, path] += realised[path] - tax
        income.unrealised_gains[year, path] = unrealised[path]
        invested = held.bond_market[path] + held.equities[path] > 0.0
        # While there is anything to sell, cash falls below zero by rounding alone.
        held.cash[path] = max(held.cash[path] - tax, 0.0 if invested else -np.inf)
        borrowers += held.cash[path] < 0.0
    return borrowers


@kernel
def _strike_balance(held: Holdings, insurance: Insurance, row: int, sheet: BalanceSheet) -> None:
    """Surplus comes from the holdings and reserves alone, so it checks the income statement."""
    for path in range(held.cash.size):
        unchanged = held.cash[path] + held.equities[path] + sheet.other_assets[row, path]
        owed = insurance.unearned_premium[path] + sheet.other_liabilities[row, path]
        assets = unchanged + held.bond_book[path] + insurance.recoverable[path]
        liabilities = owed + insurance.loss_reserves[path]
        sheet.cash[row, path] = held.cash[path]
        sheet.bonds[row, path] = held.bond_book[path]
        sheet.equities[row, path] = held.equities[path]
        sheet.reinsurance_recoverable[row, path] = insurance.recoverable[path]
        sheet.total_assets[row, path] = assets
        sheet.loss_reserves[row, path] = insurance.loss_reserves[path]
        sheet.unearned_premium[row, path] = insurance.unearned_premium[path]
        sheet.total_liabilities[row, path] = liabilities
        sheet.surplus[row, path] = assets - liabilities
        at_market = unchanged + held.bond_market[path]
        sheet.economic_surplus[row, path] = at_market - (owed + insurance.discounted_net_reserves[path])


@kernel
def first_imbalance(sheet: BalanceSheet, income: Income) -> int:
    """The first year in which some path's change in surplus is not its income and capital movements, or -1."""
    for year in range(len(income.tax)):
        wrong = 0
        for path in range(income.tax.shape[1]):
            moved = income.capital_injections[year, path] - income.dividends[year, path]
            explained = income.net_income[year, path] + income.unrealised_gains[year, path] + moved
            size = abs(income.earned_premium[year, path]) + abs(income.incurred_losses[year, path]) + abs(moved)
            for row in (year, year + 1):
                size += abs(sheet.cash[row, path]) + abs(sheet.total_assets[row, path])
                size += abs(sheet.total_liabilities[row, path])
            wrong += abs(sheet.surplus[year + 1, path] - sheet.surplus[year, path] - explained) > 1e-9 * size
        if wrong:
            return year
    return -1
