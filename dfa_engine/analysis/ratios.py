"""The company's ratios by year, net of reinsurance."""

from functools import reduce
from typing import Any

import numpy as np

from dfa_engine.analysis.estimates import Estimate, proportion_of, quantile, ratio_of_means, reported
from dfa_engine.analysis.outcomes import Run
from dfa_engine.arrays import Floats

RATIOS = ("loss", "expense", "combined", "premium_to_surplus", "return_on_equity")
_PERCENTILES = ("5", "50", "95")
_of_means = ratio_of_means  # the name that the opening tables import


def _terms(run: Run, year: int, ratio: str) -> tuple[Floats, Floats]:
    def income(*names: str) -> Floats:
        return reduce(np.add, (run.read(("income", name), year) for name in names))

    if ratio == "premium_to_surplus":
        return income("written_premium"), run.surplus(year + 1)
    if ratio == "return_on_equity":
        return income("net_income"), run.surplus(year)
    costs = {"loss": ["incurred_losses"], "expense": ["expenses"], "combined": ["incurred_losses", "expenses"]}
    return income(*costs[ratio]), income("earned_premium")


def _of_year(above: Floats, below: Floats) -> dict[str, Estimate | None]:
    value = ratio_of_means(above, below)
    own = np.sort(above[below > 0] / below[below > 0])
    return {"value": value} | {key: quantile(own, float(key) / 100) if own.size else None for key in _PERCENTILES}


def ratios(run: Run) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for ratio in RATIOS:
        by_year = [_of_year(*_terms(run, year, ratio)) for year in range(run.years)]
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
