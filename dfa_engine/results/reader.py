"""Reading a results file."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.errors import Fault, InputError, suggest
from dfa_engine.results.names import FORMAT, FORMAT_VERSION, ROW_CHECKSUMS, path_of, row_checksums

_ATTRIBUTES: dict[type, tuple[str, ...]] = {
    Real: ("format_version", "seed", "paths", "start_year", "years", "ruin_threshold", "replicates"),
    str: ("name", "units", "basis", "study", "scenarios", "checksums", "treaties", "warnings", "events"),
}
_MOST_OPEN = 256  # datasets


class _Series(NamedTuple):
    dataset: h5py.Dataset
    checksums: Any  # an array by row, or None for a series that has none


class ResultsFile:
    """Stays open, so a later run that replaces the file does not change what is read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._open: dict[str, _Series] = {}
        self._checked: dict[tuple[str, int], tuple[int, int]] = {}  # by row: how many paths, and their checksum
        self._checking = threading.Lock()
        if not path.is_file():
            raise self._fault("there is no such file")
        with self._reading():
            if not h5py.is_hdf5(path):
                raise self._fault("is not a results file; 'dfa run' writes one from a study")
            self._file = h5py.File(path, "r", rdcc_nbytes=0)  # or each open dataset would keep megabytes of chunks
        try:
            with self._reading():
                self.attributes: dict[str, Any] = dict(self._file.attrs)
            self._check_attributes()
        except InputError:
            self.close()
            raise
        self.paths, self.years = int(self.attributes["paths"]), int(self.attributes["years"])
        self.start_year = int(self.attributes["start_year"])

    def _check_attributes(self) -> None:
        if str(self.attributes.get("format")) != FORMAT:
            raise self._fault("is not a complete dfa_engine results file")
        if isinstance(version := self.attributes.get("format_version"), Real) and float(version) > FORMAT_VERSION:
            raise self._fault(f"has format version {version}, from a later release; upgrade dfa_engine")
        for kind, names in _ATTRIBUTES.items():
            for name in names:
                if not isinstance(self.attributes.get(name), kind):
                    raise self._fault(f"is damaged: its attribute '{name}' is missing or unreadable")

    def close(self) -> None:
        self._open.clear()
        self._file.close()

    def _fault(self, message: str) -> InputError:
        return InputError(Fault(message, str(self.path)))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except PermissionError:
            raise self._fault("cannot be read: permission denied") from None
        except (OSError, KeyError, RuntimeError) as error:
            raise self._fault(f"is damaged, or cannot be read: {error}") from None

    def listed(self, attribute: str) -> Any:
        try:
            return json.loads(self.attributes[attribute])
        except ValueError:
            raise self._fault(f"is damaged: its attribute '{attribute}' is unreadable") from None

    def series_names(self) -> list[str]:
        names: list[str] = []
        with self._reading():
            self._file.visititems(lambda name, item: names.append(name) if getattr(item, "ndim", 0) == 2 else None)
        return names

    def names_in(self, group: str) -> list[str]:
        """The users' own names under a group such as `lines`, in the study's order."""
        with self._reading():
            return [inner.attrs["name"] for inner in self._file.get(group, {}).values()]

    def holds(self, group: str) -> bool:
        return group in self._file

    def has_detail(self) -> bool:
        """Whether it holds more than the company's totals."""
        return self.holds("economy")

    def row(self, names: tuple[str, ...], row: int, paths: slice | None = None) -> Floats:
        """A row, or a stretch of it. Stretches that follow on from path 0 are checked as the last of them is read."""
        name = path_of(*names)
        start, stop, _ = (paths or slice(None)).indices(self.paths)
        with self._reading():
            series = self._series(name)
            values = series.dataset[row, start:stop]
        if series.checksums is not None:
            self._check(name, row, start, values, series.checksums)
        return values

    def _check(self, name: str, row: int, start: int, values: Floats, checksums: Any) -> None:
        """Carry the row's checksum on over `values`, which begin at path `start`."""
        stop = start + values.size
        with self._checking:
            checked, checksum = self._checked.get((name, row), (0, 0))
            if not start <= checked < stop:
                return
            checksum = (checksum + row_checksums([values[checked - start :]])[0]) % 2**64
            if stop == self.paths and [checksum] != checksums[row : row + 1].tolist():
                raise self._edited(name)
            self._checked[name, row] = stop, checksum

    def column(self, names: tuple[str, ...], path: int) -> Floats:
        return self.read(path_of(*names), (slice(None), path))

    def read(self, name: str, row: int | slice | tuple[slice, int | slice] = slice(None)) -> Floats:
        with self._reading():
            dataset, checksums = self._series(name)
            values = dataset[row]
        can_check = checksums is not None and not isinstance(row, tuple)
        if can_check and row_checksums(np.atleast_2d(values)) != np.ravel(checksums[row]).tolist():
            raise self._edited(name)
        return values

    def _edited(self, name: str) -> InputError:
        return self._fault(f"is damaged, or has been edited: {name} does not match its checksum")

    def _series(self, name: str) -> _Series:
        """Opening a dataset takes longer than reading a piece of it, so the latest stay open."""
        if (series := self._open.get(name)) is not None:
            return series
        if not self._file:
            raise ValueError("the results are closed")
        if not isinstance(dataset := self._file.get(name), h5py.Dataset):
            raise self._fault(f"has no series '{name}'; {suggest(name, self.series_names())}")
        if dataset.ndim == 2 and dataset.shape not in [(self.years + more, self.paths) for more in (0, 1)]:
            raise self._fault(f"is damaged: {name} does not hold {self.years} years of {self.paths:,} paths")
        if len(self._open) >= _MOST_OPEN:
            self._open.clear()
        series = self._open[name] = _Series(dataset, dataset.attrs.get(ROW_CHECKSUMS))
        return series
