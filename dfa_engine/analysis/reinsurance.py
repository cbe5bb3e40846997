"""Gross, ceded and net by line; each treaty's worth; and catastrophes' exceedance curves."""

from functools import reduce
from typing import Any

import numpy as np

from dfa_engine.analysis.estimates import (
    FEWEST_IN_TAIL,
    mean,
    proportion_of,
    quantile,
    quantiles,
    reported,
    standard_deviation,
    tail_mean,
)
from dfa_engine.analysis.outcomes import Run, StoredRun
from dfa_engine.analysis.sample import Sample
from dfa_engine.arrays import Floats
from dfa_engine.results.names import path_of

RETURN_PERIODS = (2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000)
Figures = dict[str, Any]


def _together(run: Run, group: str, names: list[str], series: str, join: np.ufunc = np.add) -> Floats:
    """The first year of a series, joined over some lines or perils."""
    return reduce(join, (run.read((group, name, series), 0) for name in names))


def by_line(run: StoredRun, level: float) -> Figures | None:
    """The first year's premium and incurred losses."""
    names = run.results.names_in("lines")
    if not names:
        return None
    lines = {name: _gross_to_net(run, [name], level) for name in names}
    return {"lines": lines, "total": _gross_to_net(run, names, level)}


def _gross_to_net(run: StoredRun, lines: list[str], level: float) -> Figures:
    premium, ceded_premium, losses, ceded = (
        run.sample(_together, "lines", lines, series).kept()
        for series in ("earned_premium", "ceded_premium", "gross_incurred", "ceded_incurred")
    )
    sides = {
        "gross": (premium, losses),
        "ceded": (ceded_premium, ceded),
        "net": (premium.map(np.subtract, ceded_premium), losses.map(np.subtract, ceded)),
    }
    return {
        side: reported("premium", mean(earned)) | _spread(incurred, level) for side, (earned, incurred) in sides.items()
    }


def _spread(losses: Sample, level: float) -> Figures:
    var = quantile(losses, level)
    return (
        reported("mean", mean(losses))
        | reported("sd", standard_deviation(losses))
        | reported("var", var)
        | reported("tvar", tail_mean(losses, level, var.value))
    )


def by_treaty(run: StoredRun) -> Figures:
    """Each treaty's first year, as last booked."""
    stored = run.results.names_in("reinsurance")
    return {
        name: each | _treaty(run, name, each["first_year"])
        for name, each in run.results.listed("treaties").items()
        if name in stored
    }


def _treaty(run: StoredRun, name: str, year: int) -> Figures:
    recoveries, cost, full_limits, exhausted = (
        run.row(("reinsurance", name, series), year - run.results.start_year).kept()
        for series in ("treaty_year_recoveries", "treaty_year_cost", "full_limits", "exhausted")
    )
    attaching = proportion_of(recoveries)
    if run.results.holds(path_of("reinsurance", name, "attaching")):  # an expected recovery is hardly ever zero
        attaching = mean(run.row(("reinsurance", name, "attaching"), year - run.results.start_year))
    return (
        reported("recovery", mean(recoveries))
        | reported("cost", mean(cost))
        | reported("net_cost", mean(cost.map(np.subtract, recoveries)))
        | reported("attaching", attaching)
        | reported("full_limit", proportion_of(full_limits))
        | reported("exhausting", proportion_of(exhausted))
    )


def by_peril(run: StoredRun) -> Figures | None:
    """The first year's losses. Return periods that rest on too few paths are left out."""
    names = run.results.names_in("catastrophes")
    if not names:
        return None
    periods = [period for period in RETURN_PERIODS if run.results.paths / period >= FEWEST_IN_TAIL]

    def gross_and_net(perils: list[str]) -> Figures:
        return {side: _curves(run, perils, side, periods) for side in ("gross", "net")}

    perils = {name: gross_and_net([name]) for name in names}
    return {"return_periods": periods, "perils": perils, "total": gross_and_net(names)}


def _curves(run: StoredRun, perils: list[str], side: str, periods: list[int]) -> Figures:
    levels = [1 - 1 / period for period in periods]
    sums = run.sample(_together, "catastrophes", perils, f"{side}_loss").kept()
    largest = run.sample(_together, "catastrophes", perils, f"{side}_largest", np.maximum).kept()
    return (
        reported("mean", mean(sums))
        | reported("occurrence", quantiles(largest, levels))
        | reported("aggregate", quantiles(sums, levels))
    )
