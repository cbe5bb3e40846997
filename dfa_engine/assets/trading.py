"""What is sold and bought at a year end. Arrays of assets have shape (asset, path), with equities first."""

from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.kernels import kernel


class Holdings(NamedTuple):
    cash: Floats  # negative when the company borrows
    book: Floats  # amortised cost, or what equities cost
    market: Floats


class Policy(NamedTuple):
    minimum_cash: float
    shares: Floats  # of each asset: in spare cash, or under a target mix in all investments
    tolerance: float | None  # of the target mix, if there is one


class Orders(NamedTuple):
    """What is wanted before cash has its say."""

    kept: Floats  # the share of each asset that is not sold
    shares: Floats  # of spare cash that buys each
    most: Floats  # that is spent on each
    floor: Floats  # of cash


def standing_orders(policy: Policy, paths: int) -> Orders:
    shares = np.repeat(policy.shares[:, None], paths, axis=1)
    return Orders(np.ones(shares.shape), shares, np.full(shares.shape, np.inf), np.full(paths, policy.minimum_cash))


def orders(policy: Policy, held: Holdings, tax: Floats, most_equities: Floats | None) -> Orders:
    """Towards the target mix, and under a limit on the share in equities. What that frees goes to bonds."""
    total = np.maximum(sum(held.market, held.cash - tax), 0.0)
    limit = np.ones(total.size) if most_equities is None else np.minimum(most_equities, 1.0)
    shares, floor = np.repeat(policy.shares[:, None], total.size, axis=1), np.full(total.size, policy.minimum_cash)
    to_bonds = policy.shares[1:, None] / (policy.shares[1:].sum() or 1.0)
    kept = np.ones(shares.shape)
    if policy.tolerance is None:
        most = np.full(shares.shape, np.inf)
        most[0] = np.where(limit < 1, np.maximum(limit * total - held.market[0], 0.0), np.inf)
        shares[1:] += to_bonds * shares[0] * (most[0] == 0)
    else:
        shares[1:] += to_bonds * np.maximum(shares[0] - limit, 0.0)
        shares[0] = np.minimum(shares[0], limit)
        invested = sum(shares, np.zeros(total.size))
        floor = np.maximum(floor, (1 - invested) * total)
        targets = shares * (np.maximum(total - floor, 0.0) / np.maximum(invested, 1e-300))
        gaps = targets - held.market
        drifted = np.maximum(np.abs(gaps).max(axis=0), np.abs(sum(gaps))) > policy.tolerance * total
        kept = np.where(drifted & (gaps < 0), targets / held.market, 1.0)
        most = np.maximum(gaps, 0.0)
        shares = most / np.maximum(sum(most), 1e-300)
    kept[0] = np.minimum(
        kept[0], np.where((limit < 1) & (held.market[0] > limit * total), limit * total / held.market[0], 1.0)
    )
    return Orders(kept, shares, most, floor)


@kernel
def execute(
    held: Holdings,
    orders: Orders,
    minimum_cash: float,
    taxable: Floats,
    tax_rate: float,
    kept: Floats,
    bought: Floats,
    gains: Floats,
) -> int:
    """Leave cash for its minimum and the tax due, which includes tax on the sales.

    Fills `kept`, `bought` and `gains` (in all or on equities, path). Returns the number of paths forced to sell.
    """
    cash, realised, sellers = held.cash, gains[0], 0
    worth, gain, spare = np.zeros(cash.size), np.zeros(cash.size), np.empty(cash.size)
    for asset in range(len(kept)):
        keep, market, book = orders.kept[asset], held.market[asset], held.book[asset]
        for path in range(cash.size):
            cash[path] += (1.0 - keep[path]) * market[path]
            realised[path] += (1.0 - keep[path]) * (market[path] - book[path])
        for path in range(cash.size):
            worth[path] += keep[path] * market[path]
            gain[path] += keep[path] * (market[path] - book[path])
    for path in range(cash.size):
        short, profit = minimum_cash - cash[path], taxable[path] + realised[path]
        tax, sold = tax_rate * max(profit, 0.0), 0.0
        spare[path] = max(cash[path] - tax - orders.floor[path], 0.0)
        if short + tax > 1e-12 * worth[path] and worth[path] > 0.0:
            # Everything is sold in proportion. The share must do both if tax is due and if it is not.
            sold = min(
                max(short / worth[path], (short + tax_rate * profit) / (worth[path] - tax_rate * gain[path])), 1.0
            )
            sellers += 1
        cash[path] += sold * worth[path]
        realised[path] += sold * gain[path]
        worth[path] = 1.0 - sold
    for asset in range(len(kept)):
        keep, buy, market, book = kept[asset], bought[asset], held.market[asset], held.book[asset]
        for path in range(cash.size):
            keep[path] = orders.kept[asset, path] * worth[path]
            buy[path] = min(spare[path] * orders.shares[asset, path], orders.most[asset, path])
        for path in range(0 if asset else cash.size):
            gains[1, path] = (1.0 - keep[path]) * (market[path] - book[path])
        for path in range(cash.size):
            market[path] = market[path] * keep[path] + buy[path]
            book[path] = book[path] * keep[path] + buy[path]
            cash[path] -= buy[path]
    return sellers
