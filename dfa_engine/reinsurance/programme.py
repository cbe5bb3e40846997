"""A reinsurance programme on a block of paths, a year at a time."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.claims.catastrophes import Events
from dfa_engine.reinsurance.account import Account, Ledger, TreatySeries
from dfa_engine.reinsurance.cohort import Cohort, GrossLine
from dfa_engine.reinsurance.reinsurers import Panels, Reinsurer
from dfa_engine.reinsurance.structure import Placed, Structure, Tower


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
    ) -> None:
        self._structure, self._lines, self._discounts = structure, lines, discounts
        self._treaty_series, self._peril_series = treaty_series, peril_series
        self._size = discounts.shape[1]
        self._panels = Panels(reinsurers, years, self._size)
        self._places = {name: at for at, name in enumerate(lines)}
        self._ceded = np.zeros((len(lines), 5, self._size))
        # Recoverables held at the opening date have no series of their own.
        self._unkept = TreatySeries(*[np.zeros((years, self._size))] * len(TreatySeries._fields))
        self._cohorts = [self._cohort(tower, 0, {}) for tower in structure.towers if tower.of_reserves]

    def ceded(self, line: str) -> Floats:
        """The line's ceded payments, reserve, discounted reserve, premium and commission, net of bad debts."""
        return self._ceded[self._places[line]]

    def open(self) -> None:
        ledger = Ledger(0, self._ceded, np.zeros((4, self._size)))
        for cohort in self._cohorts:
            held = [rank for rank in cohort.ranks if rank[0].placed.name is None]
            cohort.cede(cohort.gross(self._discounts), held, self._panels.shortfall, ledger, leaves=False)

    def advance(self, year: int, events: Mapping[str, Events], risks: Floats) -> None:
        if not self._structure.towers:
            return
        self._ceded[:] = 0.0
        ledger = Ledger(year, self._ceded, risks)
        self._cohorts = [cohort for cohort in self._cohorts if cohort.is_open(year)]
        self._cohorts += [
            self._cohort(tower, year, events)
            for tower in self._structure.towers
            if not tower.of_reserves and (tower.perils or tower.ranks(year))
        ]
        self._panels.take_defaults(year)
        for cohort in self._cohorts:
            gross, perils = cohort.gross(self._discounts), cohort.tower.perils if cohort.origin == year else ()
            net = cohort.cede(gross, cohort.ranks, self._panels.shortfall, ledger, leaves=bool(perils))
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
                ranks[-1].append(
                    Account(placed, tower, year, self._places, premiums, series, self._bought(placed, year))
                )
        return Cohort(self._structure, tower, year, ranks, self._lines, events)

    def _bought(self, placed: Placed, year: int) -> Floats:
        """A premium from `loading` follows the path's exposure. Any other stops once all of its lines are closed."""
        lines = [(self._lines[segment.line], segment.kind) for segment in placed.segments]
        exposures = [line.expected_claims if kind == "claims" else line.volume for line, kind in lines]
        mean = sum(exposures[1:], exposures[0]) / len(exposures)
        if placed.segments[0].kind == "reserves":
            return np.ones(self._size)
        return np.maximum.reduce([line.is_open(year) for line, _ in lines]) if placed.treaty.loading is None else mean

    def _subject_premium(self, tower: Tower, line: str, year: int, inuring: list[Account]) -> Floats:
        """Earned premium, less what inuring treaties cost. For a cover of reserves, those reserves as held."""
        if tower.of_reserves:
            held = sum(a.share for a in inuring if a.placed.name is None and line in a.placed.lines)
            return (1 - held) * np.maximum(self._lines[line].old.booked.reserve, 0.0)
        return np.maximum(self._lines[line].earned(year) - sum(account.premium_of(line) for account in inuring), 0.0)
