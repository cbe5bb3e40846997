"""The investments of a block of paths: what they earn, and what is bought and sold."""

from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.assets.bonds import schedule
from dfa_engine.assets.settings import AssetSettings
from dfa_engine.economy.generator import Economy
from dfa_engine.kernels import kernel


class Holdings(NamedTuple):
    cash: Floats  # negative when the company borrows
    equities: Floats
    equity_cost: Floats
    bond_book: Floats
    bond_market: Floats
    still_held: Floats  # the share of today's bonds not yet sold
    faces: Floats  # (years to run - 1, path) of bonds bought since, at par
    coupons: Floats  # the same shape: the yearly amounts


class Policy(NamedTuple):
    minimum_cash: float
    to_bonds: Floats  # share of spare cash, by years to run - 1
    to_equities: float


class PortfolioModel:
    def __init__(self, settings: AssetSettings, years: int, dividend_yield: float) -> None:
        self.settings, self.dividend_yield = settings, float(dividend_yield)
        ladders = [settings.bonds[name] for name in sorted(settings.bonds)]
        self.schedule = schedule(ladders, years + settings.bond_years())
        buying = settings.reinvestment
        rungs = np.bincount(np.array(buying.maturities, dtype=int) - 1) / max(len(buying.maturities), 1)
        self.policy = Policy(float(settings.minimum_cash), rungs * buying.bonds, float(buying.equities))


class Portfolio:
    def __init__(self, model: PortfolioModel, economy: Economy, paths: int) -> None:
        self._model, self._economy = model, economy
        settings = model.settings
        opening = (settings.cash, settings.equities, settings.equities, model.schedule.book_values[0], 0.0, 1.0)
        bought = np.zeros((2, model.policy.to_bonds.size, paths))
        self.holdings = Holdings(*(np.full(paths, float(amount)) for amount in opening), *bought)
        self._revalue(0)

    def earn(self, year: int, cash_flow: Floats) -> tuple[Floats, Floats]:
        """Run to the year end, with `cash_flow` in mid-year. Returns investment income and the equities' gain."""
        model, economy = self._model, self._economy
        flows, books = model.schedule
        income, gain = np.empty((2, cash_flow.size))
        bonds = (flows[year], books[year + 1] - books[year], books[year + 1])
        returns = (economy.half_year_growth, economy.equity_return, model.dividend_yield)
        _earn(self.holdings, cash_flow, bonds, *returns, income, gain)
        self._revalue(year + 1)
        return income, gain

    def trade(self, taxable: Floats, tax_rate: float) -> tuple[Floats, Floats, int]:
        """Buy or sell until cash is at its minimum plus the tax due, which includes tax on the sales.

        Returns the gains realised in all and on equities, and the number of paths that had to sell.
        """
        realised, on_equities = np.zeros((2, taxable.size))
        policy, discounts = self._model.policy, self._economy.bond_discounts
        sellers = _trade(self.holdings, policy, discounts, taxable, tax_rate, realised, on_equities)
        return realised, on_equities, sellers

    def _revalue(self, years_run: int) -> None:
        _price_bonds(self.holdings, self._model.schedule.cash_flows[years_run:], self._economy.bond_discounts)


@kernel
def _earn(
    held: Holdings,
    cash_flow: Floats,
    bonds: tuple[float, float, float],
    half_year_growth: Floats,
    equity_return: Floats,
    dividend_yield: float,
    income: Floats,
    gain: Floats,
) -> None:
    received, amortised, closing_book = bonds
    for path in range(income.size):
        growth, cash, share = half_year_growth[path], held.cash[path], held.still_held[path]
        interest = cash * (growth * growth - 1.0) + cash_flow[path] * (growth - 1.0)
        worth = held.equities[path] * (1.0 + equity_return[path])
        dividends = worth - worth / (1.0 + dividend_yield)
        gain[path] = held.equities[path] * equity_return[path] - dividends
        income[path] = interest + dividends + share * (received + amortised)
        held.cash[path] = cash + cash_flow[path] + interest + dividends + share * received
        held.equities[path] = worth - dividends
        held.bond_book[path] = share * closing_book
    rungs = len(held.faces)
    for rung in range(rungs):
        for path in range(income.size):
            face, coupon = held.faces[rung, path], held.coupons[rung, path]
            income[path] += coupon
            held.cash[path] += coupon + (face if rung == 0 else 0.0)
            held.bond_book[path] += 0.0 if rung == 0 else face
        for path in range(income.size):
            held.faces[rung, path] = held.faces[rung + 1, path] if rung + 1 < rungs else 0.0
            held.coupons[rung, path] = held.coupons[rung + 1, path] if rung + 1 < rungs else 0.0


@kernel
def _price_bonds(held: Holdings, opening_flows: Floats, discounts: Floats) -> None:
    market, annuity = held.bond_market, np.zeros(held.cash.size)
    for path in range(market.size):
        market[path] = 0.0
    for year in range(len(discounts)):
        discount, flow = discounts[year], opening_flows[year]
        for path in range(market.size):
            market[path] += held.still_held[path] * flow * discount[path]
        if year < len(held.faces):
            face, coupon = held.faces[year], held.coupons[year]
            for path in range(market.size):
                annuity[path] += discount[path]
                market[path] += face[path] * discount[path] + coupon[path] * annuity[path]


@kernel
def _trade(
    held: Holdings,
    policy: Policy,
    discounts: Floats,
    taxable: Floats,
    tax_rate: float,
    realised: Floats,
    on_equities: Floats,
) -> int:
    kept, spare, annuity = np.empty(taxable.size), np.zeros(taxable.size), np.zeros(taxable.size)
    to_bonds, sellers = 0.0, 0
    for share in policy.to_bonds:
        to_bonds += share
    for path in range(taxable.size):
        short = policy.minimum_cash - held.cash[path]
        worth = held.bond_market[path] + held.equities[path]
        equity_gain = held.equities[path] - held.equity_cost[path]
        gain = equity_gain + held.bond_market[path] - held.bond_book[path]
        sold = 0.0
        if short + tax_rate * max(taxable[path], 0.0) <= 0.0:
            spare[path] = -short - tax_rate * max(taxable[path], 0.0)
        elif worth > 0.0:
            # Everything is sold in proportion. The share must do both if tax is due and if it is not.
            sold = min(max(short / worth, (short + tax_rate * taxable[path]) / (worth - tax_rate * gain)), 1.0)
            sellers += 1
        kept[path], realised[path], on_equities[path] = 1.0 - sold, sold * gain, sold * equity_gain
        held.cash[path] += sold * worth - spare[path] * (to_bonds + policy.to_equities)
        held.still_held[path] *= kept[path]
        held.equities[path] = held.equities[path] * kept[path] + spare[path] * policy.to_equities
        held.equity_cost[path] = held.equity_cost[path] * kept[path] + spare[path] * policy.to_equities
        held.bond_book[path] = held.bond_book[path] * kept[path] + spare[path] * to_bonds
        held.bond_market[path] = held.bond_market[path] * kept[path] + spare[path] * to_bonds
    for rung in range(len(held.faces)):
        face, coupon, discount, share = held.faces[rung], held.coupons[rung], discounts[rung], policy.to_bonds[rung]
        for path in range(taxable.size):
            annuity[path] += discount[path]
            face[path] = face[path] * kept[path] + spare[path] * share
            coupon[path] = coupon[path] * kept[path] + spare[path] * share * (1.0 - discount[path]) / annuity[path]
    return sellers
