"""The figures by which runs are compared, and the sampling error of a difference on the same paths."""

import math
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np

from dfa_engine.analysis import capital, estimates
from dfa_engine.analysis.estimates import FEWEST_FOR_INTERVAL, Estimate, reported
from dfa_engine.analysis.outcomes import Outcomes
from dfa_engine.arrays import Floats
from dfa_engine.errors import Fault, InputError, suggest

_RESAMPLES = 400


class Measure(NamedTuple):
    title: str
    series: str
    statistic: Literal["mean", "sd", "var", "tvar", "chance", "ratio", "of_premium"]


MEASURES = {
    "opening_surplus": Measure("Opening surplus", "opening", "mean"),
    "var": Measure("Capital: first-year VaR", "fall", "var"),
    "tvar": Measure("First-year TVaR", "fall", "tvar"),
    "deepest_var": Measure("VaR of the deepest fall, before dividends", "deepest", "var"),
    "solvency_ratio": Measure("Solvency ratio", "fall", "ratio"),
    "first_year_ruin": Measure("Ruin in the first year", "ruined_at_once", "chance"),
    "ruin": Measure("Ruin by the end", "ruined", "chance"),
    "profit": Measure("Mean profit, first year", "profit", "mean"),
    "total_profit": Measure("Mean profit, all years", "total_profit", "mean"),
    "surplus": Measure("Mean closing surplus", "surplus", "mean"),
    "surplus_sd": Measure("SD of closing surplus", "surplus", "sd"),
    "gross_paid": Measure("Mean gross claims paid", "gross_paid", "mean"),
    "premium": Measure("Mean net earned premium, all years", "premium", "mean"),
    "loss_ratio": Measure("Net loss ratio, all years", "losses", "of_premium"),
    "combined_ratio": Measure("Net combined ratio, all years", "losses_and_expenses", "of_premium"),
}


def known_measure(name: str, option: str) -> str:
    if name not in MEASURES:
        raise InputError(Fault(f"there is no measure named '{name}'; {suggest(name, MEASURES)}", option))
    return name


def solvency_ratio(opening: float, var: Estimate) -> Estimate | None:
    """None where the capital needed may be nothing."""
    if var.value <= 0 or var.low <= 0:
        return None
    if not var.has_interval:
        return Estimate(opening / var.value)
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
    if statistic == "of_premium":
        return estimates.ratio_of_means(values, outcomes.premium)
    var, tvar = capital.tail(values, level, outcomes.replicates)
    if statistic == "ratio":
        return solvency_ratio(float(outcomes.opening[0]), var)
    return var if statistic == "var" else tvar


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
    measure = MEASURES[name]
    change = after.value - before.value
    if not (before.has_interval and after.has_interval):
        return Estimate(change)
    is_of_tail = measure.statistic in ("var", "tvar", "ratio")
    if is_of_tail and estimates.is_thin(min(base.fall.size, other.fall.size), level, FEWEST_FOR_INTERVAL):
        return Estimate(change)
    if base.fall.size != other.fall.size:
        return after.plus(before.times(-1))
    if measure.statistic == "chance":
        return _change_of_chance(measure, base, other)._replace(value=change)
    if measure.statistic in ("var", "ratio"):
        margin = _margin_of_quantiles(measure, base, other, level)
        return Estimate(change, change - margin, change + margin)
    return Estimate.around(change, _influence(measure, other, level) - _influence(measure, base, level))


def _change_of_chance(measure: Measure, base: Outcomes, other: Outcomes) -> Estimate:
    """The share of paths that the scenario ruins less the share that it saves, from the exact interval of each."""
    first = getattr(base, measure.series)
    second = getattr(other, measure.series)
    if np.array_equal(base.surplus, other.surplus) and np.array_equal(first, second):
        return Estimate(0.0, 0.0, 0.0)  # the runs are one, so no other path would differ either
    ruined = estimates.proportion_of(second > first)
    saved = estimates.proportion_of(second < first)
    # No path is both, so the two shares pull apart.
    others = (1 - ruined.value) * (1 - saved.value)
    correlation = math.sqrt(ruined.value * saved.value / others) if others else 0.0
    return ruined.plus(saved.times(-1), correlation)


def _margin_of_quantiles(measure: Measure, base: Outcomes, other: Outcomes, level: float) -> float:
    before, after = _resampled_quantiles(getattr(base, measure.series), getattr(other, measure.series), level)
    with np.errstate(divide="ignore", invalid="ignore"):
        changes = after - before if measure.statistic == "var" else other.opening[0] / after - base.opening[0] / before
    # A quantile's spread is read from the few paths beside it, whose number goes as the root of the tail's.
    freedom = 2 * math.sqrt(base.fall.size * (1 - level))
    return estimates.student(freedom) * float(changes[np.isfinite(changes)].std())


def _influence(measure: Measure, outcomes: Outcomes, level: float) -> Floats:
    """Each path's first-order effect on a mean, an SD, a TVaR or a ratio to premium."""
    values: Floats = getattr(outcomes, measure.series)
    if measure.statistic == "sd":
        return (values - values.mean()) ** 2 / (2 * values.std() or 1.0)
    if measure.statistic == "tvar":
        return np.maximum(values - np.quantile(values, level, method="inverted_cdf"), 0.0) / (1 - level)
    if measure.statistic == "of_premium":
        premium = outcomes.premium.mean()
        return (values - values.mean() / premium * outcomes.premium) / premium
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
