"""A run that is under way: its results file, and a journal of the blocks that the file holds."""

import json
import os
import shutil
import sys
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import h5py

from dfa_engine.errors import Fault, InputError
from dfa_engine.results.files import require_writable, sync
from dfa_engine.results.names import FORMAT
from dfa_engine.results.packing import Departure
from dfa_engine.results.writer import Layout

_SPARE_BYTES = 1e6


class Entry(NamedTuple):
    start: int
    stop: int
    checksums: list[int]
    departures: list[Departure]
    tally: dict[str, int]


class Unfinished:
    def __init__(self, output: Path) -> None:
        self._output, self._target = output, output.resolve()
        name = self._target.name if len(os.fsencode(self._target.name)) < 240 else self._target.name[:60]
        self.partial, self._journal_path = (
            self._target.with_name(f"{name}.{ending}") for ending in ("partial", "journal")
        )
        self.entries: list[Entry] = []

    def _fault(self, message: str) -> InputError:
        return InputError(Fault(message, str(self._output)))

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Both files stay after any failure but a fault in the input, which would only come again."""
        try:
            require_writable(self._output)
            if self._output.exists() and not _is_ours(self._output):
                raise self._fault("exists and is not a results file, so it is not replaced; name another")
            journal = self._journal = self._journal_path.open("a+b", buffering=0)
        except OSError as error:
            raise self._fault(f"cannot be written: {error.strerror}") from None
        with journal:
            if not _lock(journal):
                raise self._fault("another run is writing it; wait for that, or name another file")
            self._is_begun = False
            try:
                yield
            except InputError:
                if self._is_begun:
                    self.partial.unlink(missing_ok=True)
                raise
            finally:
                if not self.partial.exists():
                    journal.close() if sys.platform == "win32" else None
                    self._journal_path.unlink(missing_ok=True)

    def _lines(self) -> Iterator[Any]:
        self._journal.seek(0)
        for line in self._journal.read().split(b"\n"):
            with suppress(ValueError):  # a line that a kill cut short
                yield json.loads(line)

    def begin(self, layout: Layout, identity: dict[str, object], resume: bool) -> str:
        """Returns a word on what became of an earlier run."""
        heading, *entries = [*self._lines()] or [None]
        is_there = isinstance(heading, dict) and self.partial.exists()
        if resume and is_there and (changed := [key for key, value in identity.items() if heading.get(key) != value]):
            raise self._fault(f"cannot be resumed: its {changed[0]} changed; run without --resume to start again")
        held = getattr(self.partial.stat(), "st_blocks", 0) * 512 if self.partial.exists() else 0
        if (needed := layout.size + _SPARE_BYTES - held) > (free := shutil.disk_usage(self._target.parent).free):
            fix = "free some space, run fewer paths, or set output.detail to totals"
            raise self._fault(f"needs {needed / 1e6:,.0f} MB, and the disk has {free / 1e6:,.0f} MB free; {fix}")
        self._is_begun = True
        if not (resume and is_there):
            self._journal.truncate(0)
            self.partial.unlink(missing_ok=True)  # not emptied, for a program that has it open
            self.partial.touch()
            self._note(identity)
        layout.lay_out(self.partial)
        if not (resume and is_there):
            return (
                "There is nothing to resume, so the run starts afresh."
                if resume
                else "An unfinished run is started afresh." * is_there
            )
        # After a power cut, the journal may be ahead of the file.
        for entry in sorted(
            Entry(*each) for each in entries if isinstance(each, list) and len(each) == len(Entry._fields)
        ):
            is_new = not self.entries or entry.start >= self.entries[-1].stop
            if is_new and layout.checksums(self.partial, range(entry.start, entry.stop)) == entry.checksums:
                self.entries.append(entry._replace(departures=list(map(tuple, entry.departures))))  # type: ignore[arg-type]
        lost = " Some blocks did not reach the disk whole, and are run again." * (len(self.entries) < len(entries))
        return f"Resuming after {sum(each.stop - each.start for each in self.entries):,} paths.{lost}"

    def missing(self, paths: int) -> list[range]:
        starts, stops = [0, *(each.stop for each in self.entries)], [*(each.start for each in self.entries), paths]
        return list(filter(None, map(range, starts, stops)))

    def add(self, entry: Entry) -> None:
        self._note(entry)
        self.entries.append(entry)

    def tally(self) -> Counter[str]:
        return sum((Counter(each.tally) for each in self.entries), Counter())

    def _note(self, record: object) -> None:
        data = b"\n" + json.dumps(record).encode()
        while data:
            data = data[self._journal.write(data) :]

    @contextmanager
    def flushing(self) -> Iterator[None]:
        """The disk takes the blocks while later ones are simulated, so that little is left for the end."""
        stop, failures = threading.Event(), []

        def flush() -> None:
            try:
                while not stop.wait(0.5):
                    sync(self.partial)
            except OSError as error:
                failures.append(error)

        (flusher := threading.Thread(target=flush, daemon=True)).start()
        try:
            yield
        finally:
            stop.set()
        flusher.join()
        if failures:
            raise failures[0]

    def complete(self, durable: bool) -> None:
        if durable:
            sync(self.partial)
        os.replace(self.partial, self._target)


def _lock(file: BinaryIO) -> bool:
    """The system lifts it when the process dies, however that happens."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(0)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # a file system with no locks
        return True
    return True


def _is_ours(path: Path) -> bool:
    """A results file, or what a damaged one could look like."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            return str(file.attrs.get("format")) == FORMAT or not len(file)
    except OSError:
        return path.suffix in (".h5", ".hdf5") or not path.stat().st_size
