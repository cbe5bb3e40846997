"""An accident year's way through the treaties. `cede` is the whole of it, step by step."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dfa_engine.errors import InputError
from dfa_engine.reinsurance.account import Account
from dfa_engine.reinsurance.policies import on_policies
from dfa_engine.reinsurance.subject import Ceded, Cession, Net, Policies, Subject, ultimate_of
from dfa_engine.reinsurance.treaty import Terms


class Cover:
    """One treaty year, as it applies to one accident year."""

    def __init__(self, account: Account, accident_year: int, policies: Policies, inures: bool) -> None:
        self.account = account
        self.treaty = account.placed.treaty
        self.segments = account.placed.segments
        self.accident_year = accident_year
        self.policies = policies  # that it covers
        self.inures = inures  # whether a later treaty sees what it leaves

    def terms(self, scenario: int | None = None) -> Terms:
        return self.account.terms(self.accident_year, self.inures, scenario)


Ranks = Sequence[Sequence[Cover]]


class Outcome(NamedTuple):
    cessions: dict[Cover, Cession]  # for 100% of each treaty
    subject_losses: dict[Cover, Subject]
    net: Subject


def cede(gross: Subject, ranks: Ranks, fully_paid: Mapping[Cover, Cession] | None = None) -> Outcome:
    """Pass an accident year's gross losses through the treaties, rank by rank.

    A claim comes in at its booked cost: as drawn, times its line's development and inflation, with any development of
    its own, and within its policy limit (`ClaimSource.occurrences`). What each treaty takes of it goes on to that
    treaty's account, where the reinsurers' defaults are taken off (`Account.book`). A cover whose losses are all paid
    keeps the cession that `fully_paid` holds for it.
    """
    cessions: dict[Cover, Cession] = {}
    subject_losses: dict[Cover, Subject] = {}
    retained = gross
    for rank in ranks:
        for cover in rank:
            # 1. Treaties of one rank see the same claim, if it is on a policy that they cover.
            subject_losses[cover] = on_policies(retained, cover.policies)
            # 2. Each applies its own wording to it: a layer, a share, or a layer of the year's total.
            if fully_paid and cover in fully_paid:
                cessions[cover] = fully_paid[cover]
            else:
                cessions[cover] = cover.treaty.cede(subject_losses[cover], cover.terms(gross.valuation.scenario))
        # 3. Each one's placed share of that comes off the claim.
        ceded = [Ceded(cover.account.share, cover.segments, cessions[cover], cover.policies) for cover in rank]
        net = Net(retained, ceded)
        # 4. Together they must not take more than there is.
        _refuse_excess(rank, retained, net)
        # 5. The next rank sees what is left.
        retained = net
    return Outcome(cessions, subject_losses, retained)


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
