"""Claims and excess of loss layers, beside NumPy and PAL. Each gives the gross total, and every layer's
recoveries and reinstatement premium, on every path, in a table that it is handed."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.chunks import chunks, quickest
from benchmarks.timing import compare, installed, show_command
from dfa_engine.arrays import Floats
from dfa_engine.claims.claim_type import Scales
from dfa_engine.claims.claims import Claims
from dfa_engine.claims.frequency import Conditions
from dfa_engine.reinsurance.segments import Segment
from dfa_engine.reinsurance.sources import ClaimSource, Valuation, least_claim
from dfa_engine.reinsurance.subject import Gross, ultimate_of
from dfa_engine.reinsurance.treaty import Terms
from dfa_engine.reserves.unit import Booked, Unit
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.runner import blocks_of
from dfa_engine.study.study import load_study

SEGMENT = Segment("line", "claims", "all")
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


def _gross_losses(model: Model, paths: range) -> tuple[Claims, Gross]:
    """A block's claims, as the treaties see them when all are paid at once and there is no inflation."""
    ones, zeros = np.ones(len(paths)), np.zeros(len(paths))
    unit = Unit(Booked(ones, zeros, zeros), partial(np.empty, (0, len(paths))), np.empty((0, len(paths))))
    reaches = model.structure.reaches(SEGMENT, 0)
    conditions = Conditions(paths, {}, Drivers([], paths), Counter())
    kind = model.lines[0].claim_types[SEGMENT.name]
    scales = Scales(before=ones, after=ones, prices=ones, claims_cost=ones)
    claims = Claims(kind, 0, conditions, scales, least_claim(reaches, unit, np.inf), margin=1.0)
    source = ClaimSource(SEGMENT, claims, None, reaches)
    return claims, Gross({SEGMENT: source}, Valuation({SEGMENT.line: unit}), len(paths))


def ours(model: Model, table: Floats) -> Floats:
    for paths in blocks_of(model):
        claims, gross = _gross_losses(model, paths)
        answer, no_premium = table[:, paths.start : paths.stop], np.zeros(len(paths))
        answer[0] = claims.amounts
        answer[1:] = 0.0
        for treaty, recovered, due in zip(model.study.reinsurance.values(), answer[1::2], answer[2::2], strict=True):
            price = treaty.price(0, no_premium)
            cession = treaty.cede(gross, Terms(0, [SEGMENT], no_premium, price, price))
            for recovery in cession.recoveries:
                recovery._replace(amounts=ultimate_of(recovery.amounts)[None]).add_to(recovered[None])
            if premium := cession.reinstatement_premium:
                due[premium.paths] = premium.amounts
    return table


def with_numpy(case: Case, table: Floats, chunk: int) -> Floats:
    generator = np.random.default_rng(1)
    for paths in chunks(case.paths, chunk):
        answer = table[:, paths]
        size = answer.shape[1]
        counts = generator.poisson(case.count, size)
        owners, claims = np.repeat(np.arange(size), counts), case.with_numpy(generator, counts.sum())
        answer[0] = np.bincount(owners, claims, size)
        for (limit, attachment, premium, rates), used, due in zip(case.layers, answer[1::2], answer[2::2], strict=True):
            large = np.flatnonzero(claims > attachment)
            used[:] = np.bincount(owners[large], np.minimum(claims[large] - attachment, limit), size)
            due[:] = 0.0
            if rates is not None:
                np.minimum(used, limit * (1 + len(rates)), out=used)
                for turn, rate in enumerate(rates):
                    due += rate * premium * np.clip(used / limit - turn, 0, 1)
    return table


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
            partial(ours, model, tables[0]),
            {"NumPy": quickest(partial(with_numpy, case, tables[1]), case.paths), **peers},
        )
        show_command("run", "study.yaml", study=study_of(case))
