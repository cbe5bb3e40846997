"""Carried reserves under covers of reserves. They move the statutory recoverable, and nothing that is paid."""

from collections.abc import Mapping

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.reinsurance.ceding import Cover, Ranks, cede
from dfa_engine.reinsurance.segments import Segment
from dfa_engine.reinsurance.sources import Occurrences, Source
from dfa_engine.reinsurance.subject import Cession, Recovery, Subject
from dfa_engine.reserves.unit import RESERVE


def is_held(cover: Cover) -> bool:
    """Whether it is a recoverable at the opening date, which comes before every treaty."""
    return cover.account.placed.name is None


class AsCarried(Subject):
    """Today's reserves as the statutory books show them to the covers that are bought: net of what is held."""

    def __init__(self, gross: Subject, held: Ranks, margins: Mapping[str, Floats]) -> None:
        """`margins` holds each line's carried reserve less its best estimate."""
        super().__init__(gross.sources, gross.valuation, gross.path_count)
        self._best = cede(gross, held).net
        ceded = {cover.segments[0].line: cover.account.placed.margin_share for rank in held for cover in rank}
        self._margins = {line: margin * (1 - ceded.get(line, 0.0)) for line, margin in margins.items()}

    def _total(self, segment: Segment) -> Floats:
        totals = self._best.totals(segment).copy()
        totals[RESERVE] += self._margins.get(segment.line, 0.0)
        return totals

    def _list(self, source: Source) -> Occurrences:
        return self._best.occurrences(source)


def recovered(
    on_best: Mapping[Cover, Cession], on_carried: Mapping[Cover, Cession], margins: Mapping[str, Floats]
) -> dict[Cover, list[Recovery]]:
    """What each cover recovers of the carried reserves, beyond what it does of the best estimates."""
    found: dict[Cover, list[Recovery]] = {}
    for cover, cession in on_best.items():
        found[cover] = []
        for at, (segment, best, _) in enumerate(cession.recoveries):
            beyond = np.zeros(best.shape)
            if not is_held(cover):
                beyond[RESERVE] = on_carried[cover].recoveries[at].amounts[RESERVE] - best[RESERVE]
            elif segment.line in margins:
                beyond[RESERVE] = margins[segment.line] * cover.account.placed.margin_share / cover.account.share
            found[cover].append(Recovery(segment, beyond))
    return found
