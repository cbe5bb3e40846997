"""The HDF5 file. It is laid out first, so that any worker can put its block in place with plain writes."""

import io
from collections.abc import Mapping
from itertools import groupby
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from dfa_engine.arrays import Floats
from dfa_engine.results.names import FORMAT, FORMAT_VERSION, ROW_CHECKSUMS, escape, row_checksums
from dfa_engine.results.packing import Departure, Packing
from dfa_engine.simulation.series import Group, Series

_CHUNK = 65_536
_COMPRESSED = {"compression": "gzip", "shuffle": True}
_VERSIONS = ("v110", "v110")


class _Recording(io.RawIOBase):
    """A file that only notes what is written where, so that a resumed run can lay it over the blocks that it has."""

    def __init__(self) -> None:
        self.writes: list[tuple[int, bytes]] = []
        self.size = self._place = 0

    def seek(self, offset: int, whence: int = 0) -> int:
        self._place = offset + (0, self._place, self.size)[whence]
        return self._place

    def write(self, data: Any) -> int:
        self.writes.append((self._place, written := bytes(data)))
        self.size = max(self.size, self.seek(len(written), 1))
        return len(written)

    def readinto(self, buffer: Any) -> int:
        found, start = bytearray(len(buffer)), self._place
        for place, data in self.writes:
            low, high = max(place, start), min(place + len(data), start + len(found))
            if low < high:
                found[low - start : high - start] = data[low - place : high - place]
        memoryview(buffer)[:] = found
        return self.seek(len(found), 1) - start

    def truncate(self, size: int | None = None) -> int:
        self.size = self._place if size is None else size
        return self.size


class Layout:
    def __init__(self, packing: Packing, start_year: int, years: int, paths: int) -> None:
        self._packing, self._paths, self._year_ends = packing, paths, np.arange(start_year - 1, start_year + years)
        self.rows: list[int] = []  # where each row of the varying series starts
        recording, early = _Recording(), h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        early.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        early.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
        with h5py.File(recording, "w", libver=_VERSIONS) as file:
            file.create_dataset("path", (paths,), np.int64, chunks=(min(paths, _CHUNK),), **_COMPRESSED).make_scale(
                "path"
            )
            for series in packing.stored:
                _group(file, series.group)
            for series, count in packing.varying.items():
                start = self._create(file, series, dcpl=early.copy(), fill_time="never").id.get_offset()
                self.rows += range(start, start + 8 * paths * count, 8 * paths)
        self._writes, self.size = recording.writes, recording.size

    def lay_out(self, path: Path) -> None:
        """It leaves the blocks that the file already holds, and undoes any start at finishing it."""
        with path.open("r+b") as file:
            file.truncate(self.size)
            for place, data in self._writes:
                file.seek(place)
                file.write(data)

    def write(self, path: Path, paths: range, rows: list[Floats]) -> list[int]:
        """Returns their checksums."""
        with path.open("r+b") as file:
            for start, row in zip(self.rows, rows, strict=True):
                file.seek(start + 8 * paths.start)
                file.write(row.data)
        return row_checksums(rows)

    def checksums(self, path: Path, paths: range) -> list[int]:
        with path.open("rb") as file:

            def read(start: int) -> Floats:
                file.seek(start + 8 * paths.start)
                return np.frombuffer(file.read(8 * len(paths)))

            return row_checksums(map(read, self.rows))

    def finish(
        self, path: Path, departures: list[Departure], sums: NDArray[np.uint64], attributes: Mapping[str, object]
    ) -> None:
        """Through a Python file, whose errors, unlike HDF5's own, say that the disk is full."""
        by_series = {at: list(own) for at, own in groupby(sorted(departures), key=lambda each: each[0])}
        with path.open("r+b") as stream, h5py.File(stream, "r+", libver=_VERSIONS) as file:
            for start in range(0, self._paths, _CHUNK):
                file["path"][start : start + _CHUNK] = np.arange(start, min(start + _CHUNK, self._paths))
            for at, (series, column) in enumerate(self._packing.steady.items()):
                self._store_steady(file, series, column, by_series.get(at, []))
            for series, count in self._packing.varying.items():
                _group(file, series.group)[series.name].attrs[ROW_CHECKSUMS], sums = sums[:count], sums[count:]
            file.attrs.update(attributes)
            file.flush()
            file.attrs.update({"format_version": FORMAT_VERSION, "format": FORMAT})

    def _store_steady(self, file: h5py.File, series: Series, column: Floats, departures: list[Departure]) -> None:
        uniform, chunks = (column == column[0]).all(), (1, min(self._paths, _CHUNK))
        dataset = self._create(file, series, fillvalue=column[0] if uniform else 0.0, chunks=chunks, **_COMPRESSED)
        for row, value in enumerate(() if uniform else column):
            dataset[row, :_CHUNK] = value
            compressed = dataset.id.read_direct_chunk((row, 0))[1]
            for start in range(_CHUNK, self._paths, _CHUNK):
                dataset.id.write_direct_chunk((row, start), compressed)
        for (row, chunk), own in groupby(departures, key=lambda each: (each[1], each[2] // _CHUNK)):
            _, _, paths, values = zip(*own, strict=True)
            figures = np.full(min(_CHUNK, self._paths - chunk * _CHUNK), column[row])
            figures[np.array(paths) % _CHUNK] = values
            dataset[row, chunk * _CHUNK : (chunk + 1) * _CHUNK] = figures

    def _create(self, file: h5py.File, series: Series, **storage: object) -> h5py.Dataset:
        group = _group(file, series.group)
        axis = "year_end" if series.is_stock else "year"
        years = self._year_ends[0 if series.is_stock else 1 :]
        if axis not in group:
            group.create_dataset(axis, data=years).make_scale(axis)
        dataset = group.create_dataset(series.name, (years.size, self._paths), np.float64, **storage)
        dataset.dims[0].attach_scale(group[axis])
        dataset.dims[1].attach_scale(file["path"])
        return dataset


def _group(file: h5py.File, names: Group) -> h5py.Group:
    group = file
    for name in names:
        if escape(name) not in group:
            group.create_group(escape(name), track_order=True).attrs["name"] = name
        group = group[escape(name)]
    return group
