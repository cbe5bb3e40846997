"""Placing each year's treaties on its business."""

from collections.abc import Mapping, Sequence

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.claims.catastrophes import Events
from dfa_engine.reinsurance.account import Account
from dfa_engine.reinsurance.ceding import Cover
from dfa_engine.reinsurance.cohort import Cohort, GrossLine
from dfa_engine.reinsurance.cost import SubjectBusiness
from dfa_engine.reinsurance.quotes import Exposure, Quote
from dfa_engine.reinsurance.segments import Segment
from dfa_engine.reinsurance.structure import Placed, Structure, Tower
from dfa_engine.underwriting.plan import ratio


class Placing:
    def __init__(self, structure: Structure, lines: Mapping[str, GrossLine], quotes: Mapping[str, Quote]) -> None:
        self._structure = structure
        self._lines = lines
        self._quotes = quotes
        self._running_out: dict[str | None, Account] = {}  # the latest year of each treaty that attaches to risks

    def reserve_cohorts(self, towers: Sequence[Tower]) -> list[Cohort]:
        return [self._cohort(tower, 0, {}) for tower in towers if tower.of_reserves]

    def new_cohorts(self, towers: Sequence[Tower], year: int, events: Mapping[str, Events]) -> list[Cohort]:
        in_use = (tower for tower in towers if not tower.of_reserves and (tower.perils or tower.ranks(year)))
        return [self._cohort(tower, year, events) for tower in in_use]

    def _cohort(self, tower: Tower, year: int, events: Mapping[str, Events]) -> Cohort:
        in_force = tower.ranks(year)
        ranks: list[list[Cover]] = []
        for at, rank in enumerate(in_force):
            earlier = [cover for covers in ranks for cover in covers]
            later = {segment for each in in_force[at + 1 :] for placed in each for segment in placed.segments}
            ranks.append([])
            for placed in rank:
                inuring = [cover for cover in earlier if set(cover.segments) & set(placed.segments)]
                ranks[-1] += self._covers(placed, tower, year, inuring, inures=bool(later & set(placed.segments)))
        return Cohort(self._structure, tower, year, ranks, self._lines, events)

    def _covers(self, placed: Placed, tower: Tower, year: int, inuring: list[Cover], inures: bool) -> list[Cover]:
        """The year's own treaty year, and before it the last one if that attaches to risks that are still running."""
        covers = []
        new_business = None
        if placed.treaty.attaches_to_risks() and not placed.takes_portfolio(year):
            new_business = {line: self._lines[line].new_business.copy() for line in tower.lines}
        if year - 1 in placed.treaty_years(year):
            covers.append(Cover(self._running_out[placed.name], year, new_business, inures))
        if year in placed.years:
            account = Account(placed, year, self._business(placed, year, inuring), self._quotes.get(placed.name or ""))
            covers.append(Cover(account, year, new_business, inures))
            if placed.treaty.attaches_to_risks():
                self._running_out[placed.name] = account
        return covers

    def _business(self, placed: Placed, year: int, inuring: list[Cover]) -> SubjectBusiness:
        exposures = list(map(self._exposure, placed.segments))
        if placed.segments[0].kind == "reserves":
            reserves = {line: self._net_best_estimate(line, inuring) for line in placed.lines}
            return SubjectBusiness(reserves, None, exposures, is_bought=exposures[0].volume)
        costs = [cover.account.premium_earned(year) for cover in inuring]
        earned = {}
        for line in placed.lines:
            net = self._lines[line].earned(year) - sum(cost[line] for cost in costs if line in cost)
            earned[line] = np.maximum(net, 0.0)
        is_open = np.maximum.reduce([self._lines[line].is_open(year) for line in placed.lines])
        if not placed.treaty.attaches_to_risks():
            return SubjectBusiness(earned, None, exposures, is_open)
        return self._business_written(placed, year, SubjectBusiness(earned, None, exposures, is_open))

    def _business_written(self, placed: Placed, year: int, as_earned: SubjectBusiness) -> SubjectBusiness:
        """Earlier treaties take the same share of the written premium as of the earned."""
        premiums, unearned_shares = {}, {}
        has_policies = np.zeros(as_earned.is_bought.size, dtype=bool)
        for name, net_earned in as_earned.premiums.items():
            line = self._lines[name]
            written = line.earned(year) + line.unearned if placed.takes_portfolio(year) else line.written(year)
            premiums[name] = written * ratio(net_earned, line.earned(year), 1.0)
            unearned_shares[name] = ratio(line.unearned, written, 0.0)
            has_policies |= (written > 0) | (line.new_business * line.is_open(year) > 0)
        return SubjectBusiness(premiums, unearned_shares, as_earned.exposures, has_policies.astype(float))

    def _exposure(self, segment: Segment) -> Exposure:
        line = self._lines[segment.line]
        if segment.kind == "reserves":
            return Exposure(*np.ones((3, line.volume.size)))
        against_plan = line.expected_claims if segment.kind == "claims" else line.volume
        return Exposure(against_plan, line.volume, line.unmanaged_volume)

    def _net_best_estimate(self, line: str, inuring: list[Cover]) -> Floats:
        """The subject premium of a cover of reserves: net of the recoverable that is already held."""
        accounts = (cover.account for cover in inuring)
        held = sum(each.share for each in accounts if each.placed.name is None and line in each.placed.lines)
        return (1 - held) * np.maximum(self._lines[line].old.unit().to_date.reserve, 0.0)
