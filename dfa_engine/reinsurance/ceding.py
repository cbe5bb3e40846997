"""An accident year's way through the treaties. `cede` is the whole of it, step by step."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.errors import InputError
from dfa_engine.reinsurance.account import Account
from dfa_engine.reinsurance.sources import ClaimSource, Occurrences, Source
from dfa_engine.reinsurance.subject import Ceded, Cession, Net, Portion, Subject, ultimate_of


class Cover:
    """One treaty year, as it applies to one accident year."""

    def __init__(
        self, account: Account, accident_year: int, new_business: Mapping[str, Floats] | None, inures: bool
    ) -> None:
        """`new_business` is each line's share of the year's losses that is on policies written in it.

        It is None if the treaty covers them all. `inures` says whether a later treaty sees what this one leaves.
        """
        self.account = account
        self.treaty = account.placed.treaty
        self.segments = account.placed.segments
        self.accident_year = accident_year
        self.new_business = new_business
        self.inures = inures


Ranks = Sequence[Sequence[Cover]]


class Outcome(NamedTuple):
    cessions: dict[Cover, Cession]  # for 100% of each treaty
    seen: dict[Cover, Subject]
    net: Subject


def cede(gross: Subject, ranks: Ranks, settled: Mapping[Cover, Cession] | None = None) -> Outcome:
    """Pass the gross losses through the treaties, rank by rank. The `settled` ones can change no more."""
    cessions: dict[Cover, Cession] = {}
    seen: dict[Cover, Subject] = {}
    subject = gross
    for rank in ranks:
        for cover in rank:
            # 1. Treaties of one rank see the same loss, as far as it falls on the policies that they cover.
            seen[cover] = _on_its_policies(subject, cover)
            # 2. Each applies its own wording.
            if settled and cover in settled:
                cessions[cover] = settled[cover]
            else:
                cessions[cover] = cover.treaty.cede(seen[cover], cover.account.terms(cover.accident_year, cover.inures))
        # 3. The share that is placed comes off, and the next rank sees what is left.
        net = Net(subject, [Ceded(cover.account.share, cover.segments, cessions[cover]) for cover in rank])
        # 4. Together they must not take more than there is.
        _refuse_excess(rank, subject, net)
        subject = net
    return Outcome(cessions, seen, subject)


def _on_its_policies(subject: Subject, cover: Cover) -> Subject:
    """A treaty that attaches to risks sees its year's policies, in that year and as they run out in the next."""
    new_business = cover.new_business
    if new_business is None:
        return subject
    is_first_year = cover.accident_year == cover.account.year
    shares = {line: share if is_first_year else 1 - share for line, share in new_business.items()}

    def whole_claims(source: Source, claims: Occurrences) -> Floats | None:
        """A claim is on one policy, which matters to a treaty that looks at each."""
        if not (cover.treaty.by_occurrence and isinstance(source, ClaimSource)):
            return None
        chances = np.broadcast_to(new_business[source.segments[0].line], subject.paths)
        is_new = source.levels("policy", claims) < chances[claims.paths]
        return (is_new == is_first_year).astype(float)

    return Portion(subject, lambda segment: shares[segment.line], whole_claims)


def _refuse_excess(rank: Sequence[Cover], subject: Subject, net: Subject) -> None:
    """Layers of each loss are checked from their terms, before the run. What a total cedes depends on the path."""
    if len({cover.account.placed.name for cover in rank}) < 2:
        return
    on_totals = (segment for cover in rank if not cover.treaty.by_occurrence for segment in cover.segments)
    for segment in dict.fromkeys(on_totals):
        losses = ultimate_of(subject.totals(segment))
        if np.any((losses > 0) & (ultimate_of(net.totals(segment)) < -1e-9 * losses)):
            names = dict.fromkeys(str(cover.account.placed.name) for cover in rank if segment in cover.segments)
            raise InputError(
                f"reinsurance: {' and '.join(names)} together cede more than 100% of the losses of {segment.line} "
                "on some paths; give the one that applies later a higher inuring rank"
            )
