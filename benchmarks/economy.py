"""Monthly steps of the short rate, beside NumPy and pyesg; and the share of a calibration that its kernels take."""

from functools import partial

import numpy as np

from benchmarks.chunks import chunks, quickest
from benchmarks.timing import CONFIGS, compare, installed, race, show_command
from dfa_engine.arrays import Floats
from dfa_engine.economy.rates.one_factor import RevertingRate
from dfa_engine.fitting.economy.calibration import Calibration
from dfa_engine.sampling.streams import Stream
from dfa_engine.study.study import Draft, load_study

PATHS, YEARS, STEPS, BLOCK = 100_000, 10, 12, 8192
RATES = [
    RevertingRate(model="cir", initial=0.03, mean=0.04, reversion=0.25, volatility=0.06),
    RevertingRate(model="vasicek", initial=0.03, mean=0.04, reversion=0.25, volatility=0.01),
]


def ours(settings: RevertingRate) -> Floats:
    process, stream, rates = settings.build(STEPS, 0).process, Stream(1, "benchmark"), np.full(PATHS, settings.initial)
    shocks = stream.child("shock")
    for start in range(0, PATHS, BLOCK):
        paths = range(start, min(start + BLOCK, PATHS))
        for year in range(YEARS):
            process.advance(rates[start : paths.stop], shocks.normals(year, paths)[0], stream, year, paths)
    return np.array([rates, rates**2])


def with_numpy(settings: RevertingRate, chunk: int) -> Floats:
    """Euler steps, in place: less work than ours, which also keeps the moments exact."""
    generator, closing, step = np.random.default_rng(1), np.full(PATHS, settings.initial), 1 / STEPS
    for paths in chunks(PATHS, chunk):
        rates = closing[paths]
        shocks, roots = np.empty((2, rates.size))
        for _ in range(YEARS * STEPS):
            generator.standard_normal(out=shocks)
            shocks *= settings.volatility * step**0.5
            if settings.model == "cir":
                shocks *= np.sqrt(np.maximum(rates, 0.0, out=roots), out=roots)
            rates *= 1 - settings.reversion * step
            rates += shocks
            rates += settings.reversion * step * settings.mean
    return np.array([closing, closing**2])


def with_pyesg(settings: RevertingRate) -> Floats:
    import pyesg

    kind = pyesg.CoxIngersollRossProcess if settings.model == "cir" else pyesg.OrnsteinUhlenbeckProcess
    process = kind(mu=settings.mean, sigma=settings.volatility, theta=settings.reversion)
    with np.errstate(invalid="ignore"):  # its CIR steps below zero on a few paths, and gives NaN there
        rates = np.nan_to_num(
            process.scenarios(settings.initial, 1 / STEPS, PATHS, YEARS * STEPS, random_state=1)[:, -1]
        )
    return np.array([rates, rates**2])


def calibration() -> None:
    """A trial of one path is all Python, and the rest of a full one is work on arrays."""
    goals = Draft.read(CONFIGS / "mulvey/targets.yaml")
    trials = {
        str(paths): Calibration(load_study(CONFIGS / "mulvey/economy.yaml", values={"paths": paths}), goals, bool)
        for paths in (1, 32_768)
    }
    one, full = (
        each.seconds
        for each in race({name: partial(each.misses, np.full(6, 0.5)) for name, each in trials.items()}).values()
    )
    print(f"A trial of a calibration: {full:.3f} s, of which {1 - one / full:.0%} is work on arrays")


def main() -> None:
    for settings in RATES:
        peers = installed({"pyesg": ("pyesg", partial(with_pyesg, settings))})
        title = f"{settings.model}: {PATHS:,} paths of {YEARS * STEPS} steps, one thread"
        compare(title, partial(ours, settings), {"NumPy": quickest(partial(with_numpy, settings), PATHS), **peers})
        study = {"start_year": 2027, "years": YEARS, "paths": PATHS, "economy": {"short_rate": settings.model_dump()}}
        show_command("run", "study.yaml", study=study)
    calibration()
