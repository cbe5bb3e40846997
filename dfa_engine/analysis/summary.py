"""The figures of a results file. Series are read a year at a time, so memory stays at a few rows."""

from collections import defaultdict
from typing import Any

import numpy as np

from dfa_engine.analysis import capital, ratios, reinsurance
from dfa_engine.analysis.allocation import allocate
from dfa_engine.analysis.estimates import (
    FEWEST_FOR_INTERVAL,
    FEWEST_IN_TAIL,
    Estimate,
    is_thin,
    mean,
    proportion,
    quantile,
    reported,
)
from dfa_engine.analysis.measures import solvency_ratio
from dfa_engine.analysis.outcomes import Run
from dfa_engine.arrays import Floats
from dfa_engine.results.reader import ResultsFile

PERCENTILES = ("0.5", "5", "25", "50", "75", "95", "99.5")


def heading(results: ResultsFile) -> dict[str, Any]:
    """What was run."""
    attributes = results.attributes
    return {
        "name": attributes["name"],
        "scenarios": results.listed("scenarios"),
        "units": attributes["units"] or None,
        "paths": results.paths,
        "seed": int(attributes["seed"]),
        "basis": attributes["basis"],
        "years": list(range(results.start_year, results.start_year + results.years)),
    }


def summarise(results: ResultsFile, level: float) -> dict[str, Any]:
    run = Run.stored(results)
    solvency, deficits, ruined = _solvency(run, results.paths, level)
    solvency["capital"]["meyers"] = capital.meyers(_aggregate_loss(run))
    return heading(results) | {
        "level": level,
        **solvency,
        "ratios": ratios.ratios(run),
        "rules": ratios.rules(run, results.names_in("management/rules")),
        "allocation": allocate(run, next(run.year_ends())[1], level),
        "policyholder_deficit": reported("expected", deficits),
        "losses": reinsurance.by_line(results, level),
        "treaties": reinsurance.by_treaty(results),
        "catastrophes": reinsurance.by_peril(results),
        "events": results.listed("events"),
        "warnings": results.listed("warnings") + _thin_tails(results.paths, level, ruined) + _undiscounted(run),
    }


def _solvency(run: Run, paths: int, level: float) -> tuple[dict[str, Any], list[Estimate], int]:
    """Surplus, ruin and capital; the policyholder deficits; and how many paths are ruined."""
    opening = float(run.surplus(0)[0])
    by_year: dict[str, list[Estimate]] = defaultdict(list)
    ruin_year = np.zeros(paths, dtype=np.int8)  # 0 while solvent
    deepest = np.full(paths, -np.inf)
    for year, (surplus, fall, fails) in enumerate(run.year_ends()):
        fails &= ruin_year == 0
        ruin_year[fails] = year + 1
        by_year["first_ruin"].append(proportion(int(np.count_nonzero(fails)), paths))
        by_year["ruin"].append(proportion(int(np.count_nonzero(ruin_year)), paths))
        np.maximum(deepest, fall, out=deepest)
        if year == 0:
            var, tvar = capital.tail(fall, level, run.replicates)
        surplus.sort()
        by_year["mean"].append(mean(surplus))
        by_year["deficit"].append(_deficit(surplus))
        for percentile in PERCENTILES:
            by_year[percentile].append(quantile(surplus, float(percentile) / 100))
    cumulative = reported("probability", by_year["ruin"])
    ruined = ruin_year[ruin_year > 0].astype(float)
    figures = {
        "surplus": {
            "opening": opening,
            **reported("mean", by_year["mean"]),
            "percentiles": {key: reported("value", by_year[key]) for key in PERCENTILES},
        },
        "ruin": {
            "threshold": float(run.ruin_threshold),
            "probability": cumulative["probability"],
            "interval": cumulative["probability_interval"],
            **reported("first_ruin", by_year["first_ruin"]),
            **reported("mean_time", _time_to_ruin(ruined, paths, run.years)),
        },
        "capital": {
            **reported("var", var),
            **reported("tvar", tvar),
            **reported("solvency_ratio", solvency_ratio(opening, var)),
            "horizon": capital.value_at_risk(fall, level, run.replicates),
            "deepest": capital.value_at_risk(deepest, level, run.replicates),
        },
    }
    return figures, by_year["deficit"], ruined.size


def _time_to_ruin(years_lasted: Floats, paths: int, years: int) -> Estimate | None:
    """The mean of the ruined paths' `years_lasted`."""
    if not years_lasted.size:
        return None
    found = mean(years_lasted)
    if found.low == found.high and years > 1 and years_lasted.size < paths:
        return Estimate(found.value)  # these all failed in one year, but others need not
    return found.at_least(1.0)


def _deficit(ordered: Floats) -> Estimate:
    """The mean amount by which surplus is below zero."""
    short = -ordered[: np.searchsorted(ordered, 0.0)]
    value = float(short.sum() / ordered.size)
    if short.size < FEWEST_FOR_INTERVAL:
        return Estimate(value)
    return Estimate.around(value, short, ordered.size).at_least(0.0)


def _aggregate_loss(run: Run) -> Floats:
    """Meyers's aggregate loss: the first year's net claim payments, and the net reserves at its end on the basis."""

    def held(name: str, row: int) -> Floats:
        return run.read(("balance_sheet", name), row)

    opening = held("loss_reserves", 0) - held("reinsurance_recoverable", 0)
    booked = opening + run.read(("income", "incurred_losses"), 0)
    if run.basis == "statutory":
        return booked
    # The two surpluses differ by the bonds' unrealised gains, and by the reserves' discount and carried margin.
    on_bonds = held("bonds_at_market", 1) - held("bonds", 1)
    on_reserves = held("economic_surplus", 1) - held("surplus", 1) - on_bonds
    is_rounding = np.abs(on_reserves) < 1e-11 * np.abs(held("total_assets", 1))
    return booked - np.where(is_rounding, 0.0, on_reserves)


def _undiscounted(run: Run) -> list[str]:
    if run.basis == "economic" and not run.discounts_risks:
        cause = "this file holds no discounted cost by risk, so its allocation puts all discounting under market"
        return [f"{cause}; run the study again"]
    return []


def thin_tail(paths: int, level: float) -> list[str]:
    share = 1 - level
    if not is_thin(paths, level, FEWEST_IN_TAIL):
        return []
    beyond = int(paths * share + 1e-6)
    subject = {0: "no paths lie", 1: "only one path lies"}.get(beyond, f"only {beyond} paths lie")
    return [
        f"{subject} beyond the {100 * level:.6g}% level, so the tail "
        f"figures and their intervals are unreliable; run at least {round(FEWEST_IN_TAIL / share):,} paths"
    ]


def _thin_tails(paths: int, level: float, ruined: int) -> list[str]:
    warnings = thin_tail(paths, max(level, float(PERCENTILES[-1]) / 100))
    if 0 < ruined < min(FEWEST_IN_TAIL, paths):
        subject = "only one path is" if ruined == 1 else f"only {ruined} paths are"
        warnings.append(f"{subject} ruined, so time to ruin and the policyholder deficit are rough")
    return warnings
