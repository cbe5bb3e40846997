"""A real cluster of processes on this machine."""

import os
import shutil
import signal

import pytest
from distributed import LocalCluster

import dfa_engine
from dfa_engine.results.unfinished import Unfinished
from dfa_engine.simulation import runner
from tests.results.test_faults import contents
from tests.support import ROOT


def test_a_cluster_needs_no_data_files_and_outlives_a_worker(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "_BLOCK_PATHS", 100)
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    source = dfa_engine.load(
        tmp_path / "configs/workers-comp.yaml", overrides={"years": 3, "paths": 2000, "draws": "sobol"}
    )
    shutil.rmtree(tmp_path / "configs")
    dfa_engine.run(source, tmp_path / "here.h5").close()
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        victims, add = [cluster.workers[0].pid], Unfinished.add

        def add_and_kill(run, entry):
            add(run, entry)
            if len(run.entries) == 3:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        monkeypatch.setattr(Unfinished, "add", add_and_kill)
        dfa_engine.run(source, tmp_path / "there.h5", scheduler=cluster.scheduler_address).close()
    assert not victims
    assert contents(tmp_path / "there.h5") == contents(tmp_path / "here.h5")


def test_an_address_that_is_none(tmp_path):
    with pytest.raises(dfa_engine.InputError, match="no Dask scheduler answers"):
        dfa_engine.run({"start_year": 2027, "years": 1}, tmp_path / "r.h5", scheduler="nonsense://")
