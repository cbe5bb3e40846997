"""The whole four-line company: throughput, where the time goes, and what reacting costs."""

import cProfile
import pstats
from collections import Counter
from functools import partial
from pathlib import Path

from benchmarks.timing import CONFIGS, command, race
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.pricing import build
from dfa_engine.simulation.projection import project
from dfa_engine.simulation.runner import Workers, largest_block
from dfa_engine.study.study import load_study

STUDY, PATHS = CONFIGS / "multiline.yaml", 1_000_000


def where_time_goes(model: Model, block: range) -> None:
    """By the part of the package. NumPy's own time goes to its caller."""
    (profile := cProfile.Profile()).runcall(project, model, block)
    parts: Counter[str] = Counter()
    for (file, _, _), (_, _, own, _, callers) in pstats.Stats(profile).stats.items():
        shares = {file: own} if "dfa_engine" in file else {caller[0]: figures[2] for caller, figures in callers.items()}
        for place, seconds in shares.items():
            parts[Path(place.rpartition("dfa_engine")[2]).parts[1] if "dfa_engine" in place else "other"] += seconds
    print("  " + ", ".join(f"{part} {seconds / parts.total():.0%}" for part, seconds in parts.most_common(8)))


def main() -> None:
    plain = build(load_study(STUDY).settings, Workers(1), {})
    reacting = build(load_study(STUDY, [Path(__file__).with_name("everything-on.yaml")]).settings, Workers(1), {})
    block = range(largest_block(plain))
    works = {"block": (plain, block), "one path": (plain, range(1)), "reacting": (reacting, block)}
    whole, one, reacts = (
        each.seconds for each in race({name: partial(project, *work) for name, work in works.items()}).values()
    )
    print(f"Four lines, ten years: {10 * len(block) / whole:,.0f} path-years a second on one core, simulating alone")
    where_time_goes(plain, block)
    print(f"  Python's own time, which is that of a block of one path: {one / whole:.0%}")
    print(f"  With everything on: {reacts / whole:.2f} times as long")
    runs = [command("run", STUDY, "--paths", PATHS, "--workers", workers) for workers in (1, 2)]
    for workers, (seconds, megabytes) in enumerate(runs, 1):
        print(
            f"  dfa run, {PATHS:,} paths, {workers} workers: {seconds:.1f} s, "
            f"{10 * PATHS / seconds:,.0f} path-years a second, {megabytes:,.0f} MB"
        )
    print(f"  Two workers are {runs[0].seconds / runs[1].seconds:.2f} times as fast as one")
