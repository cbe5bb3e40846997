"""The single claims and events that a tower's treaties can touch, as one list."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.claims.sizes import Listed
from dfa_engine.kernels import kernel
from dfa_engine.reinsurance.subject import Occurrences

_NONE = np.empty(0, dtype=np.int64)
NO_OCCURRENCES = Occurrences(_NONE, _NONE, _NONE, np.empty(0))


class Source(NamedTuple):
    """A claim type or a peril."""

    listed: Listed
    rows: Sequence[int]  # the segments that each occurrence falls on
    weights: Sequence[Floats | None]  # and how much on each, by path, if not all
    dates: Callable[[], Floats]


def merged(sources: Sequence[Source], by_date: bool) -> tuple[Occurrences, Ints]:
    """The occurrences, and the source of each. Order matters only where they share an aggregate term."""
    if not sources:
        return NO_OCCURRENCES, NO_OCCURRENCES.owners
    if len(sources) == 1 and len(sources[0].rows) == 1 and sources[0].weights[0] is None:
        (listed, rows, *_), size = sources[0], sources[0].listed.owners.size
        return Occurrences(listed.owners, np.arange(size), np.full(size, rows[0]), listed.amounts), np.zeros(size, int)
    sizes = [source.listed.owners.size for source in sources]
    owners = np.concatenate([source.listed.owners for source in sources])
    origins, places = np.repeat(np.arange(len(sources)), sizes), np.arange(owners.size)
    if by_date and len(sources) > 1:
        dates = np.concatenate([source.dates() for source in sources])
        order = np.argsort((dates * 65536).astype(np.uint16), kind="stable")  # 16 bits sort in linear time
        owners, origins, places[order] = owners[order], origins[order], places.copy()
    parts = [
        (
            wholes,
            np.full(wholes.size, row),
            source.listed.amounts * (1.0 if weight is None else weight[source.listed.owners]),
        )
        for source, wholes in zip(sources, np.split(places, np.cumsum(sizes)[:-1]), strict=True)
        for row, weight in zip(source.rows, source.weights, strict=True)
    ]
    columns = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    return Occurrences(owners, *columns), origins


def scaled(occurrences: Occurrences, factors: Floats) -> Occurrences:
    """Each part times its segment's factor (segment, path)."""
    amounts = np.empty(occurrences.amounts.size)
    if amounts.size:
        _scale(occurrences, factors, amounts)
    return occurrences._replace(amounts=amounts)


@kernel
def _scale(seen: Occurrences, factors: Floats, amounts: Floats) -> None:
    for part in range(amounts.size):
        path = np.uint64(seen.owners[np.uint64(seen.wholes[part])])
        amounts[part] = seen.amounts[part] * factors[np.uint64(seen.segments[part]), path]
