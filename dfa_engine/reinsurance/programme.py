"""A reinsurance programme on a block of paths, a year at a time."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.claims.catastrophes import Events
from dfa_engine.reinsurance.account import Account, Discounts, Ledger, TreatySeries
from dfa_engine.reinsurance.cohort import Cohort, GrossLine
from dfa_engine.reinsurance.quotes import Experience, Quote
from dfa_engine.reinsurance.reinsurers import Panels, Reinsurer
from dfa_engine.reinsurance.structure import Placed, Structure, Tower
from dfa_engine.reinsurance.subject import PAID, RESERVE, Segment


class PerilSeries(NamedTuple):
    """Losses are as booked at the accident year's first year end."""

    event_count: Floats
    gross_loss: Floats
    gross_largest: Floats
    net_loss: Floats
    net_largest: Floats


class Programme:
    def __init__(
        self,
        structure: Structure,
        lines: Mapping[str, GrossLine],
        reinsurers: Mapping[str, Reinsurer],
        discounts: Floats,
        treaty_series: Mapping[str, TreatySeries],
        peril_series: Mapping[str, PerilSeries],
        years: int,
        quotes: Mapping[str, Quote],
        towers: Sequence[Tower],
    ) -> None:
        self._quotes = quotes
        self._towers = towers
        self._years = years
        self._structure, self._lines, self._discounts = structure, lines, discounts
        self._treaty_series, self._peril_series = treaty_series, peril_series
        self._size = discounts.shape[1]
        self._panels = Panels(reinsurers, years, self._size)
        self._places = {name: at for at, name in enumerate(lines)}
        self._ceded = np.zeros((len(lines), 5, self._size))
        self.margin = np.zeros(self._size)  # what the recoverables hold of the carried margins
        # Recoverables held at the opening date have no series of their own.
        self._unkept = TreatySeries(*[np.zeros((years, self._size))] * len(TreatySeries._fields))
        self._cohorts = [self._cohort(tower, 0, {}) for tower in towers if tower.of_reserves]

    def ceded(self, line: str) -> Floats:
        """The line's ceded payments, reserve, discounted reserve, premium and commission, net of bad debts."""
        return self._ceded[self._places[line]]

    def open(self, discounts: Discounts | None) -> None:
        ledger = Ledger(0, self._ceded, np.zeros((4, self._size)), self.margin, discounts)
        for cohort in self._cohorts:
            held = [rank for rank in cohort.ranks if rank[0].placed.name is None]
            cohort.book(cohort.gross(self._discounts), held, self._panels.shortfall, ledger, leaves=False)

    def place(self, year: int, events: Mapping[str, Events]) -> None:
        """Open the year's treaties, on its claims and events."""
        self._cohorts += [
            self._cohort(tower, year, events)
            for tower in self._towers
            if not tower.of_reserves and (tower.perils or tower.ranks(year))
        ]

    def experience(self) -> dict[str, Experience]:
        """Each treaty's totals over the paths, with its years valued as they now stand."""
        found: dict[str, Experience] = {}
        for cohort in self._cohorts:
            for account, (losses, ceded) in cohort.cessions(cohort.gross(self._discounts), cohort.ranks).items():
                if (name := account.placed.name) is None:
                    continue
                empty = Experience._make([*np.zeros((3, self._years, account.rows.size)), np.zeros(self._years)])
                own = found.setdefault(name, empty)
                recoveries = ceded[PAID] + ceded[RESERVE]
                own.recoveries[cohort.origin] = recoveries.sum(axis=1)
                own.losses[cohort.origin] = (losses[PAID] + losses[RESERVE]).sum(axis=1)
                own.exposure[cohort.origin] = account.exposures.sum(axis=1)
                own.squares[cohort.origin] = np.square(recoveries.sum(axis=0)).sum()
        return found

    def advance(self, year: int, events: Mapping[str, Events], risks: Floats, discounts: Discounts | None) -> None:
        if not self._towers:
            return
        self._ceded[:] = 0.0
        self.margin[:] = 0.0
        ledger = Ledger(year, self._ceded, risks, self.margin, discounts)
        self._cohorts = [cohort for cohort in self._cohorts if cohort.is_open(year)]
        self.place(year, events)
        self._panels.take_defaults(year)
        for cohort in self._cohorts:
            gross, perils = cohort.gross(self._discounts), cohort.tower.perils if cohort.origin == year else ()
            net = cohort.book(gross, cohort.ranks, self._panels.shortfall, ledger, leaves=bool(perils))
            for peril in perils:
                series = self._peril_series[peril]
                series.event_count[year] = np.bincount(events[peril].listed.owners, minlength=self._size)
                series.gross_loss[year], series.gross_largest[year] = cohort.peril_losses(gross, peril)
                series.net_loss[year], series.net_largest[year] = cohort.peril_losses(net, peril)

    def _cohort(self, tower: Tower, year: int, events: Mapping[str, Events]) -> Cohort:
        ranks: list[list[Account]] = []
        for rank in tower.ranks(year):
            earlier = [account for accounts in ranks for account in accounts]
            ranks.append([])
            for placed in rank:
                inuring = [account for account in earlier if set(account.placed.segments) & set(placed.segments)]
                premiums = {line: self._subject_premium(tower, line, year, inuring) for line in placed.lines}
                series = self._unkept if placed.name is None else self._treaty_series[placed.name]
                exposures = np.array([self._exposure(segment) for segment in placed.segments])
                is_bought = self._is_bought(placed, year)
                quote = self._quotes.get(placed.name or "")
                ranks[-1].append(
                    Account(placed, tower, year, self._places, premiums, series, exposures, is_bought, quote)
                )
        return Cohort(self._structure, tower, year, ranks, self._lines, events)

    def _exposure(self, segment: Segment) -> Floats:
        """Each path's in the latest year, over the plan's."""
        line = self._lines[segment.line]
        if segment.kind == "reserves":
            return np.ones(self._size)
        return line.expected_claims if segment.kind == "claims" else line.volume

    def _is_bought(self, placed: Placed, year: int) -> Floats:
        """1, or 0 on the paths where all of its lines are closed."""
        if placed.segments[0].kind == "reserves":
            return np.ones(self._size)
        return np.maximum.reduce([self._lines[line].is_open(year) for line in placed.lines])

    def _subject_premium(self, tower: Tower, line: str, year: int, inuring: list[Account]) -> Floats:
        """Earned premium, less what inuring treaties cost. For a cover of reserves, their net best estimate."""
        if tower.of_reserves:
            held = sum(a.share for a in inuring if a.placed.name is None and line in a.placed.lines)
            return (1 - held) * np.maximum(self._lines[line].old.valued().to_date.reserve, 0.0)
        return np.maximum(self._lines[line].earned(year) - sum(account.premium_of(line) for account in inuring), 0.0)
