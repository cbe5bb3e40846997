"""Lifetime claimants: the cost follows claimants times paths, however long they live."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import race
from dfa_engine.arrays import Floats
from dfa_engine.experiments.reserving import simulate
from dfa_engine.reserves.lifetime.settings import LifetimeSettings
from dfa_engine.reserves.lifetime.simulation import Lifetime
from dfa_engine.sampling.streams import Stream

# Claimants, paths, and the youngest age. Ages span 20 years.
CASES = ((10_000, 10_000, 20), (10_000, 10_000, 80), (1_000, 10_000, 20), (10_000, 1_000, 20))


def model_of(claimants: int, youngest: int) -> Lifetime:
    generator, ages = np.random.default_rng(1), np.arange(111)
    columns = {
        "age": generator.integers(youngest, youngest + 20, claimants),
        "benefit": generator.lognormal(10, 0.7, claimants),
        "mortality_multiplier": generator.choice([1, 1.5, 3], claimants),
        "escalation": generator.choice([0, 0.03], claimants),
    }
    table = {"age": ages, "qx": np.minimum(0.0006 + 0.00004 * 1.097**ages, 1)}
    with tempfile.TemporaryDirectory() as folder:
        files = {key: str(Path(folder, f"{key}.csv")) for key in ("claimants", "life_table")}
        for file, each in zip(files.values(), (columns, table), strict=True):
            np.savetxt(file, np.column_stack(list(each.values())), "%.6f", ",", header=",".join(each), comments="")
        doubts = {"mortality_sample": {"lives": 2000, "survivors": 1940}, "benefit_variance": 0.02}
        return LifetimeSettings.model_validate({"model": "lifetime"} | files | doubts).fit(Stream(1, "benchmark"))


def run_off(model: Lifetime, paths: int) -> Floats:
    return simulate(model, paths).payments.sum(axis=0)


def main() -> None:
    print("Lifetime claimants, paid to the last death, one thread")
    models = [model_of(claimants, youngest) for claimants, _, youngest in CASES]
    timed = race({str(case): partial(run_off, model, case[1]) for case, model in zip(CASES, models, strict=True)})
    for (claimants, paths, _), model, (seconds, totals) in zip(CASES, models, timed.values(), strict=True):
        if abs(totals.mean() - model.means.sum()) > 4 * totals.std() / np.sqrt(paths):
            raise SystemExit(f"the mean is {totals.mean()}, against the formula's {model.means.sum()}")
        name = f"{claimants:,} claimants, {paths:,} paths, {model.horizon} years"
        print(f"  {name:<44}{seconds:7.3f} s {1e9 * seconds / claimants / paths:6.1f} ns a life")
