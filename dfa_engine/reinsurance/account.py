"""The account of one treaty year: its premium, and each year's change in what it recovers."""

from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import kernel
from dfa_engine.reinsurance.structure import Placed, Tower
from dfa_engine.reinsurance.subject import DISCOUNTED, PAID, RESERVE, Cession, Subject

RISKS = ("premium", "reserve", "catastrophe", "credit")
PREMIUM_RISK, RESERVE_RISK, CATASTROPHE_RISK, CREDIT_RISK = range(len(RISKS))
RISK_OF = {"claims": PREMIUM_RISK, "reserves": RESERVE_RISK, "catastrophes": CATASTROPHE_RISK}
CEDED_PREMIUM, COMMISSION = 3, 4  # after PAID, RESERVE and DISCOUNTED


class TreatySeries(NamedTuple):
    """The first five go by calendar year. The others go by treaty year, as last booked."""

    premium: Floats
    reinstatement_premium: Floats
    commission: Floats
    recoveries: Floats
    bad_debt: Floats
    treaty_year_recoveries: Floats
    treaty_year_cost: Floats
    full_limits: Floats
    exhausted: Floats


class Ledger(NamedTuple):
    """Where a calendar year's entries go."""

    year: int
    lines: Mapping[str, int]
    ceded: Floats  # (line; paid, reserve, discounted reserve, premium or commission; path)
    risks: Floats  # (risk, path): what each has cost


class Account:
    def __init__(self, placed: Placed, tower: Tower, origin: int, premiums: Mapping[str, Floats], series: TreatySeries):
        """`premiums` is each of its lines' subject premium."""
        self.placed, self._origin, self._series = placed, origin, series
        self.rows = np.array([tower.segments.index(segment) for segment in placed.segments])
        self.share = placed.treaty.share.at(origin)
        self.subject_premium = total = reduce(np.add, premiums.values())
        alike = np.full(total.size, 1 / len(premiums))
        self._weights = {
            line: np.divide(own, total, out=alike.copy(), where=total > 0) for line, own in premiums.items()
        }
        self._price = placed.treaty.price(origin, total)
        self._last = np.zeros((self.rows.size, 3, total.size))  # paid so far, reserve, and the doubtful part of it
        self._settled: dict[str, Floats | float] = {"premium": 0.0, "reinstatement_premium": 0.0, "commission": 0.0}

    def premium_of(self, line: str) -> Floats | float:
        return self.share * self._price * self._weights[line] if line in self._weights else 0.0

    def book(self, subject: Subject, shortfall: Floats, taken: Floats, ledger: Ledger) -> Cession:
        """Value the treaty, add what it takes to `taken`, and enter the change since last year."""
        treaty, series, origin = self.placed.treaty, self._series, self._origin
        cession = treaty.cede(subject, self.rows, self.subject_premium)
        lines = np.array([ledger.lines[segment.line] for segment in self.placed.segments])
        risks = np.array([RISK_OF[s.kind] if ledger.year == origin else RESERVE_RISK for s in self.placed.segments])
        series.treaty_year_recoveries[origin] = 0.0
        flows = (series.recoveries[ledger.year], series.bad_debt[ledger.year], series.treaty_year_recoveries[origin])
        places, books = (self.rows, lines, risks), (taken, ledger.ceded, ledger.risks)
        _enter(subject.losses, cession.shares, self.share, shortfall, places, self._last, books, flows)
        for figures, values in ((series.full_limits, cession.full_limits), (series.exhausted, cession.exhausted)):
            if values is not None:
                figures[origin] = values
        risk = int(risks[0]) if (risks == risks[0]).all() else PREMIUM_RISK
        reinstatement, commission = treaty.adjustments(origin, self._price, cession)
        for name, due in zip(self._settled, (self._price, reinstatement, commission), strict=True):
            self._settle(name, due, risk, ledger)
        return cession

    def _settle(self, name: str, due: Floats | float, risk: int, ledger: Ledger) -> None:
        """Premium and commission are paid in the year in which they fall due."""
        before, self._settled[name] = self._settled[name], due
        if due is before or not np.ndim(due):
            return
        change = self.share * (due - before)
        getattr(self._series, name)[ledger.year] += change
        for line, weight in self._weights.items():
            ledger.ceded[ledger.lines[line], COMMISSION if name == "commission" else CEDED_PREMIUM] += weight * change
        cost = -change if name == "commission" else change
        self._series.treaty_year_cost[self._origin] += cost
        ledger.risks[risk] += cost


@kernel
def _enter(
    losses: Floats,
    shares: Floats,
    share: float,
    shortfall: Floats,
    places: tuple[Ints, Ints, Ints],
    last: Floats,
    books: tuple[Floats, Floats, Floats],
    flows: tuple[Floats, Floats, Floats],
) -> None:
    rows, lines, risks = places
    taken, ceded, costs = books
    recoveries, bad_debt, ultimate = flows
    now = np.empty((3, shortfall.size))
    for place in range(rows.size):
        for part in range(3):
            subject, given, amount = losses[part, rows[place]], taken[part, rows[place]], now[part]
            rate = shares[min(part, shares.shape[0] - 1), min(place, shares.shape[1] - 1)]
            for path in range(shortfall.size):
                amount[path] = share * rate[path] * subject[path]
                given[path] += amount[path]
        line, before, cost = ceded[lines[place]], last[place], costs[risks[place]]
        for path in range(shortfall.size):
            paid, reserve, short = now[PAID, path] - before[0, path], now[RESERVE, path], shortfall[path]
            incurred = paid + (reserve - before[1, path])
            lost = short * paid + (short * reserve - before[2, path])
            before[0, path], before[1, path], before[2, path] = now[PAID, path], reserve, short * reserve
            line[PAID, path] += (1.0 - short) * paid
            line[RESERVE, path] += (1.0 - short) * reserve
            line[DISCOUNTED, path] += (1.0 - short) * now[DISCOUNTED, path]
            recoveries[path] += incurred
            bad_debt[path] += lost
            ultimate[path] += now[PAID, path] + reserve
            cost[path] -= incurred
            costs[CREDIT_RISK, path] += lost
