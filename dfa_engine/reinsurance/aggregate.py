"""Applying a treaty to a total, which is collected as the total paid passes through it."""

from collections.abc import Callable

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.reinsurance.subject import DISCOUNTED, PAID, RESERVE, Cession, Subject
from dfa_engine.reinsurance.treaty import ROUNDING

Bound = Floats | float


def layer(losses: Floats, attachment: Bound, limit: Bound) -> Floats:
    return np.where(losses > attachment * (1 + ROUNDING), np.minimum(losses - attachment, limit), 0.0)


def totals(subject: Subject, rows: Ints) -> Floats:
    """Paid, reserve and discounted reserve, with shape (3, path)."""
    return sum((subject.losses[:, row] for row in rows[1:]), subject.losses[:, rows[0]])


def in_proportion(subject: Subject, rows: Ints) -> Cession:
    total = totals(subject, rows)
    return Cession(np.ones((1, 1, total.shape[1])), used=total[PAID] + total[RESERVE])


def on_total(subject: Subject, rows: Ints, recovery: Callable[[Floats], Floats], limit: Bound) -> Cession:
    """`recovery` maps losses to what is ceded of them, which is at most `limit`."""
    total = totals(subject, rows)
    ceded = np.zeros(total.shape)
    ceded[PAID], ultimate = recovery(total[PAID]), recovery(total[PAID] + total[RESERVE])
    ceded[RESERVE] = ultimate - ceded[PAID]
    if ceded[RESERVE].any():
        # A high layer is paid last, so it is discounted for longer than the reserve as a whole.
        profiles = [subject.profile(row) * subject.losses[RESERVE, row] for row in rows]
        paid, collected = total[PAID].copy(), ceded[PAID]
        for year in range(max(map(len, profiles))):
            paid += sum(profile[year] for profile in profiles if year < len(profile))
            collected, before = recovery(paid), collected
            ceded[DISCOUNTED] += (collected - before) * subject.discounts[year]
        ceded[DISCOUNTED] *= ceded[RESERVE] != 0
    shares = np.divide(ceded, total, out=np.zeros(total.shape), where=total != 0)
    return Cession(shares[:, None], used=ultimate, exhausted=_exhausted(ultimate, limit))


def _exhausted(used: Floats, limit: Bound) -> Floats:
    return ((used >= limit * (1 - ROUNDING)) & (used > 0)).astype(float)
