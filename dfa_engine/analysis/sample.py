"""A value for each path, worked out a piece at a time, so that memory does not grow with the paths."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dfa_engine.analysis.moments import Moments
from dfa_engine.arrays import Floats

PIECE = 131_072  # paths: enough to outweigh the cost of each call, and few enough to stay in the processor's cache
MOST_KEPT = 16 * 2**20  # bytes that one sample may keep
Piece = NDArray[Any]  # amounts, or marks that are true or false


def pieces_of(paths: int) -> list[slice]:
    return [slice(start, min(start + PIECE, paths)) for start in range(0, max(paths, 1), PIECE)]


class Sample:
    """A recipe for the values, and not the values: each pass over them reads and works out its pieces afresh."""

    def __init__(self, piece: Callable[[int], Piece], piece_count: int, size: int | None = None) -> None:
        """`piece` gives the values of a piece from its number. The `size` is counted if it is not given."""
        self._piece = piece
        self._piece_count = piece_count
        self._size = size
        self._moments: Moments | None = None

    @classmethod
    def over(cls, paths: int, values_of: Callable[[slice], Piece]) -> "Sample":
        """`values_of` gives the values of any stretch of the paths."""
        stretches = pieces_of(paths)
        return cls(lambda number: values_of(stretches[number]), len(stretches), paths)

    @classmethod
    def of(cls, values: "Values") -> "Sample":
        return values if isinstance(values, Sample) else cls.over(values.size, values.__getitem__)

    def pieces(self) -> Iterator[Piece]:
        return map(self._piece, range(self._piece_count))

    def map(self, formula: Callable[..., Piece], *others: "Sample") -> "Sample":
        """A formula applied path by path to these values, and to those of `others` on the same paths."""
        terms = (self, *others)
        return Sample(lambda number: formula(*(term._piece(number) for term in terms)), self._piece_count, self._size)

    def on(self, marks: "Sample") -> "Sample":
        """The values of the marked paths alone."""
        return Sample(lambda number: self._piece(number)[marks._piece(number)], self._piece_count)

    def where(self, condition: Callable[[Piece], Piece]) -> "Sample":
        """The values that meet a condition."""

        def piece(number: int) -> Piece:
            values = self._piece(number)
            return values[condition(values)]

        return Sample(piece, self._piece_count)

    def kept(self) -> "Sample":
        """The same values, for several passes. The first pieces are remembered, as far as `MOST_KEPT` allows."""
        remembered: dict[int, Piece] = {}
        room = MOST_KEPT

        def piece(number: int) -> Piece:
            nonlocal room
            if number in remembered:
                return remembered[number]
            values = self._piece(number)
            if values.nbytes <= room:
                remembered[number] = values
                room -= values.nbytes
            return values

        return Sample(piece, self._piece_count, self._size)

    @property
    def size(self) -> int:
        if self._size is None:
            self._size = sum(piece.size for piece in self.pieces())
        return self._size

    @property
    def moments(self) -> Moments:
        if self._moments is None:
            self._moments = Moments.joined(map(Moments.of, self.pieces()))
            self._size = self._moments.size
        return self._moments

    def sum(self) -> float:
        return sum(float(piece.sum()) for piece in self.pieces())

    def mean(self) -> float:
        return self.sum() / self.size

    def count(self, condition: Callable[[Piece], Piece]) -> int:
        return sum(int(np.count_nonzero(condition(piece))) for piece in self.pieces())

    def means_in_turn(self, turns: int) -> Floats:
        """The mean of every `turns`th value, starting from the first, from the second, and so on."""
        sums = np.zeros(turns)
        start = 0
        for piece in self.pieces():
            sums += [piece[(turn - start) % turns :: turns].sum() for turn in range(turns)]
            start += piece.size
        return sums / [len(range(turn, start, turns)) for turn in range(turns)]

    def place_of(self, value: float, passed_over: int = 0) -> int:
        """Where the value stands, from 0, after `passed_over` earlier places that hold it too."""
        start = 0
        for piece in self.pieces():
            places = np.flatnonzero(piece == value)
            if passed_over < places.size:
                return start + int(places[passed_over])
            passed_over -= places.size
            start += piece.size
        raise ValueError(f"{value} is not among the values")


Values = Sample | Floats
