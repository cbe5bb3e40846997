"""Recoveries that are collected as the payments pass through them, so that a high layer is collected last."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.reinsurance.subject import ultimate_of
from dfa_engine.reserves.unit import DISCOUNTED, PAID, RESERVE, Unit

Wording = Callable[[Floats, Ints | slice], Floats]  # what is ceded of some losses, given their places among all
_ALL = slice(None)


def as_paid(wording: Wording, losses: Sequence[Floats], units: Sequence[Unit], paths: Ints) -> Floats:
    """What is ceded of each of several lines' parts of a loss, with shape (line, part, loss).

    Each of `losses` is (paid so far, reserve or discounted reserve; loss), and `paths` holds each loss's path.
    """
    total = reduce(np.add, losses)
    ceded = np.zeros(total.shape)
    ceded[PAID] = wording(total[PAID], _ALL)
    ceded[RESERVE] = wording(ultimate_of(total), _ALL) - ceded[PAID]
    owed = np.flatnonzero(ceded[RESERVE])
    if owed.size:
        reserves = [loss[RESERVE, owed] for loss in losses]
        ceded[DISCOUNTED, owed] = _discounted(wording, owed, total[PAID, owed], reserves, units, paths[owed])
    return _shared_out(ceded, np.array(losses), total) if losses[1:] else ceded[None]


def _discounted(
    wording: Wording, owed: Ints, paid: Floats, reserves: Sequence[Floats], units: Sequence[Unit], paths: Ints
) -> Floats:
    """The present value of what is still to be collected, by walking through the expected payments."""
    ultimate = paid + reduce(np.add, reserves)
    collected = wording(paid, owed)
    value = np.zeros(paid.size)
    for year in range(max(len(unit.profile) for unit in units)):
        due, present = np.zeros((2, paid.size))
        for reserve, unit in zip(reserves, units, strict=True):
            if year < len(unit.profile):
                payment = reserve * unit.profile[year, paths]
                due += payment
                present += payment * unit.discounts[year, paths]
        paid = paid + due
        before, collected = collected, wording(paid, owed)
        value += (collected - before) * np.divide(present, due, out=np.zeros(due.size), where=due != 0)
    # A line that has paid everything may still await an earlier treaty. That has no date, and is not discounted.
    return value + wording(ultimate, owed) - collected


def _shared_out(ceded: Floats, losses: Floats, total: Floats) -> Floats:
    """Each line recovers the same share of its ultimate, so that no payment moves a recovery between lines."""

    def shares(parts: Floats) -> Floats:
        whole = reduce(np.add, parts)
        return np.divide(parts, whole, out=np.full(parts.shape, 1 / len(parts)), where=whole != 0)

    ultimate = ultimate_of(total)
    found = losses * np.divide(ultimate_of(ceded), ultimate, out=np.zeros(ultimate.size), where=ultimate != 0)
    # What is collected sooner than the payments comes out of the reserves, and what is collected later out of the paid.
    sooner = ceded[PAID] - reduce(np.add, found[:, PAID])
    moved = sooner * np.where(sooner > 0, shares(losses[:, RESERVE]), shares(losses[:, PAID]))
    own_discount = np.divide(
        losses[:, DISCOUNTED], losses[:, RESERVE], out=np.ones(moved.shape), where=losses[:, RESERVE] != 0
    )
    found[:, PAID] += moved
    found[:, RESERVE] -= moved
    found[:, RESERVE] *= ceded[RESERVE] != 0  # no rounding is left over once all is collected
    found[:, DISCOUNTED] = found[:, RESERVE] * own_discount
    found[:, DISCOUNTED] += (ceded[DISCOUNTED] - reduce(np.add, found[:, DISCOUNTED])) * shares(found[:, RESERVE])
    return found
