"""The whole four-line company, on two threads and on one."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import dfa_engine
from benchmarks.timing import compare
from dfa_engine.arrays import Floats
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.projection import project
from dfa_engine.simulation.runner import blocks_of, each_block
from dfa_engine.study.study import load_study

STUDY = Path(__file__).parents[1] / "configs" / "multiline.yaml"
PATHS = 200_000


def simulated(model: Model, workers: int) -> Floats:
    def closing_surplus(paths: range) -> Floats:
        return project(model, paths).group("balance_sheet")["surplus"][-1].copy()

    return np.concatenate(list(each_block(closing_surplus, blocks_of(model, workers), workers)))


def stored(workers: int) -> Floats:
    with tempfile.TemporaryDirectory() as folder:
        results = dfa_engine.run(STUDY, Path(folder, "results.h5"), paths=PATHS, workers=workers)
        with results:
            return results["balance_sheet/surplus"][-1]


def main() -> None:
    model = Model(load_study(STUDY, values={"paths": PATHS}).settings)
    for title, work in {
        "simulating alone": partial(simulated, model),
        "loading, fitting and writing too": stored,
    }.items():
        compare(
            f"Four lines, ten years, {PATHS:,} paths, two threads: {title}",
            partial(work, 2),
            {"one thread": partial(work, 1)},
        )
