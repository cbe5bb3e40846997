"""Reading a results file."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from dfa_engine.errors import Fault, InputError, suggest
from dfa_engine.kernels import Floats
from dfa_engine.results.names import FORMAT, FORMAT_VERSION


class ResultsFile:
    """Stays open, so a later run that replaces the file does not change what is read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise self._fault("there is no such file")
        with self._reading():
            if not h5py.is_hdf5(path):
                raise self._fault("is not a results file; 'dfa run' writes one from a study")
            self._file = h5py.File(path, "r")
            self.attributes: dict[str, Any] = dict(self._file.attrs)
            if str(self.attributes.get("format")) != FORMAT:
                raise self._fault("is not a complete dfa_engine results file")
            if (version := self.attributes["format_version"]) > FORMAT_VERSION:
                raise self._fault(f"has format version {version}, from a later release; upgrade dfa_engine")
            self.paths, self.years = int(self.attributes["paths"]), int(self.attributes["years"])
            self.start_year = int(self.attributes["start_year"])

    def close(self) -> None:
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
        return json.loads(self.attributes[attribute])

    def series_names(self) -> list[str]:
        names: list[str] = []
        with self._reading():
            self._file.visititems(lambda name, item: names.append(name) if getattr(item, "ndim", 0) == 2 else None)
        return names

    def names_in(self, group: str) -> list[str]:
        """The users' own names under a group such as `lines`, in the study's order."""
        with self._reading():
            return [inner.attrs["name"] for inner in self._file.get(group, {}).values()]

    def read(self, name: str, row: int | slice = slice(None)) -> Floats:
        if not self._file:
            raise ValueError("the results are closed")
        with self._reading():
            if isinstance(dataset := self._file.get(name), h5py.Dataset):
                return dataset[row]
        raise self._fault(f"has no series '{name}'; {suggest(name, self.series_names())}")
