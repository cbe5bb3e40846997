"""An accident year split between its own policies and those of the year before, for cover that attaches to risks."""

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.reinsurance.segments import Segment
from dfa_engine.reinsurance.sources import ClaimSource, Occurrences, Source, add_to_paths
from dfa_engine.reinsurance.subject import Ceded, Cession, Net, Policies, Recovery, Subject, ultimate_of
from dfa_engine.underwriting.plan import ratio


def on_policies(subject: Subject, policies: Policies) -> Subject:
    """The losses on some of the policies, net of what earlier treaties have taken of those."""
    if policies == "all":
        return subject
    if not isinstance(subject, Net):
        return _GrossOn(subject, policies)
    before = on_policies(subject.before, policies)
    ceded = [each for each in subject.ceded if each.policies == policies]
    for each in subject.ceded:
        if each.policies == "all":
            ceded.append(Ceded(each.share, each.segments, _part_of(each.cession, subject.before, before), policies))
    return Net(before, ceded)


class _GrossOn(Subject):
    """A claim is on one policy. Events, and the total of the smaller claims, are split as the exposure is."""

    def __init__(self, gross: Subject, policies: Policies) -> None:
        super().__init__(gross.sources, gross.valuation, gross.path_count)
        self._gross = gross
        self._are_new = policies == "new"

    def _share(self, source: Source, line: str) -> Floats:
        new = np.broadcast_to(source.new_business[line], self.path_count)
        return new if self._are_new else 1 - new

    def _are_on_them(self, source: ClaimSource, claims: Occurrences) -> Floats:
        new = np.broadcast_to(source.new_business[source.segments[0].line], self.path_count)
        return ((source.levels("policy", claims) < new[claims.paths]) == self._are_new).astype(float)

    def _total(self, segment: Segment) -> Floats:
        source = self.sources[segment]
        share = self._share(source, segment.line)
        totals = share * self._gross.totals(segment)
        if isinstance(source, ClaimSource):
            claims = self._gross.occurrences(source)
            whole = claims.chosen(np.flatnonzero(claims.sizes > source.always_listed_above))
            add_to_paths(
                totals, whole.paths, (self._are_on_them(source, whole) - share[whole.paths]) * whole.amounts[0], 1.0
            )
        return totals

    def _list(self, source: Source) -> Occurrences:
        occurrences = self._gross.occurrences(source)
        if isinstance(source, ClaimSource):
            shares = self._are_on_them(source, occurrences)
        else:
            shares = np.array([self._share(source, each.line)[occurrences.paths] for each in source.segments])[:, None]
        return occurrences._replace(amounts=shares * occurrences.amounts)


def _part_of(cession: Cession, whole: Subject, part: Subject) -> Cession:
    """What a treaty on all the policies takes of some of them: the same share of each loss."""

    def of_occurrences(source: Source) -> Floats:
        shares = ratio(
            ultimate_of(part.occurrences(source).amounts), ultimate_of(whole.occurrences(source).amounts), 0.0
        )
        return shares[:, None] * cession.of_occurrences(source)

    recoveries = []
    for segment, amounts, paths in cession.recoveries:
        if paths is None:
            share = ratio(ultimate_of(part.totals(segment)), ultimate_of(whole.totals(segment)), 0.0)
            recoveries.append(Recovery(segment, share * amounts))
        else:
            source = whole.sources[segment]
            own = of_occurrences(source)[source.segments.index(segment)]
            recoveries.append(Recovery(segment, own, whole.occurrences(source).paths))
    return Cession(recoveries, of_occurrences)
