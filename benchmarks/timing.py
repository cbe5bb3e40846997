"""Timing rivals side by side, so that each ratio comes from one run on one machine."""

import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dfa_engine.arrays import Floats

ROUNDS, _PATIENCE = 15, 5.0  # a rival takes no more turns once it has had so many seconds
CONFIGS = Path(__file__).parents[1] / "configs"


class Timed(NamedTuple):
    seconds: float
    answer: Any


def race(rivals: Mapping[str, Callable[[], Any]]) -> dict[str, Timed]:
    """Each rival's best time. They take turns, so that a busy spell slows them all. Round 0 compiles."""
    answers, times = {name: work() for name, work in rivals.items()}, {name: [] for name in rivals}
    for _ in range(ROUNDS):
        for name, work in rivals.items():
            if sum(times[name]) < _PATIENCE:
                start = time.perf_counter()
                work()
                times[name].append(time.perf_counter() - start)
    return {name: Timed(min(times[name]), answers[name]) for name in rivals}


def peak_megabytes(work: Callable[[], Any]) -> float:
    """Of the arrays and objects that it makes."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def require_agreement(name: str, ours: Floats, theirs: Floats, slack: float) -> None:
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
    timed = race(rivals := {"dfa_engine": ours, **others})
    print(title)
    for name, (seconds, answer) in timed.items():
        require_agreement(name, timed["dfa_engine"].answer, answer, slack)
        ratio = f"{seconds / timed['dfa_engine'].seconds:8.1f} times as long" * (name in others)
        print(f"  {name:<12}{seconds:8.3f} s {peak_megabytes(rivals[name]):8,.0f} MB{ratio}")


class Command(NamedTuple):
    seconds: float
    megabytes: float  # the most that any one of its processes held


def command(*arguments: object, study: Mapping[str, Any] | None = None, **environment: str) -> Command:
    """The whole `dfa` command, in an empty folder that holds `study` as study.yaml."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(json.dumps(study))
        start, quiet = time.perf_counter(), {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        # Through a fresh Python, as a child's peak memory starts from its parent's.
        launcher = (
            "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
            "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=open('peak', 'w'))"
        )
        line = [sys.executable, "-c", launcher, sys.executable, "-m", "dfa_engine", *map(str, arguments)]
        subprocess.run(line, cwd=folder, env=os.environ | environment, check=True, **quiet)
        return Command(
            time.perf_counter() - start,
            int(Path(folder, "peak").read_text()) / (1e6 if sys.platform == "darwin" else 1e6 / 1024),
        )


def show_command(*arguments: object, study: Mapping[str, Any] | None = None) -> None:
    seconds, megabytes = min(command(*arguments, "--workers", 1, study=study) for _ in range(2))
    print(f"  {f'dfa {arguments[0]}':<12}{seconds:8.3f} s {megabytes:8,.0f} MB   from start to exit")
