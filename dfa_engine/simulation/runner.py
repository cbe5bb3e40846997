"""Running a model's blocks on threads."""

import math
import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from dfa_engine.simulation.model import Model

Result = TypeVar("Result")

_BLOCK_PATHS = 8192  # enough that a kernel outlasts its call, few enough that its arrays stay in the cache
_BLOCK_BYTES = 128e6
_BLOCK_CLAIMS = 2e8  # about a second's work, so that progress shows and Ctrl-C is answered
_BLOCK_LISTED = 1.5e6  # claims and events held for treaties, so that memory does not grow with their number


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def blocks_of(model: Model, workers: int = 1, size: int | None = None) -> Iterator[range]:
    paths = model.study.paths
    if size is None:
        claims = sum(kind.draws_per_path() for kind in model.claim_types().values())
        path_bytes = 8 * len(model.layout) * (model.study.years + 1)
        room = (_BLOCK_BYTES / path_bytes, _BLOCK_CLAIMS / (claims + 1), _BLOCK_LISTED / (model.listed_per_path() + 1))
        most = max(int(min(_BLOCK_PATHS, *room)), 1)
        rounds = math.ceil(paths / (most * workers))
        size = math.ceil(paths / (rounds * workers))  # so that the workers finish together
    return (range(start, min(start + size, paths)) for start in range(0, paths, size))


def each_block(work: Callable[[range], Result], blocks: Iterator[range], workers: int) -> Generator[Result]:
    """The results in order. Only a few blocks are queued at a time, so a failure stops the rest at once."""
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(workers)
    try:
        for paths in blocks:
            pending.append(pool.submit(work, paths))
            if len(pending) > 2 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
