"""Mack's (1993) estimates from a triangle."""

from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.errors import InputError
from dfa_engine.tables.triangle import Triangle


class ChainLadder(NamedTuple):
    """One figure for each link from an age to the next."""

    factors: Floats
    variances: Floats  # Mack's sigma squared
    volumes: Floats  # the amounts that each factor was estimated from
    notes: list[str]


def chain_ladder(triangle: Triangle) -> ChainLadder:
    before, after = triangle.cumulative[:, :-1], triangle.cumulative[:, 1:]
    usable = (before > 0) & ~np.isnan(after)
    notes = [
        f"{triangle.cell_name(origin, age)} is 0, so the ratio from it is left out"
        for origin, age in np.argwhere((before == 0) & (after > 0))
    ]
    for origin in np.flatnonzero((triangle.latest == 0) & (triangle.latest_ages < before.shape[1])):
        notes.append(f"origin {triangle.first_origin + origin} has paid nothing, so the chain ladder reserves nothing")
    factors, variances, volumes = np.zeros((3, before.shape[1]))
    for link in range(factors.size):
        starts, ends = before[usable[:, link], link], after[usable[:, link], link]
        name = f"development year {link + 1} to {link + 2}"
        if not ends.any():
            raise InputError(f"no origin has positive amounts from {name}, so there is no factor")
        volumes[link], factors[link] = starts.sum(), ends.sum() / starts.sum()
        if starts.size > 1:
            variances[link] = ((ends - factors[link] * starts) ** 2 / starts).sum() / (starts.size - 1)
        elif link < 2:
            raise InputError(f"only one ratio is known from {name}; Mack's variances need at least four origins")
        elif variances[link - 2]:
            # Mack's rule for a link with one ratio
            variances[link] = min(variances[link - 1] ** 2 / variances[link - 2], *variances[link - 2 : link])
    return ChainLadder(factors, variances, volumes, notes)
