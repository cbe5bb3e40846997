"""Writing blocks to a results file, which takes its name only when it is complete."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py
import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.errors import Fault, InputError
from dfa_engine.results.files import replacing
from dfa_engine.results.names import FORMAT, FORMAT_VERSION, escape
from dfa_engine.simulation.series import Block, Group, Series

_CHUNK = 65_536


class Writer:
    """Blocks may come in any order, from any thread.

    A series is held as one column for as long as every path has agreed, and stored compressed if they all do.
    """

    def __init__(self, file: h5py.File, stored: list[Series], start_year: int, years: int, paths: int) -> None:
        self._file, self._stored, self._paths = file, stored, paths
        self._year_ends = np.arange(start_year - 1, start_year + years)
        self._lock = threading.Lock()
        self._datasets: dict[Series, h5py.Dataset] = {}
        self._columns: dict[Series, Floats] = {}
        self._done: list[slice] = []
        numbers = file.create_dataset("path", (paths,), np.int64, chunks=(min(paths, _CHUNK),), **_COMPRESSED)
        for start in range(0, paths, _CHUNK):
            numbers[start : start + _CHUNK] = np.arange(start, min(start + _CHUNK, paths))
        numbers.make_scale("path")
        for series in stored:
            self._group(series.group)

    def write(self, block: Block) -> None:
        place = slice(block.paths.start, block.paths.stop)
        agreed = {series: self._agreed(series, block.series[series]) for series in self._stored}
        with self._lock:
            for series, column in agreed.items():
                if series not in self._datasets:
                    if column is not None and np.array_equal(column, self._columns.setdefault(series, column)):
                        continue
                    self._spread_out(series)
                self._datasets[series][:, place] = block.series[series]
            self._done.append(place)

    def finish(self, attributes: Mapping[str, object]) -> None:
        for series, column in self._columns.items():
            uniform = (column == column[0]).all()
            chunks = (1, min(self._paths, _CHUNK))
            dataset = self._create(series, fillvalue=column[0, 0] if uniform else 0.0, chunks=chunks, **_COMPRESSED)
            for row, value in enumerate(() if uniform else column[:, 0]):
                dataset[row, :_CHUNK] = value
                compressed = dataset.id.read_direct_chunk((row, 0))[1]
                for start in range(_CHUNK, self._paths, _CHUNK):
                    dataset.id.write_direct_chunk((row, start), compressed)
        self._file.attrs.update({**attributes, "format": FORMAT, "format_version": FORMAT_VERSION})

    def _agreed(self, series: Series, values: Floats) -> Floats | None:
        if series in self._datasets or (values[:, -1] != values[:, 0]).any():
            return None
        return values[:, :1].copy() if (values == values[:, :1]).all() else None

    def _spread_out(self, series: Series) -> None:
        dataset = self._datasets[series] = self._create(series)
        if (column := self._columns.pop(series, None)) is not None:
            for place in self._done:
                dataset[:, place] = np.repeat(column, place.stop - place.start, axis=1)

    def _create(self, series: Series, **storage: object) -> h5py.Dataset:
        group = self._group(series.group)
        axis = "year_end" if series.is_stock else "year"
        years = self._year_ends[0 if series.is_stock else 1 :]
        if axis not in group:
            group.create_dataset(axis, data=years).make_scale(axis)
        dataset = group.create_dataset(series.name, (years.size, self._paths), np.float64, **storage)
        dataset.dims[0].attach_scale(group[axis])
        dataset.dims[1].attach_scale(self._file["path"])
        return dataset

    def _group(self, names: Group) -> h5py.Group:
        group = self._file
        for name in names:
            if escape(name) not in group:
                group.create_group(escape(name), track_order=True).attrs["name"] = name
            group = group[escape(name)]
        return group


_COMPRESSED = {"compression": "gzip", "shuffle": True}


@contextmanager
def new_results(path: Path) -> Iterator[h5py.File]:
    """A new HDF5 file that replaces `path` if the block ends well, and is removed if it does not."""
    with replacing(path) as partial:
        if path.exists() and not (path.is_file() and _is_ours(path)):
            raise InputError(Fault("exists and is not a results file, so it is not replaced; name another", str(path)))
        file = h5py.File(partial, "w", libver=("v110", "v110"))
        try:
            yield file
        except BaseException:
            with suppress(OSError, RuntimeError):  # on a full disk closing fails too, and would hide the cause
                file.close()
            raise
        file.close()


def _is_ours(path: Path) -> bool:
    """A results file, or what a damaged one could look like."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            return str(file.attrs.get("format")) == FORMAT or not len(file)
    except OSError:
        return path.suffix in (".h5", ".hdf5") or not path.stat().st_size
