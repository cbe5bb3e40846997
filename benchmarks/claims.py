"""Lognormal claims drawn one by one, beside NumPy: the kernels alone, and through the command."""

from functools import partial
from typing import Any

import numpy as np

from benchmarks.chunks import chunks, quickest
from benchmarks.timing import command, compare, race
from dfa_engine.arrays import Floats
from dfa_engine.claims.compound import Compound
from dfa_engine.claims.severity import with_moments
from dfa_engine.claims.sizes import Cover
from dfa_engine.sampling.counts import fixed_poisson
from dfa_engine.sampling.streams import Stream

PATHS, COUNT, MEAN, CV = 100_000, 100.0, 10_000.0, 3.0
BLOCK = 16_384
MANY = 10_000.0  # claims on each path through the command, so that they outweigh its start


def ours(compound: Compound) -> Floats:
    stream, totals = Stream(1, "benchmark"), np.empty(PATHS)
    for block in chunks(PATHS, BLOCK):
        paths = range(PATHS)[block]
        counts = fixed_poisson(COUNT, stream.uniforms(0, paths))
        totals[block] = compound.draw(0, paths, counts, np.ones(len(paths)), pool=None)[0]
    return np.array([totals, totals**2])


def with_numpy(paths: int, count: float, chunk: int) -> Floats:
    generator, sigma = np.random.default_rng(1), np.sqrt(np.log1p(CV**2))
    totals = np.empty(paths)
    for own in chunks(paths, chunk):
        counts = generator.poisson(count, own.stop - own.start)
        claims = generator.lognormal(np.log(MEAN) - sigma**2 / 2, sigma, counts.sum())
        totals[own] = np.add.reduceat(claims, np.cumsum(counts) - counts)
    return np.array([totals, totals**2])


def study_of(count: float) -> dict[str, Any]:
    severity = {"distribution": "lognormal", "mean": MEAN, "cv": CV}
    claims = {"count": {"mean": count}, "severity": severity, "sampling": "individual"}
    line = {"payment_pattern": [1], "claims": {"all": claims}}
    return {"start_year": 2027, "years": 1, "paths": PATHS, "lines": {"line": line}}


def through_the_command(chunk: int) -> None:
    """`chunk` is the number of paths of MANY claims that NumPy draws at a time."""
    run = partial(command, "run", "study.yaml", "--workers", 1)
    timed = race(
        {
            "dfa run": partial(run, study=study_of(MANY)),
            "its start": partial(run, study=study_of(1)),
            "NumPy": partial(with_numpy, PATHS, MANY, chunk),
        }
    )
    whole, start, numpy = (each.seconds for each in timed.values())
    print(f"The same through the command: {PATHS:,} paths of {MANY:,.0f} claims, one worker")
    print(f"  {'dfa run':<12}{whole:8.3f} s   from start to exit, of which {start:.3f} s is a run of one claim a path")
    print(f"  {'NumPy':<12}{numpy:8.3f} s {numpy / whole:8.1f} times as long")
    print(f"  Without that start, NumPy takes {numpy / (whole - start):.1f} times as long")


def main() -> None:
    compound = Compound(with_moments("lognormal", MEAN, CV), Cover(), Stream(1, "benchmark"))
    rival = quickest(partial(with_numpy, PATHS, COUNT), PATHS)
    title = f"Lognormal claims: {PATHS:,} paths of {COUNT:.0f} claims, one thread"
    compare(title, partial(ours, compound), {"NumPy": rival})
    through_the_command(max(round(rival.args[-1] * COUNT / MANY), 1))
