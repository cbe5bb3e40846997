"""A worker's way to the unfinished results file, on this machine or on another that shares its file system."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO, NamedTuple

from dfa_engine.results.chunks import ChunkFile
from dfa_engine.results.packing import Packed
from dfa_engine.results.writer import Layout


class Destination(NamedTuple):
    layout: Layout
    path: Path
    chunks: ChunkFile
    token: bytes
    must_sync: bool

    def write(self, packed: Packed) -> Packed:
        """Write a block's full rows, and return the rest of it."""
        with self._open() as file:
            return self._write(file, packed)

    def write_if_shared(self, packed: Packed) -> Packed:
        """As `write`, but it returns the block whole if this run's file is not within reach."""
        with ExitStack() as stack:
            try:
                file = stack.enter_context(self._open())
                # Read after opening, so that a straggler from an abandoned run cannot write into the next one's file.
                is_shared = self.chunks.token() == self.token
            except OSError:
                return packed
            return self._write(file, packed) if is_shared else packed

    def _open(self) -> BinaryIO:
        """For writing only, as NFS would otherwise read whole pages and write them back over a neighbour's paths."""
        return os.fdopen(os.open(self.path, os.O_WRONLY | getattr(os, "O_BINARY", 0)), "wb")

    def _write(self, file: BinaryIO, packed: Packed) -> Packed:
        self.layout.write(file, packed)
        if self.must_sync:
            file.flush()
            os.fsync(file.fileno())
        return packed._replace(rows=[])
