"""What the tests share: small studies, the command, and judging in standard errors."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import dfa_engine
from dfa_engine.experiments import reserving
from dfa_engine.simulation.runner import Workers
from dfa_engine.study.reserves_alone import validated
from dfa_engine.study.study import Draft

ROOT = Path(__file__).parents[1]
STANDARD_ERRORS = 4.0


def shared(name):
    """A file of public data or a reference case, which a checkout may not have beside it."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}")
    return path


def study(**keys):
    return {"start_year": 2027, "years": 1, "paths": 1000, "seed": 1} | keys


def series(source, overrides=None, **options):
    """Every series of a run, by name."""
    with dfa_engine.run(dfa_engine.load(source, overrides=overrides), **options) as results:
        names = results.keys()
        return {name: results[name] for name in names}


def stats(source, overrides=None, **options):
    with dfa_engine.run(dfa_engine.load(source, overrides=overrides), **options) as results:
        return results.stats()


def refusal(source, **options):
    """The message with which a study is refused."""
    with pytest.raises(dfa_engine.InputError) as caught:
        dfa_engine.load(source, **options)
    return str(caught.value)


def reserve(section, paths=2, **keys):
    """What `dfa reserve --json` prints for a reserves section."""
    settings, warnings = validated(Draft.read(section | keys))
    return reserving.reserve(settings, paths, 1, Workers(1), lambda _: None) | {"warnings": warnings}


def dfa(*arguments, cwd=None):
    command = [sys.executable, "-m", "dfa_engine", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", check=False)


def dfa_json(*arguments, cwd=None):
    done = dfa(*arguments, "--json", cwd=cwd)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def assert_mean(values, expected):
    """The paths lie along the last axis."""
    values = np.asarray(values, dtype=float)
    error = values.std(axis=-1) / np.sqrt(values.shape[-1])
    found = values.mean(axis=-1)
    allowed = STANDARD_ERRORS * error + 1e-9 * np.abs(expected)
    assert np.all(np.abs(found - expected) <= allowed), f"{found} is not {expected}; standard error {error}"


def assert_sd(values, expected):
    assert_mean((values - values.mean(axis=-1, keepdims=True)) ** 2, np.square(expected))


def assert_correlation(first, second, expected):
    x, y = ((values - values.mean()) / values.std() for values in (first, second))
    found = (x * y).mean()
    assert_mean(found + x * y - found * (x * x + y * y) / 2, expected)  # by each path's influence


def assert_quantile(values, level, expected):
    assert_mean(values <= expected, level)
