"""The figures by which runs are compared, and the sampling error of a difference on the same paths."""

import math
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np

from dfa_engine.analysis import estimates
from dfa_engine.analysis.estimates import Estimate, Z, reported
from dfa_engine.analysis.outcomes import Outcomes
from dfa_engine.arrays import Floats
from dfa_engine.errors import Fault, InputError, suggest

_RESAMPLES = 400


class Measure(NamedTuple):
    title: str
    series: str
    statistic: Literal["mean", "sd", "var", "tvar", "chance", "ratio"]


MEASURES = {
    "opening_surplus": Measure("Opening surplus", "opening", "mean"),
    "var": Measure("Capital: first-year VaR", "fall", "var"),
    "tvar": Measure("First-year TVaR", "fall", "tvar"),
    "deepest_var": Measure("VaR of the deepest fall", "deepest", "var"),
    "solvency_ratio": Measure("Solvency ratio", "fall", "ratio"),
    "first_year_ruin": Measure("Ruin in the first year", "ruined_at_once", "chance"),
    "ruin": Measure("Ruin by the end", "ruined", "chance"),
    "profit": Measure("Mean profit, first year", "profit", "mean"),
    "total_profit": Measure("Mean profit, all years", "total_profit", "mean"),
    "surplus": Measure("Mean closing surplus", "surplus", "mean"),
    "surplus_sd": Measure("SD of closing surplus", "surplus", "sd"),
    "gross_paid": Measure("Mean gross claims paid", "gross_paid", "mean"),
}


def known_measure(name: str, option: str) -> str:
    if name not in MEASURES:
        raise InputError(Fault(f"there is no measure named '{name}'; {suggest(name, MEASURES)}", option))
    return name


def solvency_ratio(opening: float, var: Estimate) -> Estimate | None:
    """None where the capital needed may be nothing."""
    if var.low <= 0:
        return None
    return Estimate(opening / var.value, *sorted((opening / var.high, opening / var.low)))


def estimate(name: str, outcomes: Outcomes, level: float) -> Estimate | None:
    _, series, statistic = MEASURES[name]
    values = getattr(outcomes, series)
    if np.isnan(values[0]):
        return None
    if statistic == "chance":
        return estimates.proportion(int(np.count_nonzero(values)), values.size)
    if statistic in ("mean", "sd"):
        return (estimates.mean if statistic == "mean" else estimates.standard_deviation)(values)
    if statistic == "tvar":
        return estimates.tail_mean(np.sort(values), level)
    var = estimates.quantile(np.sort(values), level)
    return var if statistic == "var" else solvency_ratio(float(outcomes.opening[0]), var)


def figures(outcomes: Outcomes, level: float, names: Iterable[str] = MEASURES) -> dict[str, Any]:
    return {key: value for name in names for key, value in reported(name, estimate(name, outcomes, level)).items()}


def differences(base: Outcomes, other: Outcomes, level: float) -> dict[str, Any]:
    return {
        key: value for name in MEASURES for key, value in reported(name, _difference(name, base, other, level)).items()
    }


def _difference(name: str, base: Outcomes, other: Outcomes, level: float) -> Estimate | None:
    before, after = estimate(name, base, level), estimate(name, other, level)
    if before is None or after is None:
        return None
    _, series, statistic = MEASURES[name]
    change, first, second = after.value - before.value, getattr(base, series), getattr(other, series)
    if first.size != second.size:
        margin = math.hypot(before.high - before.low, after.high - after.low) / 2
    elif statistic == "chance":
        # Bonett and Price (2012): one more path each way, as few may differ. None can if the runs are one.
        more, fewer = (np.count_nonzero(flips) + 1 for flips in (second > first, second < first))
        variance = (more + fewer - (more - fewer) ** 2 / (first.size + 2)) / (first.size + 2) ** 2
        same = change == 0 and np.array_equal(base.surplus, other.surplus) and np.array_equal(first, second)
        margin = 0.0 if same else Z * math.sqrt(variance)
    elif statistic in ("var", "ratio"):
        one, two = _resampled_quantiles(first, second, level)
        with np.errstate(divide="ignore", invalid="ignore"):
            changes = two - one if statistic == "var" else other.opening[0] / two - base.opening[0] / one
        margin = Z * float(changes[np.isfinite(changes)].std())
    else:
        return Estimate.around(change, _influence(second, statistic, level) - _influence(first, statistic, level))
    return Estimate(change, change - margin, change + margin)


def _influence(values: Floats, statistic: str, level: float) -> Floats:
    if statistic == "sd":
        return (values - values.mean()) ** 2 / (2 * values.std() or 1.0)
    if statistic == "tvar":
        return np.maximum(values - np.quantile(values, level, method="inverted_cdf"), 0.0) / (1 - level)
    return values


def _resampled_quantiles(first: Floats, second: Floats, level: float) -> Floats:
    """A bootstrap of the paths, with shape (run, resample). Only the paths near a quantile are weighted one by one."""
    size, generator = first.size, np.random.default_rng(0)
    rank, reach = int(size * level), int(6 * math.sqrt(size * level * (1 - level))) + 6
    start, stop = max(rank - reach, 0), min(rank + reach, size)
    orders = [np.argsort(values, kind="stable") for values in (first, second)]
    near = np.union1d(*(order[start:stop] for order in orders))
    below = np.zeros((2, size), dtype=bool)
    for marks, order in zip(below, orders, strict=True):
        marks[order[:start]] = True
    kinds = np.delete(below[0] + 2 * below[1], near)  # the other paths are below neither quantile, one, or both
    lumps = generator.poisson(np.bincount(kinds, minlength=4), (_RESAMPLES, 4))
    weights = generator.poisson(1.0, (_RESAMPLES, near.size))
    wanted = level * (lumps.sum(axis=1) + weights.sum(axis=1))
    found = np.empty((2, _RESAMPLES))
    for run, values in enumerate((first[near], second[near])):
        order = np.argsort(values, kind="stable")
        counted = (lumps[:, run + 1] + lumps[:, 3])[:, None] + np.cumsum(weights[:, order], axis=1)
        found[run] = values[order][np.minimum((counted < wanted[:, None]).sum(axis=1), near.size - 1)]
    return found
