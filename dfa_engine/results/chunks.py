"""The compressed chunks of an unfinished run. They wait in a file of their own, as HDF5 allows only one writer."""

import secrets
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

_TOKEN_BYTES = 16


class Place(NamedTuple):
    """Where one block's record lies in the file."""

    offset: int
    size: int
    crc: int


class Record(NamedTuple):
    checksums: NDArray[np.uint64]
    chunks: list[bytes]


class ChunkFile:
    """A random token, then a record for each block: two counts, the checksums, the chunks' sizes and the chunks."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def renew_token(self) -> bytes:
        """A worker that can read the token is looking at this very run's folder."""
        token = secrets.token_bytes(_TOKEN_BYTES)
        self.path.touch()
        with self.path.open("r+b") as file:
            file.write(token)
        return token

    def token(self) -> bytes:
        with self.path.open("rb", buffering=0) as file:
            return file.read(_TOKEN_BYTES)

    def append(self, record: Record) -> Place:
        counts = np.array([record.checksums.size, len(record.chunks)], np.uint64)
        sizes = np.array([len(chunk) for chunk in record.chunks], np.uint64)
        data = b"".join([counts.tobytes(), record.checksums.tobytes(), sizes.tobytes(), *record.chunks])
        with self.path.open("ab") as file:
            offset = file.tell()
            file.write(data)
        return Place(offset, len(data), isal_zlib.crc32(data))

    def read(self, place: Place) -> Record | None:
        """None if the record did not reach the disk whole."""
        with self.path.open("rb") as file:
            file.seek(place.offset)
            data = file.read(place.size)
        if len(data) != place.size or isal_zlib.crc32(data) != place.crc:
            return None
        checksum_count, chunk_count = np.frombuffer(data, np.uint64, 2).tolist()
        heading = np.frombuffer(data, np.uint64, 2 + checksum_count + chunk_count)
        checksums, sizes = np.split(heading[2:], [checksum_count])
        edges = np.cumsum([heading.nbytes, *sizes.tolist()]).tolist()
        return Record(checksums, [data[start:stop] for start, stop in pairwise(edges)])
