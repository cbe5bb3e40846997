"""What is kept between runs is never stale, and a damaged entry does no harm."""

import shutil

import numpy as np
import pytest

from dfa_engine import kept
from dfa_engine.simulation import pricing
from dfa_engine.simulation.kept_trials import kept_trials
from dfa_engine.simulation.runner import Workers
from dfa_engine.study.study import load_study
from tests.support import ROOT


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(kept, "cache_root", lambda: tmp_path / "cache")
    return tmp_path / "cache" / "kept"


@pytest.fixture
def calls():
    return []


@pytest.fixture
def thirds(calls):
    @kept.kept_table
    def tabulate(values):
        calls.append(values)
        return np.asarray(values) / 3

    return tabulate


def test_a_table_is_made_again_only_for_other_inputs_or_other_source(thirds, calls, monkeypatch):
    values = np.array([0.1, -0.0, np.inf])
    assert thirds(values).tobytes() == thirds(values).tobytes() == (values / 3).tobytes()
    assert len(calls) == 1
    thirds(np.nextafter(values, 1))
    monkeypatch.setitem(kept._ORIGIN, "source", "another version")
    thirds(values)
    assert len(calls) == 3


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-3], lambda data: data[:-1] + b"\x01"])
def test_a_damaged_entry_is_written_again(thirds, calls, folder, damage):
    thirds([1.0])
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert thirds([1.0]) == thirds([1.0]) == 1 / 3
    assert len(calls) == 2


def test_a_folder_that_cannot_be_made_is_done_without(thirds, folder):
    folder.parent.touch()
    assert thirds([3.0]) == 1


def test_the_folder_stays_small(thirds, folder, monkeypatch):
    monkeypatch.setattr(kept, "_MOST_ENTRIES", 4)
    for value in range(20):
        thirds([value])
    assert len(list(folder.iterdir())) <= 4


def test_a_trial_is_run_again_after_a_change_to_the_study_or_its_data(tmp_path, monkeypatch, calls):
    configs = shutil.copytree(ROOT / "configs", tmp_path / "configs")
    run_trials = pricing._trials
    monkeypatch.setattr(pricing, "_PATHS_FOR_SHARES", 256)
    monkeypatch.setattr(pricing, "_trials", lambda *arguments: calls.append(1) or run_trials(*arguments))

    def quotes(**values):
        study = load_study(configs / "multiline.yaml", values={"years": 2} | values)
        with kept_trials(study) as prices:
            model = pricing.build(study.settings, Workers(1), prices)
        return {name: [array.tobytes() for array in quote] for name, quote in model.quotes.items()}

    assert quotes() == quotes(paths=7, seed=7) != {}
    assert len(calls) == 1
    quotes(years=3)
    with (configs / "data/motor_paid.csv").open("a") as triangle:
        triangle.write("\n")
    quotes()
    assert len(calls) == 3
