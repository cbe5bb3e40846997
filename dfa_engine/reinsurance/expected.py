"""Expected recoveries: the mean of what the treaties take, over scenarios of the development to come."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.reinsurance.ceding import Cover
from dfa_engine.reinsurance.subject import Cession, Charge, Recovery, Subject, ultimate_of
from dfa_engine.reserves.remaining import SCENARIOS
from dfa_engine.reserves.unit import DISCOUNTED, PAID, RESERVE, Unit
from dfa_engine.underwriting.plan import ratio


class Development(NamedTuple):
    """What one line's unpaid losses come to, over their estimate. Both are (age, equally likely scenario)."""

    nominal: Floats
    real: Floats  # before inflation

    def of(self, unit: Unit, age: int, scenario: int) -> Unit:
        if age >= len(self.nominal):
            return unit
        return unit.developed(self.nominal[age, scenario], self.real[age, scenario])


class Developments(NamedTuple):
    """By line."""

    accident_years: Mapping[str, Development]
    reserves: Mapping[str, Development]  # whose age is the projected year


class _Sum:
    """One treaty's figures, added up over the scenarios."""

    def __init__(self, cover: Cover, paths: int) -> None:
        self.recoveries = {segment: np.zeros((3, paths)) for segment in cover.segments}
        self.reinstatement_premium = np.zeros(paths)
        self.commission = np.zeros(paths)
        self.attaching = np.zeros(paths)
        self.used: list[Floats | None] = []

    def add(self, cession: Cession) -> None:
        attaches = np.zeros(self.attaching.size, dtype=bool)
        for recovery in cession.recoveries:
            recovery.add_to(self.recoveries[recovery.segment])
            recovers = np.flatnonzero(ultimate_of(recovery.amounts) > 0)
            attaches[recovers if recovery.paths is None else recovery.paths[recovers]] = True
        self.attaching += attaches
        self.used.append(cession.used)
        for total, charge in (
            (self.reinstatement_premium, cession.reinstatement_premium),
            (self.commission, cession.commission),
        ):
            if charge is not None:
                total[slice(None) if charge.paths is None else charge.paths] += charge.amounts


def expected_cessions(
    gross: Subject, booked: Mapping[Cover, Cession], scenarios: Iterable[tuple[Subject, Mapping[Cover, Cession]]]
) -> dict[Cover, Cession]:
    """What has been collected stays as the booked losses give it, and the rest of the mean is the recoverable.

    Each scenario is its gross losses, and what the treaties take of them.
    """
    paths = gross.path_count
    sums = {cover: _Sum(cover, paths) for cover in booked}
    shared = {segment for cover in booked if cover.treaty.shares_all_totals() for segment in cover.segments}
    gross_means = {segment: np.zeros((3, paths)) for segment in shared if not gross.sources[segment].are_paid_alike}
    for developed, cessions in scenarios:
        for cover, total in sums.items():
            total.add(cessions[cover])
        for segment, mean in gross_means.items():
            mean += developed.totals(segment) / SCENARIOS
    found = {}
    for cover, cession in booked.items():
        total = sums[cover]
        collected = _Sum(cover, paths)
        collected.add(cession)
        recoveries = []
        for segment, amounts in total.recoveries.items():
            amounts /= SCENARIOS
            if segment in gross_means and cover.treaty.shares_all_totals():
                _follow_gross(amounts, gross_means[segment], gross.totals(segment))
            # A claim that is settled in one sum and grows into the layer would have been partly collected by now.
            overdue = amounts[PAID] - collected.recoveries[segment][PAID]
            amounts[PAID] = collected.recoveries[segment][PAID]
            amounts[RESERVE] += overdue
            amounts[DISCOUNTED] += overdue
            recoveries.append(Recovery(segment, amounts))
        found[cover] = cession._replace(
            recoveries=recoveries,
            used_by_scenario=total.used if cover.treaty.attaches_to_risks() else (),
            attaching=total.attaching / SCENARIOS,
            reinstatement_premium=cession.reinstatement_premium and Charge(total.reinstatement_premium / SCENARIOS),
            commission=cession.commission and Charge(total.commission / SCENARIOS),
        )
    return found


def _follow_gross(ceded: Floats, scenarios: Floats, booked: Floats) -> None:
    """The scenarios' mean of large claims is not quite their gross reserve. A share of them must not differ by that."""
    for part in (RESERVE, DISCOUNTED):
        correction = ratio(booked[PAID] + booked[part], scenarios[PAID] + scenarios[part], 1.0)
        ceded[part] = (ceded[PAID] + ceded[part]) * correction - ceded[PAID]
