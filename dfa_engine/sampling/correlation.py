"""Correlation matrices, and normal shocks that follow them."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from dfa_engine.arrays import Floats
from dfa_engine.errors import suggest
from dfa_engine.kernels import kernel, widen
from dfa_engine.schema.numbers import Correlation
from dfa_engine.schema.settings import Name, Problem

_TILE = 1024  # the shocks of this many paths stay in the cache


def _three(value: object) -> object:
    if not isinstance(value, list) or len(value) != 3:
        raise ValueError("expected two names and their correlation, as in [first, second, 0.3]")
    return value


Pair = Annotated[tuple[Name, Name, Correlation], BeforeValidator(_three)]


def matrix_of(names: Sequence[str], pairs: Sequence[Pair]) -> Floats:
    matrix = np.eye(len(names))
    for first, second, value in pairs:
        row, column = names.index(first), names.index(second)
        matrix[row, column] = matrix[column, row] = value
    return matrix


def pair_problems(names: Sequence[str], pairs: Sequence[Pair]) -> Iterator[Problem]:
    """What is wrong with a list of pairs, by place in the list."""
    seen = set()
    for at, (first, second, _) in enumerate(pairs):
        if unknown := [name for name in (first, second) if name not in names]:
            yield Problem((at,), f"'{unknown[0]}' cannot be correlated here; {suggest(unknown[0], names)}")
        elif first == second:
            yield Problem((at,), f"pairs {first} with itself")
        elif frozenset((first, second)) in seen:
            yield Problem((at,), f"the correlation of {first} and {second} is given twice")
        else:
            seen.add(frozenset((first, second)))
    used = [name for name in names if any(name in pair for pair in seen)]
    if pairs and len(seen) == len(pairs) and (nearest := mended(matrix_of(used, pairs))) is not None:
        shown = [
            f"[{used[row]}, {used[column]}, {nearest[row, column]:g}]"
            for row, column in combinations(range(len(used)), 2)
            if nearest[row, column]
        ]
        cause = "these cannot all hold: their matrix is not positive definite (pairs left out are 0)"
        yield Problem((), f"{cause}. The nearest valid correlations are [{', '.join(shown)}]")


def matrix_problems(size: int, rows: Sequence[Sequence[float]]) -> Iterator[Problem]:
    if len(rows) != size or any(len(row) != size for row in rows):
        yield Problem((), f"needs {size} rows of {size} figures, in the order of the drivers")
        return
    matrix = np.array(rows, dtype=float)
    if (wrong := np.flatnonzero(np.diag(matrix) != 1)).size:
        yield Problem((int(wrong[0]),), "must have 1 on the diagonal")
    elif (uneven := np.argwhere(matrix != matrix.T)).size:
        row, column = map(int, uneven[0])
        yield Problem((row, column), f"is not symmetric: the figure across the diagonal is {matrix[column, row]:g}")
    elif (nearest := mended(matrix)) is not None:
        shown = ", ".join(f"[{', '.join(f'{value:g}' for value in row)}]" for row in nearest)
        yield Problem((), f"is not positive definite. The nearest valid matrix is [{shown}]")


def mended(matrix: Floats) -> Floats | None:
    """What to offer in place of a matrix that is not valid."""
    return None if is_valid(matrix) else np.round(nearest_valid(matrix), 4) + 0.0


def is_valid(matrix: Floats) -> bool:
    return bool(np.linalg.eigvalsh(matrix)[0] > -1e-10)


def nearest_valid(matrix: Floats) -> Floats:
    """The nearest correlation matrix (Higham, 2002), kept far enough inside to survive four decimals."""
    nearest, correction = matrix.copy(), np.zeros_like(matrix)
    for _ in range(500):
        values, vectors = np.linalg.eigh(nearest - correction)
        definite = (vectors * np.maximum(values, 1e-4 * len(matrix))) @ vectors.T
        correction = definite - (nearest - correction)
        nearest = definite.copy()
        np.fill_diagonal(nearest, 1.0)
        if np.abs(nearest - definite).max() < 1e-9:
            break
    return nearest


def loadings(matrix: Floats) -> Floats:
    """Cholesky's factor. Unlike NumPy's, it allows a correlation of exactly 1 or -1."""
    factor = np.zeros_like(matrix)
    for column in range(len(matrix)):
        rest = matrix[column:, column] - (factor[column:, :column] * factor[column, :column]).sum(axis=1)
        if rest[0] > 1e-12:
            factor[column:, column] = rest / np.sqrt(rest[0])
    return factor


@kernel
def correlate(factor: Floats, shocks: Floats) -> None:
    """Turn independent shocks (driver, path) into correlated ones, in place."""
    widen()
    for row in range(len(factor) - 1, -1, -1):
        target, own = shocks[row], factor[row, row]
        for path in range(target.size):
            target[path] *= own
        for column in range(row):
            source, weight = shocks[column], factor[row, column]
            if weight != 0.0:
                for path in range(target.size):
                    target[path] += weight * source[path]


@kernel
def steer(shocks: Floats, direction: Floats, totals: Floats) -> None:
    """Move independent shocks (part, path) so that their sum along a unit `direction` is `totals`.

    They stay independent and standard normal. One driver can so stand for many small shocks.
    """
    widen()
    gap = np.empty(_TILE)
    for start in range(0, totals.size, _TILE):
        tile = slice(start, start + _TILE)
        total = totals[tile]
        for path in range(total.size):
            gap[path] = total[path]
        for part in range(direction.size):
            row, weight = shocks[part, tile], direction[part]
            if weight != 0.0:
                for path in range(row.size):
                    gap[path] -= weight * row[path]
        for part in range(direction.size):
            row, weight = shocks[part, tile], direction[part]
            if weight != 0.0:
                for path in range(row.size):
                    row[path] += weight * gap[path]
