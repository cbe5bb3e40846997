"""NumPy is quickest on arrays that stay in the cache, so its rivals work on a chunk of the paths at a time."""

import time
from collections.abc import Callable, Iterator
from functools import partial

from dfa_engine.arrays import Floats

_SIZES = (256, 1024, 4096, 16_384, 65_536)


def chunks(paths: int, size: int) -> Iterator[slice]:
    return (slice(start, min(start + size, paths)) for start in range(0, paths, size))


def quickest(work: Callable[[int], Floats], paths: int) -> partial[Floats]:
    """`work` at the size of chunk that is quickest on this machine, which may be all the paths at once."""

    def seconds(size: int) -> float:
        start = time.thread_time()
        work(size)
        return time.thread_time() - start

    sizes = [*(size for size in _SIZES if size < paths), paths]
    return partial(work, min(sizes, key=lambda size: min(seconds(size), seconds(size))))
