"""Writing a file so that it takes its name only when it is complete."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dfa_engine.errors import Fault, InputError


def require_writable(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(Fault(f"cannot be written: there is no folder {path.parent}", str(path)))
    if path.exists() and not path.is_file():
        raise InputError(Fault("exists and is not a file, so it is not replaced; name another", str(path)))


def require_ending(path: Path | None, *endings: str) -> None:
    if path and path.suffix.lower() not in endings:
        raise InputError(Fault(f"must end in {' or '.join(endings)}", str(path)))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A new file that replaces `path` if the block ends well, and is removed if it does not."""
    try:
        require_writable(path)
        target = path.resolve()
        partial = target.with_name(f"{target.name[:100]}.{uuid.uuid4().hex[:8]}.partial")
        partial.touch()
    except OSError as error:
        raise InputError(Fault(f"cannot be written: {error.strerror}", str(path))) from None
    try:
        yield partial
        os.replace(partial, target)
    finally:
        partial.unlink(missing_ok=True)


def sync(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())
