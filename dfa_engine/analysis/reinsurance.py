"""Gross, ceded and net by line; each treaty's worth; and catastrophes' exceedance curves."""

from typing import Any

import numpy as np

from dfa_engine.analysis.estimates import (
    FEWEST_IN_TAIL,
    mean,
    proportion,
    quantile,
    reported,
    standard_deviation,
    tail_mean,
)
from dfa_engine.arrays import Floats
from dfa_engine.results.reader import ResultsFile

RETURN_PERIODS = (2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000)
Figures = dict[str, Any]


def by_line(results: ResultsFile, level: float) -> Figures | None:
    """The first year's premium and incurred losses."""
    names = results.names_in("lines")
    if not names:
        return None
    total, lines = np.zeros((4, results.paths)), {}
    for name in names:
        series = ("earned_premium", "ceded_premium", "gross_incurred", "ceded_incurred")
        figures = np.array([results.row(("lines", name, each), 0) for each in series])
        lines[name] = _gross_to_net(figures, level)
        total += figures
    return {"lines": lines, "total": _gross_to_net(total, level)}


def _gross_to_net(figures: Floats, level: float) -> Figures:
    premium, ceded_premium, losses, ceded = figures
    sides = {
        "gross": (premium, losses),
        "ceded": (ceded_premium, ceded),
        "net": (premium - ceded_premium, losses - ceded),
    }
    return {
        side: reported("premium", mean(earned)) | _spread(incurred, level) for side, (earned, incurred) in sides.items()
    }


def _spread(losses: Floats, level: float) -> Figures:
    ordered = np.sort(losses)
    return (
        reported("mean", mean(ordered))
        | reported("sd", standard_deviation(ordered))
        | reported("var", quantile(ordered, level))
        | reported("tvar", tail_mean(ordered, level))
    )


def by_treaty(results: ResultsFile) -> Figures:
    """Each treaty's first year, as last booked."""
    stored = results.names_in("reinsurance")
    return {
        name: each | _treaty(results, name, each["first_year"])
        for name, each in results.listed("treaties").items()
        if name in stored
    }


def _treaty(results: ResultsFile, name: str, year: int) -> Figures:
    recoveries, cost, full_limits, exhausted = (
        results.row(("reinsurance", name, series), year - results.start_year)
        for series in ("treaty_year_recoveries", "treaty_year_cost", "full_limits", "exhausted")
    )
    figures = (
        reported("recovery", mean(recoveries))
        | reported("cost", mean(cost))
        | reported("net_cost", mean(cost - recoveries))
    )
    for key, values in {"attaching": recoveries, "full_limit": full_limits, "exhausting": exhausted}.items():
        figures |= reported(key, proportion(int(np.count_nonzero(values > 0)), results.paths))
    return figures


def by_peril(results: ResultsFile) -> Figures | None:
    """The first year's losses. Return periods that rest on too few paths are left out."""
    names = results.names_in("catastrophes")
    if not names:
        return None
    periods = [period for period in RETURN_PERIODS if results.paths / period >= FEWEST_IN_TAIL]
    sums, largest, perils = np.zeros((2, results.paths)), np.zeros((2, results.paths)), {}
    for name in names:
        own_sums, own_largest = (
            np.array([results.row(("catastrophes", name, f"{side}_{series}"), 0) for side in ("gross", "net")])
            for series in ("loss", "largest")
        )
        perils[name] = _curves(own_sums, own_largest, periods)
        sums, largest = sums + own_sums, np.maximum(largest, own_largest)
    return {"return_periods": periods, "perils": perils, "total": _curves(sums, largest, periods)}


def _curves(sums: Floats, largest: Floats, periods: list[int]) -> Figures:
    def curve(name: str, losses: Floats) -> Figures:
        ordered = np.sort(losses)
        return reported(name, [quantile(ordered, 1 - 1 / period) for period in periods])

    return {
        side: reported("mean", mean(sums[at])) | curve("occurrence", largest[at]) | curve("aggregate", sums[at])
        for at, side in enumerate(("gross", "net"))
    }
