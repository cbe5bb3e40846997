"""Running blocks on a Dask cluster. The model travels with its data, so workers read no data file."""

import pickle
import warnings
from collections.abc import Callable, Generator, Iterable
from itertools import islice
from typing import Any, TypeVar

from dfa_engine.errors import Fault, InputError, RunError
from dfa_engine.kernels import source_checksum

Result = TypeVar("Result")
_PATIENCE = 10  # seconds


def _unpack(checksum: str, packed: bytes) -> Any:
    if checksum != source_checksum():
        raise RunError("a worker of the cluster has another version of dfa_engine; install the same on all")
    return pickle.loads(packed)


def _apply(work: Callable[[range], Result], start: int, stop: int) -> Result:
    return work(range(start, stop))


def on_cluster(work: Callable[[range], Result], blocks: Iterable[range], address: str) -> Generator[Result]:
    """The results in any order. The block of a worker that dies goes to another."""
    try:
        import cloudpickle
        from distributed import Client, KilledWorker, as_completed
        from distributed.client import FutureCancelledError
    except ImportError:
        raise InputError(Fault("needs Dask; install it with: pip install 'dfa_engine[dask]'", "--scheduler")) from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(Fault(f"no Dask scheduler answers at {address} ({error})", "--scheduler")) from None
    with client:
        # A task, not scattered data, so that the scheduler can make it again for a new worker.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # it is sent once, and the user can do nothing
            shared = client.submit(_unpack, source_checksum(), cloudpickle.dumps(work), pure=False)
        waiting = iter(blocks)
        running = as_completed(loop=client.loop)
        try:
            while True:
                room = 2 * max(sum(client.nthreads().values()), 1) - running.count()
                running.update(
                    [
                        client.submit(_apply, shared, each.start, each.stop, pure=False)
                        for each in islice(waiting, max(room, 0))
                    ]
                )
                if (done := next(running, None)) is None:
                    return
                yield done.result()
                done.release()
        except (KilledWorker, FutureCancelledError, OSError, ImportError) as error:
            raise RunError(f"the cluster failed: {error}") from None
