"""Settings of the whole process, which the command may make and a library may not."""

import atexit
import ctypes
import gc
import os
import signal
import sys

_TRIM_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -4, -8  # glibc's names for mallopt


def prepare() -> None:
    # Our matrices are small, and the threads of a linear algebra library would only fight our workers for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # So that a polite kill removes the unfinished file, as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # Searching the libraries' objects for cycles is a fifth of a short run, and a block makes none.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    keep_freed_memory()


def keep_freed_memory() -> None:
    """Each block would otherwise hand its arrays back to the system, and the next would wait for new pages."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_TRIM_THRESHOLD, 2**30)
        mallopt(_MMAP_MAX, 0)
        mallopt(_ARENA_MAX, 1)
