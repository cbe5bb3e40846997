"""How many paths it takes to know capital closely enough."""

import math
from collections.abc import Callable

import numpy as np

from dfa_engine.analysis.capital import tail
from dfa_engine.analysis.estimates import FEWEST_IN_TAIL
from dfa_engine.analysis.outcomes import Run
from dfa_engine.arrays import Floats
from dfa_engine.errors import Fault, InputError
from dfa_engine.sampling.sobol import REPLICATES
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.projection import project
from dfa_engine.simulation.runner import Workers, blocks_of, each_block

MOST_PATHS = 50_000_000
_ROUND = 1024


def paths_for(
    model: Model, precision: float, level: float, workers: Workers, on_progress: Callable[[int], object]
) -> int:
    """Only first years are run. The whole run has the same ones, and so the same interval."""
    study, falls = model.study, np.empty(0)

    def first_year(paths: range) -> Floats:
        run = Run(project(model, paths, years=1).row, 1, study.basis, study.ruin_threshold, None)
        return next(run.year_ends())[1]

    wanted = 2 * FEWEST_IN_TAIL / (1 - level)
    while wanted <= MOST_PATHS:
        more, parts = range(falls.size, _ROUND * math.ceil(wanted / _ROUND)), [falls]
        for part in each_block(first_year, blocks_of(model, workers.number, more), workers.for_path_years(len(more))):
            parts.append(part)
            on_progress(part.size)
        falls = np.concatenate(parts)
        var = tail(falls, level, REPLICATES * (study.draws == "sobol"))[0]
        margin, allowed = max(var.high - var.value, var.value - var.low), precision * abs(var.value)
        if margin <= allowed:
            return falls.size
        wanted = falls.size * (margin / (allowed or 1e-100 * margin)) ** 2
        # An early interval is itself rough, so go only part of the way on it.
        if wanted <= 10 * MOST_PATHS or falls.size < 100_000:
            wanted = max(min(0.9 * wanted, 5 * falls.size), 1.15 * falls.size)
    cause = (
        f"needs over {MOST_PATHS:,} paths, as capital is {var.value:,.6g} ±{margin:,.3g} after {falls.size:,}"
        if falls.size
        else "needs too many paths at this level"
    )
    raise InputError(Fault(f"{cause}; ask for less", "--precision"))
