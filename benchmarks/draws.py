"""Sobol draws beside independent ones, on the four-line company's first year, over many seeds."""

import time

import numpy as np

from benchmarks.company import STUDY
from dfa_engine.analysis.capital import tail
from dfa_engine.analysis.outcomes import Run
from dfa_engine.sampling.sobol import REPLICATES
from dfa_engine.simulation.pricing import Prices, build
from dfa_engine.simulation.projection import project
from dfa_engine.simulation.runner import Workers, blocks_of
from dfa_engine.study.study import load_study

SEEDS, PATHS = 100, 100_000


def capital(draws: str, seed: int, prices: Prices) -> tuple[list[float], float]:
    """VaR and TVaR with their intervals, and the time taken. `prices` keeps the treaties' trial for the next seed."""
    keys = {"draws": draws, "seed": seed, "paths": PATHS, "years": 1, "company.expenses": 6000}
    model = build(load_study(STUDY, values=keys).settings, Workers(1), prices)
    start = time.perf_counter()
    runs = (Run(project(model, paths).row, 1, "statutory", 0.0, None) for paths in blocks_of(model))
    falls = np.concatenate([next(run.year_ends())[1] for run in runs])
    return np.ravel(tail(falls, 0.995, REPLICATES * (draws == "sobol"))).tolist(), time.perf_counter() - start


def main() -> None:
    prices: Prices = {}
    found = [[capital(draws, seed, prices) for draws in ("independent", "sobol")] for seed in range(SEEDS)]
    figures = np.array([[each[0] for each in pair] for pair in found]).reshape(SEEDS, 2, 2, 3)
    plain, even = np.median([[each[1] for each in pair] for pair in found], axis=0)
    truth, variances = figures[..., 0].mean(axis=(0, 1)), figures[..., 0].var(axis=0, ddof=1)
    held = ((figures[..., 1] <= truth) & (truth <= figures[..., 2])).mean(axis=0)
    print(f"Sobol draws: {SEEDS} seeds of {PATHS:,} first years, which take {even / plain:.2f} times as long")
    for at, name in enumerate(("VaR", "TVaR")):
        print(
            f"  99.5% {name}: {variances[1, at] / variances[0, at]:.2f} of the variance; "
            f"intervals hold {held[1, at]:.0%} of the time, against {held[0, at]:.0%}"
        )
