"""The losses that a treaty sees, and what it takes of them. A figure is worked out only when it is asked for."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.reinsurance.segments import Segment
from dfa_engine.reinsurance.sources import Occurrences, Source, Valuation, add_to_paths
from dfa_engine.reserves.unit import PAID, RESERVE

Policies = Literal[
    "all", "new", "old"
]  # behind an accident year: the new are written in it, and the old the year before


def ultimate_of(amounts: Floats) -> Floats:
    """Paid so far plus reserve, from amounts whose last two axes are (part, path or occurrence)."""
    return amounts[..., PAID, :] + amounts[..., RESERVE, :]


class Recovery(NamedTuple):
    """What a treaty takes of one segment, path by path or occurrence by occurrence."""

    segment: Segment
    amounts: Floats  # (paid so far, reserve or discounted reserve; path or occurrence)
    paths: Ints | None = None  # of the occurrences

    def add_to(self, totals: Floats, factor: float = 1.0) -> None:
        if self.paths is None:
            totals += factor * self.amounts
        else:
            add_to_paths(totals, self.paths, self.amounts, factor)


class Charge(NamedTuple):
    """A reinstatement premium or a commission, as it is due so far."""

    amounts: Floats
    paths: Ints | None = None  # without them, there is an amount for every path


_NOWHERE = np.empty(0, dtype=np.int64)


class Cession(NamedTuple):
    """What 100% of a treaty takes of an accident year. All but the first two are for its whole treaty year."""

    recoveries: list[Recovery]
    of_occurrences: Callable[[Source], Floats]  # what it takes of each, in the shape of their amounts
    used: Floats | None = None  # by path: the losses to the layer, or those ceded, in the money of its terms
    reinstatement_premium: Charge | None = None
    commission: Charge | None = None
    full_limits: Ints = _NOWHERE  # the path of each occurrence that took a whole limit
    exhausted: Ints = _NOWHERE  # the paths with no cover left
    attaching: Floats | None = None  # by path: the chance of any recovery, where the recoveries are expected ones
    used_by_scenario: Sequence[Floats | None] = ()  # likewise


class Subject(ABC):
    """An accident year, or today's reserves, as some treaty sees it."""

    def __init__(self, sources: Mapping[Segment, Source], valuation: Valuation, path_count: int) -> None:
        self.sources = sources
        self.valuation = valuation
        self.path_count = path_count
        self._totals: dict[Segment, Floats] = {}
        self._occurrences: dict[Source, Occurrences] = {}

    def sources_of(self, segments: Iterable[Segment]) -> list[Source]:
        return list(dict.fromkeys(self.sources[segment] for segment in segments))

    def totals(self, segment: Segment) -> Floats:
        """With shape (paid so far, reserve or discounted reserve; path). The caller must not change it."""
        if segment not in self._totals:
            self._totals[segment] = self._total(segment)
        return self._totals[segment]

    def occurrences(self, source: Source) -> Occurrences:
        if source not in self._occurrences:
            self._occurrences[source] = self._list(source)
        return self._occurrences[source]

    @abstractmethod
    def _total(self, segment: Segment) -> Floats: ...

    @abstractmethod
    def _list(self, source: Source) -> Occurrences: ...


class Gross(Subject):
    def _total(self, segment: Segment) -> Floats:
        return self.sources[segment].totals(segment, self.valuation)

    def _list(self, source: Source) -> Occurrences:
        return source.occurrences(self.valuation)


class Ceded(NamedTuple):
    share: float  # that is placed
    segments: Sequence[Segment]  # that the treaty covers
    cession: Cession
    policies: Policies = "all"


class Net(Subject):
    """What some treaties leave: of each total, and of each claim and event."""

    def __init__(self, before: Subject, ceded: Sequence[Ceded]) -> None:
        super().__init__(before.sources, before.valuation, before.path_count)
        self.before = before
        self.ceded = ceded

    def _total(self, segment: Segment) -> Floats:
        net = before = self.before.totals(segment)
        for each in self.ceded:
            for recovery in each.cession.recoveries:
                if recovery.segment == segment:
                    if net is before:
                        net = before.copy()
                    recovery.add_to(net, -each.share)
        return net

    def _list(self, source: Source) -> Occurrences:
        occurrences = self.before.occurrences(source)
        net = occurrences.amounts
        for each in self.ceded:
            if any(segment in each.segments for segment in source.segments):
                net = net - each.share * each.cession.of_occurrences(source)
        return occurrences._replace(amounts=net)


class Portion(Subject):
    """A share of some losses, where a single claim or event may have a share of its own."""

    def __init__(
        self,
        subject: Subject,
        usual: Callable[[Segment], Floats | float],
        own: Callable[[Source, Occurrences], Floats | None] = lambda *_: None,
    ) -> None:
        """`usual` gives a segment's share, by path. `own` gives each occurrence's, or None for the usual."""
        super().__init__(subject.sources, subject.valuation, subject.path_count)
        self._subject = subject
        self._usual = usual
        self._own = own

    def _total(self, segment: Segment) -> Floats:
        source = self.sources[segment]
        totals = self._usual(segment) * self._subject.totals(segment)
        occurrences = self._subject.occurrences(source)
        if (own := self._own(source, occurrences)) is not None:
            place = source.segments.index(segment)
            amounts = occurrences.amounts[place]
            own = np.broadcast_to(own, occurrences.amounts.shape)[place]
            add_to_paths(totals, occurrences.paths, (own - self._usual_of(segment, occurrences)) * amounts, 1.0)
        return totals

    def _list(self, source: Source) -> Occurrences:
        occurrences = self._subject.occurrences(source)
        shares = self._own(source, occurrences)
        if shares is None:
            shares = np.array([self._usual_of(segment, occurrences) for segment in source.segments])[:, None]
        return occurrences._replace(amounts=shares * occurrences.amounts)

    def _usual_of(self, segment: Segment, occurrences: Occurrences) -> Floats:
        return np.broadcast_to(self._usual(segment), self.path_count)[occurrences.paths]


def covered(source: Source, segments: Sequence[Segment]) -> Floats:
    """1 for each of a source's segments that is among `segments`, and 0 for the others, with shape (segment, 1, 1)."""
    return np.array([float(segment in segments) for segment in source.segments])[:, None, None]
