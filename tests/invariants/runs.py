"""Running a generated study, and comparing two runs."""

import csv
import hashlib
import json
import tempfile
from functools import lru_cache
from pathlib import Path

import numpy as np

import dfa_engine
from dfa_engine.simulation.pricing import build
from dfa_engine.simulation.projection import project
from dfa_engine.simulation.runner import Workers
from dfa_engine.study.study import load_study
from tests.invariants.generator import Money, Table

ROUNDING = 1e-9  # of a series' largest value, or of 1 if that is more
_DATA = tempfile.TemporaryDirectory(prefix="dfa-invariants-")


def plain(part):
    """The study as a user would give it, with its tables written to files."""
    if isinstance(part, Table):
        path = Path(_DATA.name, hashlib.sha256(repr(part).encode()).hexdigest()[:16] + ".csv")
        with path.open("w", newline="") as file:
            csv.writer(file).writerows([part.headings, *part.rows])
        return str(path)
    if isinstance(part, dict):
        return {key: plain(value) for key, value in part.items()}
    if isinstance(part, list):
        return [plain(value) for value in part]
    return float(part) if isinstance(part, Money) else part


def series_of(study):
    """Every series of a run, by name. It runs as one block and writes no file, which halves the time."""
    return _series_of(json.dumps(plain(study)))


@lru_cache(maxsize=128)  # most tests start from the same few studies
def _series_of(text):
    settings = load_study(json.loads(text)).settings
    block = project(build(settings, Workers(1), {}), range(settings.paths))
    return {"/".join((*series.group, series.name)): values for series, values in block.series.items()}


def figures_of(study):
    """What `dfa stats --json` prints, at a level that a few hundred paths can bear."""
    with dfa_engine.run(plain(study), workers=1) as results:
        return results.stats(0.95)


def assert_same(found, expected):
    """Each series in `expected` is in `found`, and differs on no path by more than rounding."""
    assert expected
    gaps = {}
    for name, values in expected.items():
        assert found[name].shape == values.shape, name
        gap = np.abs(found[name] - values).max(axis=1)
        if not gap.max() <= ROUNDING * max(np.abs(values).max(), 1.0):
            gaps[name] = gap
    report = [f"{name}: {np.array2string(gap, precision=3)}" for name, gap in gaps.items()]
    assert not gaps, "the largest gaps by year are\n" + "\n".join(report)
