"""Monthly CIR steps beside NumPy."""

import numpy as np

from benchmarks.timing import compare
from dfa_engine.arrays import Floats
from dfa_engine.economy.rates.one_factor import RevertingRate
from dfa_engine.sampling.streams import Stream

PATHS, YEARS, STEPS = 100_000, 10, 12
CIR = RevertingRate(model="cir", initial=0.03, mean=0.04, reversion=0.25, volatility=0.06)


def ours() -> Floats:
    model, stream, paths = CIR.build(STEPS, 0).process, Stream(1, "benchmark"), range(PATHS)
    rates = np.full(PATHS, CIR.initial)
    for year in range(YEARS):
        model.advance(rates, stream.child("shock").normals(year, paths)[0], stream, year, paths)
    return np.array([rates, rates**2])


def with_numpy() -> Floats:
    """Euler steps with full truncation: less work than ours, which also keeps the moments exact."""
    generator, rates, step = np.random.default_rng(1), np.full(PATHS, CIR.initial), 1 / STEPS
    for _ in range(YEARS * STEPS):
        positive = np.maximum(rates, 0.0)
        rates += CIR.reversion * step * (CIR.mean - positive)
        rates += CIR.volatility * step**0.5 * np.sqrt(positive) * generator.standard_normal(PATHS)
    return np.array([rates, rates**2])


def main() -> None:
    compare(f"CIR: {PATHS:,} paths of {YEARS * STEPS} steps, one thread", ours, {"NumPy": with_numpy})
