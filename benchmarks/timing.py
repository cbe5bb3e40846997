"""Timing rivals side by side, so that each ratio comes from one run on one machine."""

import time
from collections.abc import Callable, Mapping
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats

ROUNDS = 9


class Timed(NamedTuple):
    seconds: float
    answer: Floats


def race(rivals: Mapping[str, Callable[[], Floats]]) -> dict[str, Timed]:
    """Each rival's best time. They take turns, so that a busy spell slows them all. Round 0 compiles."""
    best = {name: Timed(np.inf, work()) for name, work in rivals.items()}
    for _ in range(ROUNDS):
        for name, work in rivals.items():
            start = time.perf_counter()
            work()
            best[name] = best[name]._replace(seconds=min(best[name].seconds, time.perf_counter() - start))
    return best


def require_agreement(name: str, ours: Floats, theirs: Floats, slack: float = 0.0) -> None:
    """Both are (figure, path). A fast wrong answer is no answer."""
    error = np.sqrt(ours.var(axis=-1) / ours.shape[-1] + theirs.var(axis=-1) / theirs.shape[-1])
    gap = np.abs(ours.mean(axis=-1) - theirs.mean(axis=-1))
    if (gap > 4 * error + slack * np.abs(ours.mean(axis=-1))).any():
        raise SystemExit(f"{name} disagrees: means {theirs.mean(axis=-1)}, against our {ours.mean(axis=-1)}")


def installed(peers: Mapping[str, tuple[str, Callable[[], Floats]]]) -> dict[str, Callable[[], Floats]]:
    """Those whose module is there. They come with the `benchmark` extra."""
    for name, (module, _) in peers.items():
        if not find_spec(module):
            print(f"({name} is not installed, so it is left out)")
    return {name: work for name, (module, work) in peers.items() if find_spec(module)}


def compare(
    title: str, ours: Callable[[], Floats], others: Mapping[str, Callable[[], Floats]], slack: float = 0.0
) -> None:
    timed = race({"": ours, **others})
    own = timed.pop("")
    print(f"{title}\n  {'dfa_engine':<12}{own.seconds:8.3f} s")
    for name, other in timed.items():
        require_agreement(name, own.answer, other.answer, slack)
        print(f"  {name:<12}{other.seconds:8.3f} s   {other.seconds / own.seconds:6.2f} times as long")
