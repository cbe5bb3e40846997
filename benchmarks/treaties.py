"""Claims and excess of loss layers, beside NumPy and PAL. Each gives the gross total, and every layer's
recoveries and reinstatement premium, on every path, in a table that it is handed."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from dfa_engine.reinsurance.occurrences import Source, merged

from benchmarks.timing import compare, installed, show_command
from dfa_engine.arrays import Floats
from dfa_engine.reinsurance.subject import Subject
from dfa_engine.sampling.counts import fixed_poisson
from dfa_engine.sampling.streams import Stream
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.runner import blocks_of
from dfa_engine.study.study import load_study

SIGMA = float(np.sqrt(np.log(10)))
MU = float(np.log(10_000) - SIGMA**2 / 2)


class Case(NamedTuple):
    paths: int
    count: float
    severity: dict[str, Any]
    with_numpy: Callable[[np.random.Generator, int], Floats]
    with_pal: Callable[[Any], Any]
    layers: list[tuple[float, float, float, list[float] | None]]  # limit, attachment, premium, reinstatements


CASES = {
    "Working layer": Case(
        100_000,
        100,
        {"distribution": "lognormal", "mu": MU, "sigma": SIGMA},
        lambda generator, size: generator.lognormal(MU, SIGMA, size),
        lambda families: families.LogNormal(MU, SIGMA),
        [(400e3, 100e3, 120e3, None)],
    ),
    "Tower": Case(
        1_000_000,
        5,
        {"distribution": "generalized_pareto", "shape": 0.3, "scale": 400e3},
        lambda generator, size: 400e3 / 0.3 * np.expm1(0.3 * generator.standard_exponential(size)),
        lambda families: families.GPD(0.3, 400e3, 0),
        [(1e6, 1e6, 400e3, [1, 1]), (3e6, 2e6, 250e3, [1]), (5e6, 5e6, 60e3, [1])],
    ),
}


def study_of(case: Case) -> dict[str, Any]:
    claims = {"count": {"mean": case.count}, "severity": case.severity, "sampling": "individual"}
    keys = ("limit", "attachment", "premium", "reinstatements")
    treaties = {
        str(at): {"type": "excess_of_loss", "covers": "line", **dict(zip(keys, layer, strict=True))}
        for at, layer in enumerate(case.layers)
    }
    line = {"payment_pattern": [1], "claims": {"all": claims}}
    return {"start_year": 2027, "years": 1, "paths": case.paths, "lines": {"line": line}, "reinsurance": treaties}


def ours(case: Case, model: Model, answer: Floats) -> Floats:
    compound, stream = model.lines[0].claim_types["all"].compound, Stream(1, "benchmark")
    row = np.zeros(1, dtype=np.int64)
    for paths in blocks_of(model):
        ones, own = np.ones(len(paths)), answer[:, paths.start : paths.stop]
        counts = fixed_poisson(case.count, stream.uniforms(0, paths))
        losses = np.zeros((3, 1, len(paths)))
        losses[0, 0], listed = compound.draw(0, paths, counts, ones, None, case.layers[0][1] * ones)
        subject = Subject(0, losses, merged([Source(listed, [0], [None], ones.copy)], False)[0], {}, ones, np.ones)
        own[0] = losses[0, 0]
        for at, treaty in enumerate(model.study.reinsurance.values()):
            cession = treaty.cede(subject, row, ones)
            own[1 + 2 * at], own[2 + 2 * at] = cession.used, treaty.adjustments(0, treaty.price(0, ones), cession)[0]
    return answer


def with_numpy(case: Case, table: Floats) -> Floats:
    generator = np.random.default_rng(1)
    counts = generator.poisson(case.count, case.paths)
    owners, claims = np.repeat(np.arange(case.paths), counts), case.with_numpy(generator, counts.sum())
    answer = [np.bincount(owners, claims, case.paths)]
    for limit, attachment, premium, rates in case.layers:
        used = np.bincount(owners, np.clip(claims - attachment, 0, limit), case.paths)
        used = used if rates is None else np.minimum(used, limit * (1 + len(rates)))
        due = (rate * premium * np.clip(used / limit - turn, 0, 1) for turn, rate in enumerate(rates or ()))
        answer += [used, sum(due, np.zeros(case.paths))]
    return np.stack(answer, out=table)


def with_pal(case: Case, table: Floats) -> Floats:
    from pal import config, contracts, distributions, frequency_severity

    config.n_sims = case.paths
    model = frequency_severity.FrequencySeverityModel(distributions.Poisson(case.count), case.with_pal(distributions))
    claims = model.generate()
    answer = [claims.aggregate().values]
    for limit, attachment, premium, rates in case.layers:
        most = None if rates is None else limit * (1 + len(rates))
        result = contracts.XoL("layer", limit, attachment, premium, rates, most).apply(claims)
        due = np.zeros(case.paths) if rates is None else result.reinstatement_premium.values
        answer += [result.recoveries.aggregate().values, due]
    return np.stack(answer, out=table)


def main() -> None:
    for name, case in CASES.items():
        model = Model(load_study(study_of(case)).settings)
        tables = np.ones((3, 1 + 2 * len(case.layers), case.paths))
        peers = installed({"PAL": ("pal", partial(with_pal, case, tables[2]))})
        compare(
            f"{name}: {case.paths:,} paths of {case.count} claims, one thread",
            partial(ours, case, model, tables[0]),
            {"NumPy": partial(with_numpy, case, tables[1]), **peers},
        )
        show_command("run", "study.yaml", study=study_of(case))
