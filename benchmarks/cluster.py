"""What the machine that asks a Dask cluster handles for each path, with and without a shared folder. Linux only."""

import multiprocessing
import socket
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from distributed import Client, LocalCluster

import dfa_engine
from benchmarks.timing import CONFIGS
from dfa_engine.results.destination import Destination

_FEW, _MANY = 20_480, 61_440  # paths. The difference between two runs leaves out what every run costs once


class Handled(NamedTuple):
    """By the client's process."""

    received: float  # bytes from the cluster
    written: float  # bytes to files
    read: float  # bytes from files

    @classmethod
    def so_far(cls) -> "Handled":
        files = psutil.Process().io_counters()
        return cls(sum(_received), files.write_chars, files.read_chars)


_received: list[int] = []


def _count_what_arrives() -> None:
    receive = socket.socket.recv_into

    def counting(*arguments: object) -> int:
        count = receive(*arguments)
        _received.append(count)
        return count

    socket.socket.recv_into = counting


def _per_path(address: str, detail: str) -> tuple[Handled, Handled]:
    """What the run costs the client, and what the figures then cost it."""
    study = dfa_engine.load(CONFIGS / "multiline.yaml", overrides={"output.detail": detail})
    costs = {}
    for paths in (2000, _FEW, _MANY):  # the first loads the kernels
        with tempfile.TemporaryDirectory() as folder:
            marks = [Handled.so_far()]
            with dfa_engine.run(study, Path(folder, "results.h5"), paths=paths, scheduler=address) as results:
                marks.append(Handled.so_far())
                results.stats()
                marks.append(Handled.so_far())
        costs[paths] = np.diff(marks, axis=0)
    running, figures = (costs[_MANY] - costs[_FEW]) / (_MANY - _FEW)
    return Handled(*running), Handled(*figures)


def _lose_the_folder() -> None:
    """On a worker: behave as one on a machine that cannot see the client's files."""
    Destination.write_if_shared = lambda _, packed: packed


def _show(title: str, handled: Handled) -> None:
    received, written, read = handled
    print(f"  {title:<32}{received:10,.0f}{written:10,.0f}{read:10,.0f}", flush=True)


def main() -> None:
    print("The client's bytes for each path of the four-line company")
    print(f"  {'':<32}{'received':>10}{'written':>10}{'read':>10}")
    # The client has a process of its own, so that the scheduler's traffic is not counted as its.
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _count_what_arrives) as asker,
    ):
        for detail in ("full", "totals"):
            running, figures = asker.submit(_per_path, cluster.scheduler_address, detail).result()
            _show(f"{detail}, a shared folder", running)
            _show(f"{detail}, then the figures", figures)
        with Client(cluster) as client:
            client.run(_lose_the_folder)
        for detail in ("full", "totals"):
            running, _ = asker.submit(_per_path, cluster.scheduler_address, detail).result()
            _show(f"{detail}, no shared folder", running)
