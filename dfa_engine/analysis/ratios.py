"""The company's ratios by year, net of reinsurance."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dfa_engine.analysis.estimates import Estimate, proportion_of, quantiles, ratio_of_means, reported
from dfa_engine.analysis.outcomes import Run, StoredRun
from dfa_engine.analysis.sample import Sample

RATIOS = ("loss", "expense", "combined", "premium_to_surplus", "return_on_equity")
_PERCENTILES = ("5", "50", "95")


def _terms(run: StoredRun) -> Iterator[tuple[str, Sample, Sample]]:
    """Each ratio's name, numerator and denominator, year after year."""

    def income(name: str, year: int) -> Sample:
        return run.row(("income", name), year).kept()

    surplus = run.sample(Run.surplus, 0).kept()
    for year in range(run.whole.years):
        yield "return_on_equity", income("net_income", year), surplus
        surplus = run.sample(Run.surplus, year + 1).kept()
        yield "premium_to_surplus", income("written_premium", year), surplus
        premium = income("earned_premium", year)
        losses = income("incurred_losses", year)
        expenses = income("expenses", year)
        yield "loss", losses, premium
        yield "expense", expenses, premium
        yield "combined", losses.map(np.add, expenses), premium


def _of_year(above: Sample, below: Sample) -> dict[str, Estimate | None]:
    """The ratio of the means, and percentiles of the paths' own ratios where the denominator is above zero."""
    found = {"value": ratio_of_means(above, below)}
    if below.moments.most <= 0:
        return found | dict.fromkeys(_PERCENTILES)
    if below.moments.least <= 0:
        is_positive = below.map(lambda each: each > 0).kept()
        above = above.on(is_positive)
        below = below.on(is_positive)
    own = above.map(np.divide, below)
    levels = [float(key) / 100 for key in _PERCENTILES]
    return found | dict(zip(_PERCENTILES, quantiles(own.kept(), levels), strict=True))


def ratios(run: StoredRun) -> dict[str, Any]:
    years: dict[str, list[dict[str, Estimate | None]]] = {ratio: [] for ratio in RATIOS}
    for ratio, above, below in _terms(run):
        years[ratio].append(_of_year(above, below))
    found: dict[str, Any] = {}
    for ratio, by_year in years.items():
        found[ratio] = reported("value", [year["value"] for year in by_year]) | {
            "percentiles": {key: reported("value", [year[key] for year in by_year]) for key in _PERCENTILES}
        }
    return found


def rules(run: StoredRun, names: list[str]) -> dict[str, Any]:
    """The chance that each acts at each year end."""
    return {
        name: reported(
            "probability",
            [proportion_of(run.row(("management", "rules", name, "acted"), year)) for year in range(run.whole.years)],
        )
        for name in names
    }
