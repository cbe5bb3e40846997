"""What `dfa check` shows of dependence: each stated correlation, beside the one that the outcomes reach."""

import numpy as np

from dfa_engine.analysis.dependence import elliptical_correlation, kendall_taus, linear_correlation
from dfa_engine.analysis.estimates import Estimate, mean
from dfa_engine.arrays import Floats
from dfa_engine.report.table import Cell, Figure, Table
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.reached import Joined, Outcome, joined_outcomes

_MOST_PAIRS = 28  # shown for one copula
_FEWEST_PATHS = 32
_NOTE = (
    "From a trial of the first year. Reached is on the scale of Stated, and comes from the ranks of the gross losses, "
    "defaults and economic series behind the drivers. Their other risks weaken it, and shared ones, such as inflation, "
    "add to it. Equal outcomes are ranked by their drivers. Linear is the ordinary correlation of the same outcomes."
)


def dependence_tables(model: Model) -> list[Table]:
    tables = [_table(joined) for joined in joined_outcomes(model)]
    if tables:
        tables[-1] = tables[-1]._replace(note=f"{tables[-1].note} {_NOTE}".strip())
    return tables


def _table(joined: Joined) -> Table:
    outcomes = {name: outcome for name, outcome in joined.outcomes.items() if _can_be_measured(outcome)}
    places = {name: place for place, name in enumerate(outcomes)}
    taus = kendall_taus(np.array([_ranks(outcome) for outcome in outcomes.values()])) if outcomes else np.empty(0)
    rows: list[list[Cell]] = []
    for first, second, stated in joined.pairs[:_MOST_PAIRS]:
        reached = linear = None
        if first in outcomes and second in outcomes:
            if not (_is_mostly_tied(outcomes[first]) or _is_mostly_tied(outcomes[second])):
                by_batch = taus[places[first], places[second]]
                reached = mean(by_batch) if joined.is_kendall_tau else elliptical_correlation(by_batch)
            linear = linear_correlation(outcomes[first].values, outcomes[second].values)
        rows.append([first, second, Figure(stated, kind="correlation"), _shown(reached), _shown(linear)])
    measure = "Kendall's tau" if joined.is_kendall_tau else "Correlations"
    headings = ["Between", "And", "Stated", "Reached", "Linear"]
    return Table("dependence", f"{measure} in {joined.source}", headings, rows, " ".join(_notes(joined, outcomes)))


def _can_be_measured(outcome: Outcome) -> bool:
    values = outcome.values
    return bool(values.size >= _FEWEST_PATHS and np.isfinite(values).all() and np.ptp(values) > 0)


def _is_mostly_tied(outcome: Outcome) -> bool:
    """Its ranks would then be the driver's, and the copula would be measured against itself."""
    return bool(np.unique(outcome.values, return_counts=True)[1].max() > 2 / 3 * outcome.values.size)


def _ranks(outcome: Outcome) -> Floats:
    return np.argsort(np.lexsort((outcome.scores, outcome.values))).astype(float)


def _shown(estimate: Estimate | None) -> Figure:
    if estimate is None:
        return Figure(None)
    return Figure(estimate.value, estimate.interval or (), "correlation")


def _notes(joined: Joined, measured: dict[str, Outcome]) -> list[str]:
    names = dict.fromkeys(name for pair in joined.pairs for name in pair[:2])
    notes = []
    if len(joined.pairs) > _MOST_PAIRS:
        notes.append(f"These are the first {_MOST_PAIRS} of {len(joined.pairs):,} pairs.")
    if unmeasured := [name for name in names if name not in measured]:
        notes.append(f"The first year shows no outcome that varies for {', '.join(unmeasured)}.")
    if rare := [name for name in names if name in measured and _is_mostly_tied(measured[name])]:
        notes.append(f"Most paths have the same outcome for {', '.join(rare)}, so ranks say little; see Linear.")
    for name in names:
        if name.lstrip("- ").startswith("catastrophes.") and name.endswith(".count"):
            notes.append(f"To join the year's loss itself, write {name.removesuffix('count')}loss.")
    return notes
