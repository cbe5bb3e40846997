"""The calibrated model from its file to 10,000 paths, beside chainladder's bootstrap."""

from functools import partial

from benchmarks.bootstrap import TRIANGLE, with_chainladder
from benchmarks.timing import installed, race
from dfa_engine.experiments.reserving import simulate
from dfa_engine.reserves.calibrated.settings import fitted
from dfa_engine.sampling.streams import Stream
from dfa_engine.study.reserves_alone import draft_of, validated

PATHS = 10_000


def ours() -> None:
    fitted.cache_clear()
    simulate(validated(draft_of(TRIANGLE, "calibrated", {}, ()))[0].fit(Stream(1, "benchmark")), PATHS)


def main() -> None:
    timed = race({"dfa_engine": ours} | installed({"chainladder": ("chainladder", partial(with_chainladder, PATHS))}))
    print(f"Calibrated: a fit and {PATHS:,} paths")
    for name, (seconds, _) in timed.items():
        print(f"  {name:<12}{seconds:8.3f} s {seconds / timed['dfa_engine'].seconds:8.1f} times as long")
