"""The account of one treaty year: its premium, and each year's change in what it recovers."""

from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import kernel, widen
from dfa_engine.reinsurance.quotes import Quote
from dfa_engine.reinsurance.structure import Placed, Tower
from dfa_engine.reinsurance.subject import DISCOUNTED, PAID, RESERVE, Cession, Subject
from dfa_engine.reserves.run_off import Valued

RISKS = ("premium", "reserve", "catastrophe", "credit")
PREMIUM_RISK, RESERVE_RISK, CATASTROPHE_RISK, CREDIT_RISK = range(len(RISKS))
RISK_OF = {"claims": PREMIUM_RISK, "reserves": RESERVE_RISK, "catastrophes": CATASTROPHE_RISK}
CEDED_PREMIUM, COMMISSION = 3, 4  # after PAID, RESERVE and DISCOUNTED
_TILE = 512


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


class Discounts(NamedTuple):
    """What is booked for losses less their discounted best estimate, net of reinsurance, as (line, risk, path)."""

    forward_curves: Mapping[str, Floats]  # by line. There are none at the opening date
    on_forward_curve: Floats
    on_closing_curve: Floats

    def add(self, line: int, risk: int, booked: Floats, discounted: Floats, to_forward: Floats | float) -> None:
        self.on_closing_curve[line, risk] += booked - discounted
        self.on_forward_curve[line, risk] += booked - discounted * to_forward

    def to_forward(self, line: str, valued: Valued) -> Floats | float:
        """The factor that takes a discounted reserve from the closing curve to the forward one."""
        if not self.forward_curves:
            return 1.0
        closing = valued.to_date.discounted
        forward = valued.discounted_at(self.forward_curves[line])
        return np.divide(forward, closing, out=np.ones(closing.size), where=closing != 0)


class Ledger(NamedTuple):
    """Where a calendar year's entries go."""

    year: int
    ceded: Floats  # (line; paid, reserve, discounted reserve, premium or commission; path)
    risks: Floats  # (risk, path): what each has cost
    margin: Floats  # by path: what the recoverables hold of the carried margins
    discounts: Discounts | None  # on the economic basis


class Account:
    def __init__(
        self,
        placed: Placed,
        tower: Tower,
        origin: int,
        lines: Mapping[str, int],
        premiums: Mapping[str, Floats],
        series: TreatySeries,
        exposures: Floats,
        is_bought: Floats,
        quote: Quote | None,
    ) -> None:
        """`lines` holds each line's place in the ledger, and `premiums` its subject premium.

        `exposures` is each segment's, over the plan's, with shape (segment, path).
        """
        self.placed, self._origin, self._series = placed, origin, series
        self.rows = np.array([tower.segments.index(segment) for segment in placed.segments])
        self._lines = np.array([lines[segment.line] for segment in placed.segments])
        self._risks = np.array([RISK_OF[segment.kind] for segment in placed.segments])
        self._first_risk = int(self._risks[0]) if np.ptp(self._risks) == 0 else PREMIUM_RISK
        self.share = placed.treaty.share.at(origin)
        self.exposures = exposures
        self.subject_premium = total = reduce(np.add, premiums.values())
        self._payers, self._payer_places = list(premiums), np.array([lines[line] for line in premiums])
        self._weights = self._cost_weights(premiums, quote)
        if quote and placed.treaty.loading is not None:
            expected = reduce(np.add, quote.recoveries[origin, :, None] * exposures)
            self._price = (1 + placed.treaty.loading) * expected
        else:
            self._price = placed.treaty.price(origin, total) * is_bought
        self._last = np.zeros((self.rows.size, 3, total.size))  # paid so far, reserve, and the doubtful part of it
        self._last_margin: tuple[Floats | float, Floats | float] = (0.0, 0.0)  # all of it, and the doubtful part
        self._settled: list[Floats | float] = [0.0, 0.0, 0.0]  # premium, reinstatement premium and commission

    def _cost_weights(self, premiums: Mapping[str, Floats], quote: Quote | None) -> Floats:
        """Each line's share of the cost (line, path): as given, or by expected recoveries, or by subject premium."""
        weights = np.array(list(premiums.values()))
        if given := self.placed.treaty.cost_shares:
            weights[:] = [[given.get(line, 0.0)] for line in premiums]
        elif quote:
            expected = np.zeros(weights.shape)
            for at, segment in enumerate(self.placed.segments):
                expected[self._payers.index(segment.line)] += quote.cost_weights[self._origin, at] * self.exposures[at]
            weights = np.where(expected.any(axis=0), expected, weights)
        _to_weights(reduce(np.add, weights).copy(), weights)
        return weights

    def premium_of(self, line: str) -> Floats | float:
        return self.share * self._price * self._weights[self._payers.index(line)] if line in self._payers else 0.0

    def cede(self, subject: Subject) -> Cession:
        return self.placed.treaty.cede(subject, self.rows, self.subject_premium)

    def ceded(self, subject: Subject, cession: Cession) -> Floats:
        """For 100% of the treaty, with shape (paid so far, reserve or discounted reserve; segment; path)."""
        return cession.shares * subject.losses[:, self.rows]

    def book_margin(self, margins: Floats, shortfall: Floats, ledger: Ledger) -> None:
        """Enter what the statutory recoverable holds beyond the best estimate, with shape (segment, path)."""
        for line, margin in zip(self._lines, (1 - shortfall) * margins, strict=True):
            ledger.ceded[line, RESERVE] += margin
            ledger.margin[:] += margin
        total = reduce(np.add, margins)
        recovered = total - self._last_margin[0]
        lost = shortfall * total - self._last_margin[1]
        self._last_margin = (total, shortfall * total)
        self._series.recoveries[ledger.year] += recovered
        self._series.treaty_year_recoveries[self._origin] += total
        self._series.bad_debt[ledger.year] += lost
        ledger.risks[RESERVE_RISK] -= recovered
        ledger.risks[CREDIT_RISK] += lost
        if ledger.discounts:
            self.discount(margins, np.zeros(margins.shape), shortfall, {}, ledger.discounts)

    def discount(
        self,
        booked: Floats,
        discounted: Floats,
        shortfall: Floats,
        to_forward: Mapping[str, Floats | float],
        discounts: Discounts,
    ) -> None:
        """Enter the discount on its recoverables, which have shape (segment, path), and on the bad debts among them."""
        for at, segment in enumerate(self.placed.segments):
            factor = to_forward.get(segment.line, 1.0)
            discounts.add(self._lines[at], self._risks[at], -booked[at], -discounted[at], factor)
            discounts.add(self._lines[at], CREDIT_RISK, shortfall * booked[at], shortfall * discounted[at], factor)

    def book(self, subject: Subject, shortfall: Floats, taken: Floats, ledger: Ledger) -> Cession:
        """Value the treaty, add what it takes to `taken`, and enter the change since last year."""
        treaty, series, origin, year = self.placed.treaty, self._series, self._origin, ledger.year
        cession, risk = self.cede(subject), self._first_risk
        if year > origin:
            self._risks[:] = risk = RESERVE_RISK
        flows = (series.recoveries[year], series.bad_debt[year], series.treaty_year_recoveries[origin])
        places, books = (self.rows, self._lines, self._risks), (taken, ledger.ceded, ledger.risks)
        _enter(subject.losses, cession.shares, self.share, shortfall, places, self._last, books, flows)
        for figures, values in ((series.full_limits, cession.full_limits), (series.exhausted, cession.exhausted)):
            if values is not None:
                figures[origin] = values
        # Premium and commission are paid in the year in which they fall due.
        for kind, due in enumerate((self._price, *treaty.adjustments(origin, self._price, cession))):
            before, self._settled[kind] = self._settled[kind], due
            if isinstance(due, np.ndarray) and due is not before:
                before = before if isinstance(before, np.ndarray) else np.zeros(due.size)
                totals = (series[kind][year], series.treaty_year_cost[origin], ledger.risks[risk])
                column = COMMISSION if series[kind] is series.commission else CEDED_PREMIUM
                _settle(due, before, self.share, self._weights, self._payer_places, column, ledger.ceded, totals)
        return cession


@kernel
def _to_weights(total: Floats, premiums: Floats) -> None:
    for line in range(len(premiums)):
        own = premiums[line]
        for path in range(total.size):
            own[path] = own[path] / total[path] if total[path] > 0.0 else 1 / len(premiums)


@kernel
def _settle(
    due: Floats,
    before: Floats,
    share: float,
    weights: Floats,
    lines: Ints,
    column: int,
    ceded: Floats,
    totals: tuple[Floats, Floats, Floats],
) -> None:
    for line in range(lines.size):
        target, weight = ceded[lines[line], column], weights[line]
        for path in range(due.size):
            target[path] += weight[path] * (share * (due[path] - before[path]))
    for at in range(3):
        total, signed = totals[at], -share if at and column == COMMISSION else share
        for path in range(due.size):
            total[path] += signed * (due[path] - before[path])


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
    """Loops touch few arrays each, or they would not vectorise."""
    widen()
    rows, lines, risks = places
    taken, ceded, costs = books
    recoveries, bad_debt, ultimate = flows
    now = np.empty((3, _TILE))
    for start in range(0, shortfall.size, _TILE):
        stop = min(start + _TILE, shortfall.size)
        size, short, incurred, lost = stop - start, shortfall[start:], now[0], now[1]
        total = ultimate[start:]
        for i in range(size):
            total[i] = 0.0
        for place in range(rows.size):
            line, before = ceded[lines[place]], last[place]
            for part in (DISCOUNTED, PAID, RESERVE):
                subject, given, amount = losses[part, rows[place], start:], taken[part, rows[place], start:], now[2]
                rate = shares[min(part, shares.shape[0] - 1), min(place, shares.shape[1] - 1), start:]
                target, earlier = line[part, start:], before[part, start:]
                for i in range(size):
                    amount[i] = share * rate[i] * subject[i]
                    given[i] += amount[i]
                if part == PAID:
                    for i in range(size):
                        incurred[i], earlier[i] = amount[i] - earlier[i], amount[i]
                        total[i] += amount[i]
                    for i in range(size):
                        lost[i] = short[i] * incurred[i]
                        target[i] += (1.0 - short[i]) * incurred[i]
                    continue
                for i in range(size):
                    target[i] += (1.0 - short[i]) * amount[i]
                doubtful = before[2, start:]
                for i in range(size if part == RESERVE else 0):
                    incurred[i] += amount[i] - earlier[i]
                    earlier[i] = amount[i]
                    total[i] += amount[i]
                for i in range(size if part == RESERVE else 0):
                    lost[i] += short[i] * amount[i] - doubtful[i]
                    doubtful[i] = short[i] * amount[i]
            recovered, cost = recoveries[start:], costs[risks[place], start:]
            for i in range(size):
                recovered[i] += incurred[i]
                cost[i] -= incurred[i]
            unpaid, cost = bad_debt[start:], costs[CREDIT_RISK, start:]
            for i in range(size):
                unpaid[i] += lost[i]
                cost[i] += lost[i]
