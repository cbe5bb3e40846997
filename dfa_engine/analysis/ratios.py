"""The company's ratios by year, net of reinsurance."""

from typing import Any

import numpy as np

from dfa_engine.analysis.estimates import Estimate, mean, proportion_of, quantile, reported
from dfa_engine.analysis.outcomes import Run
from dfa_engine.arrays import Floats

RATIOS = ("loss", "expense", "combined", "premium_to_surplus", "return_on_equity")
_PERCENTILES = ("5", "50", "95")


def _terms(run: Run, year: int, ratio: str) -> tuple[Floats, Floats]:
    def income(*names: str) -> Floats:
        return np.sum([run.read(("income", name), year) for name in names], axis=0)

    if ratio == "premium_to_surplus":
        return income("written_premium"), run.surplus(year + 1)
    if ratio == "return_on_equity":
        return income("net_income"), run.surplus(year)
    costs = {"loss": ["incurred_losses"], "expense": ["expenses"], "combined": ["incurred_losses", "expenses"]}
    return income(*costs[ratio]), income("earned_premium")


def _of_means(above: Floats, below: Floats) -> Estimate | None:
    """The mean of the paths' own ratios would be swamped by the few whose divisor is near zero."""
    divisor = mean(below)
    if divisor.low <= 0:
        return None
    ratio = above.mean() / divisor.value
    return Estimate.around(ratio, (above - ratio * below) / divisor.value)


def ratios(run: Run) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for ratio in RATIOS:
        by_year: list[dict[str, Estimate | None]] = []
        for year in range(run.years):
            above, below = _terms(run, year, ratio)
            own = np.sort(above[below > 0] / below[below > 0])
            levels = {key: quantile(own, float(key) / 100) if own.size else None for key in _PERCENTILES}
            by_year.append({"value": _of_means(above, below), **levels})
        found[ratio] = reported("value", [year["value"] for year in by_year]) | {
            "percentiles": {key: reported("value", [year[key] for year in by_year]) for key in _PERCENTILES}
        }
    return found


def rules(run: Run, names: list[str]) -> dict[str, Any]:
    """The chance that each acts at each year end."""
    return {
        name: reported(
            "probability",
            [proportion_of(run.read(("management", "rules", name, "acted"), year)) for year in range(run.years)],
        )
        for name in names
    }
