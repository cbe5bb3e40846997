"""Results that depend only on their inputs, kept on the disk beside the kernels so that the next run starts sooner.

An entry is named by the checksum of its inputs, of our source and of the libraries and processor that worked it out,
so it cannot be stale. It also holds a checksum of itself, so a damaged one is passed over and written again.
"""

import hashlib
import io
import json
import platform
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import ParamSpec

import llvmlite.binding
import numba
import numpy as np
import scipy

from dfa_engine.arrays import Floats
from dfa_engine.kernels import cache_root, source_checksum

Inputs = ParamSpec("Inputs")
_MOST_ENTRIES = 400  # of 100 kB or less


def _instructions() -> str:
    try:
        return llvmlite.binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system
        return ""


# Taken at import, so that a session which outlasts an upgrade cannot file old results under the new source.
_ORIGIN = {
    "source": source_checksum(),
    "libraries": [platform.python_version(), platform.libc_ver(), np.__version__, scipy.__version__, numba.__version__],
    "processor": [platform.machine(), llvmlite.binding.get_host_cpu_name(), _instructions()],
}


def to_json(value: object) -> bytes:
    """With arrays as lists. JSON gives every float back to the bit."""
    return json.dumps(value, default=lambda array: array.tolist()).encode()


class Kept:
    """One entry. `inputs` is all that its content depends on, in a form that JSON can hold."""

    def __init__(self, *inputs: object) -> None:
        self._path = cache_root() / "kept" / hashlib.sha256(to_json([inputs, _ORIGIN])).hexdigest()

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(self._path.name.encode() + content).hexdigest().encode()

    def read(self) -> bytes | None:
        try:
            seal, _, content = self._path.read_bytes().partition(b"\n")
        except OSError:
            return None
        return content if seal == self._seal(content) else None

    def write(self, content: bytes) -> None:
        with suppress(OSError):  # the next run will only be slower
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._path.write_bytes(self._seal(content) + b"\n" + content)
            _prune(self._path.parent)


def _prune(folder: Path) -> None:
    """Once the folder is full, its older half goes."""
    entries = list(folder.iterdir())
    if len(entries) > _MOST_ENTRIES:
        entries.sort(key=lambda entry: entry.stat().st_mtime)
        for entry in entries[: len(entries) // 2]:
            entry.unlink(missing_ok=True)


def kept_table(tabulate: Callable[Inputs, Floats]) -> Callable[Inputs, Floats]:
    """For a function whose array depends only on its arguments, which are texts, numbers or arrays."""

    @wraps(tabulate)
    def read_or_tabulate(*arguments: Inputs.args, **keywords: Inputs.kwargs) -> Floats:
        entry = Kept(tabulate.__module__, tabulate.__name__, arguments, keywords)
        if content := entry.read():
            return np.load(io.BytesIO(content))
        table = tabulate(*arguments, **keywords)
        stream = io.BytesIO()
        np.save(stream, table)
        entry.write(stream.getvalue())
        return table

    return read_or_tabulate
