"""Lognormal claims drawn one by one, beside NumPy."""

import numpy as np

from benchmarks.timing import compare
from dfa_engine.arrays import Floats
from dfa_engine.claims.compound import Compound
from dfa_engine.claims.severity import with_moments
from dfa_engine.claims.sizes import Cover
from dfa_engine.sampling.counts import poisson
from dfa_engine.sampling.streams import Stream

PATHS, COUNT, MEAN, CV = 100_000, 100.0, 10_000.0, 3.0


def ours() -> Floats:
    stream, paths = Stream(1, "benchmark"), range(PATHS)
    counts = poisson(np.full(PATHS, COUNT), stream.uniforms(0, paths))
    compound = Compound(with_moments("lognormal", MEAN, CV), Cover(), stream)
    totals = compound.draw(0, paths, counts, np.ones(PATHS), pool=None)[0]
    return np.array([totals, totals**2])


def with_numpy() -> Floats:
    generator, sigma = np.random.default_rng(1), np.sqrt(np.log1p(CV**2))
    counts = generator.poisson(COUNT, PATHS)
    claims = generator.lognormal(np.log(MEAN) - sigma**2 / 2, sigma, counts.sum())
    totals = np.add.reduceat(claims, np.cumsum(counts) - counts)
    return np.array([totals, totals**2])


def main() -> None:
    compare(f"Lognormal claims: {PATHS:,} paths of {COUNT:.0f} claims, one thread", ours, {"NumPy": with_numpy})
