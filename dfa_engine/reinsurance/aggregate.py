"""Applying a treaty to the total of the losses that it covers."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.reinsurance.collection import Wording, as_paid
from dfa_engine.reinsurance.segments import Segment
from dfa_engine.reinsurance.sources import Source
from dfa_engine.reinsurance.subject import Cession, Recovery, Subject, covered, ultimate_of
from dfa_engine.reinsurance.treaty import ROUNDING

Bound = Floats | float


def layer(losses: Floats, attachment: Bound, limit: Bound) -> Floats:
    return np.where(losses > attachment * (1 + ROUNDING), np.minimum(losses - attachment, limit), 0.0)


def on(bound: Bound, paths: Ints | slice) -> Bound:
    """A term on some paths."""
    return bound[paths] if isinstance(bound, np.ndarray) else bound


def in_proportion(subject: Subject, segments: Sequence[Segment]) -> Cession:
    """All of the losses, as they are paid."""
    recoveries = [Recovery(segment, subject.totals(segment)) for segment in segments]

    def of_occurrences(source: Source) -> Floats:
        return covered(source, segments) * subject.occurrences(source).amounts

    return Cession(recoveries, of_occurrences)


def ceded_by_path(cession: Cession) -> Floats:
    """The ultimate recovery of a treaty on a total."""
    return reduce(np.add, (ultimate_of(recovery.amounts) for recovery in cession.recoveries))


def on_total(subject: Subject, segments: Sequence[Segment], wording: Wording, limit: Bound) -> Cession:
    """What `wording` makes of the total, which is at most `limit`. Each claim and event bears the same share of it."""
    losses = [subject.totals(segment) for segment in segments]
    units = [subject.valuation.units[segment.line] for segment in segments]
    ceded = as_paid(wording, losses, units, np.arange(subject.path_count))
    ultimate = ultimate_of(reduce(np.add, losses))
    used = wording(ultimate, slice(None))

    def of_occurrences(source: Source) -> Floats:
        occurrences = subject.occurrences(source)
        share = np.divide(used, ultimate, out=np.zeros(used.size), where=ultimate != 0)
        return covered(source, segments) * share[occurrences.paths] * occurrences.amounts

    exhausted = np.flatnonzero((used >= limit * (1 - ROUNDING)) & (used > 0))
    return Cession(list(map(Recovery, segments, ceded)), of_occurrences, used, exhausted=exhausted)


def layer_of_total(subject: Subject, segments: Sequence[Segment], attachment: Bound, limit: Bound) -> Cession:
    def wording(losses: Floats, paths: Ints | slice) -> Floats:
        return layer(losses, on(attachment, paths), on(limit, paths))

    return on_total(subject, segments, wording, limit)
