"""The series that make up the statements. A flow has a row for each year, a stock one for each year end."""

from typing import NamedTuple

from dfa_engine.arrays import Floats


class BalanceSheet(NamedTuple):
    cash: Floats
    bonds: Floats
    equities: Floats
    reinsurance_recoverable: Floats
    other_assets: Floats
    total_assets: Floats
    loss_reserves: Floats
    unearned_premium: Floats
    other_liabilities: Floats
    total_liabilities: Floats
    surplus: Floats
    economic_surplus: Floats
    bonds_at_market: Floats


class Income(NamedTuple):
    earned_premium: Floats
    incurred_losses: Floats
    expenses: Floats
    investment_income: Floats
    tax: Floats
    net_income: Floats
    unrealised_gains: Floats
    dividends: Floats
    capital_injections: Floats
    written_premium: Floats
    realised_gains: Floats  # a part of investment income
    credit_losses: Floats  # a part of realised gains


class Insurance(NamedTuple):
    """What the lines hand to the accounts for one year: flows net of reinsurance, then closing stocks."""

    premium_received: Floats
    earned_premium: Floats
    expenses: Floats
    losses_paid: Floats
    incurred_losses: Floats
    loss_reserves: Floats
    unearned_premium: Floats
    recoverable: Floats
    discounted_net_reserves: Floats
    net_margin: Floats  # what net reserves hold beyond the best estimate
