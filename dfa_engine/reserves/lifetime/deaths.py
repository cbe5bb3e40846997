"""Each claimant's year of death, drawn once for a path and not year by year.

The year is looked up in the table's survival curve, and y then moves it. Below 1, y is a second cause of death with
a constant force. Above 1 it spares a death with chance log(y) / force, and the life goes on to the table's next.
The force left is max(force - log y, 0), which is the chance of survival times y, capped at 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import inline, kernel, log, widen
from dfa_engine.reserves.lifetime.book import Book
from dfa_engine.sampling.streams import Key, philox, uniform

_TILE, _GUIDES = 128, 256


class Lives(NamedTuple):
    """A run is a stretch of claimants with one band and one escalation, whose benefits can be added before growth."""

    alive: Floats  # (group, year): at its end, with a last column of zeros
    forces: Floats  # (group, year)
    guides: NDArray[np.int16]  # (group, cell): the fewest years that a level in each equal cell of (0, 1) can give
    groups: Ints  # by claimant
    benefits: Floats
    runs: Ints
    growth: Floats  # (run, year)
    bands: Ints  # by run


def lives_of(book: Book) -> Lives:
    opens = np.append(True, (np.diff(book.bands) != 0) | (np.diff(book.growth[:, 0]) != 0))
    with np.errstate(divide="ignore"):
        forces = -np.log(np.pad(book.chances, ((0, 0), (0, 1))))
    passed = np.zeros((len(book.alive), _GUIDES + 1), dtype=np.int16)
    np.add.at(passed, (np.arange(len(passed))[:, None], (book.alive * _GUIDES).astype(np.int64)), 1)
    guides = np.ascontiguousarray(passed[:, :0:-1].cumsum(axis=1, dtype=np.int16)[:, ::-1])
    alive, runs = np.pad(book.alive, ((0, 0), (0, 1))), (opens.cumsum() - 1)[book.groups]
    return Lives(alive, forces, guides, book.groups, book.benefits, runs, book.growth[opens], book.bands[opens])


@inline
def _look_up(alive: Floats, guides: NDArray[np.int16], group: int, level: float) -> int:
    years = int(guides[group, int(level * _GUIDES)])
    while alive[group, years] > level:
        years += 1
    return years


@kernel
def _spared(lives: Lives, key: Key, index: int, path: int, group: int, level: float, log_factor: float) -> int:
    """The years lived by one whom y has spared the death that `level` gave."""
    attempt, middle = 1, np.uint64(2**31)
    while True:
        a, b, _, _ = philox(key, index, attempt, path)
        level *= uniform(a, middle)
        years = _look_up(lives.alive, lives.guides, group, level)
        if uniform(b, middle) * lives.forces[group, years] >= log_factor:
            return years
        attempt += 1


@inline
def _most_years(level: float, log_factor: float) -> int:
    """Those that the second cause of death allows."""
    return int(min(log(level) / min(log_factor, -1e-30), 1000.0))


@kernel
def add_case_reserved(lives: Lives, key: Key, first_path: int, log_factors: Floats, cells: Floats) -> None:
    """Add the file's claimants to cells (year, band, path)."""
    widen()
    horizon, middle, count = len(cells), np.uint64(2**31), lives.groups.size
    alive, forces, guides = lives.alive, lives.forces, lives.guides
    ended, paid = np.zeros((horizon + 1, _TILE)), np.empty(_TILE)
    levels, tests, limits = np.empty(_TILE), np.empty(_TILE), np.empty(_TILE, np.int64)
    for start in range(0, log_factors.size, _TILE):
        logs, first = log_factors[start : start + _TILE], first_path + start
        for claimant in range(count):
            group, benefit, run = lives.groups[claimant], lives.benefits[claimant], lives.runs[claimant]
            for i in range(logs.size):
                a, b, _, _ = philox(key, claimant, 0, first + i)
                levels[i], tests[i] = uniform(a, middle), uniform(b, middle)
            for i in range(logs.size):
                limits[i] = _most_years(tests[i], logs[i])
            for i in range(logs.size):
                years = _look_up(alive, guides, group, levels[i])
                if tests[i] * forces[group, years] < logs[i]:
                    years = _spared(lives, key, claimant, first + i, group, levels[i], logs[i])
                ended[min(years, limits[i]), i] += benefit
            if claimant + 1 == count or lives.runs[claimant + 1] != run:
                paid[:] = 0.0
                for year in range(horizon - 1, -1, -1):
                    row, last, growth = cells[year, lives.bands[run], start:], ended[year + 1], lives.growth[run, year]
                    for i in range(logs.size):
                        paid[i] += last[i]
                        last[i] = 0.0
                        row[i] += growth * paid[i]


@kernel
def add_unreserved(
    lives: Lives,
    key: Key,
    first_path: int,
    log_factors: Floats,
    counts: Ints,
    relativities: Floats,
    cells: Floats,
    payments: Floats,
) -> None:
    """Add each path's count of claimants picked at random, to the cells and to payments (year, path)."""
    horizon, middle, runs = len(cells), np.uint64(2**31), lives.bands.size
    alive, forces, guides = lives.alive, lives.forces, lives.guides
    ended, longest = np.zeros((runs, horizon + 1)), np.zeros(runs, np.int64)
    for path in range(counts.size):
        log_factor = log_factors[path]
        for claim in range(counts[path]):
            a, b, c, d = philox(key, claim, 0, first_path + path)
            claimant = min(int(uniform(c, d) * lives.groups.size), lives.groups.size - 1)
            group, run = lives.groups[claimant], lives.runs[claimant]
            level, test = uniform(a, middle), uniform(b, middle)
            years = _look_up(alive, guides, group, level)
            if test * forces[group, years] < log_factor:
                years = _spared(lives, key, claim, first_path + path, group, level, log_factor)
            years = min(years, _most_years(test, log_factor))
            ended[run, years] += lives.benefits[claimant]
            longest[run] = max(longest[run], years)
        for run in range(runs):
            paid = 0.0
            for year in range(longest[run] - 1, -1, -1):
                paid += ended[run, year + 1]
                ended[run, year + 1] = 0.0
                amount = relativities[path] * lives.growth[run, year] * paid
                cells[year, lives.bands[run], path] += amount
                payments[year, path] += amount
            longest[run] = 0
