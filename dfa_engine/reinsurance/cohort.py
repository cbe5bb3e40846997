"""One accident year, or today's reserves, passed through a tower's treaties at each year end."""

from collections.abc import Callable, Mapping
from functools import cache, partial, reduce
from typing import Protocol

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.claims.catastrophes import Events
from dfa_engine.claims.claim_type import Claims
from dfa_engine.claims.custom import CustomClaims
from dfa_engine.errors import InputError
from dfa_engine.kernels import kernel, widen
from dfa_engine.reinsurance.account import Account, Ledger
from dfa_engine.reinsurance.occurrences import NO_OCCURRENCES, Source, merged, scaled
from dfa_engine.reinsurance.structure import Structure, Tower
from dfa_engine.reinsurance.subject import DISCOUNTED, PAID, RESERVE, Cession, Occurrences, Segment, Subject
from dfa_engine.reserves.accident_years import AccidentYears
from dfa_engine.reserves.run_off import Booked, OldClaims, Valued

Shortfall = Callable[[Mapping[str, float] | None, int], Floats]  # of a panel of reinsurers, on a treaty year
Entry = Callable[[Account, Subject, Floats], Cession]  # values a treaty, and adds what it takes to the last argument


class GrossLine(Protocol):
    old: OldClaims
    new: AccidentYears
    claims: dict[str, Claims | CustomClaims]  # of the latest accident year

    @property
    def volume(self) -> Floats:
        """The latest accident year's exposure, over the plan's."""

    @property
    def expected_claims(self) -> Floats:
        """The same for its claims, as they were expected when the year opened."""

    def earned(self, year: int) -> Floats: ...

    def is_open(self, year: int) -> Floats: ...


class Cohort:
    def __init__(
        self,
        structure: Structure,
        tower: Tower,
        origin: int,
        ranks: list[list[Account]],
        lines: Mapping[str, GrossLine],
        events: Mapping[str, Events],
    ) -> None:
        self._structure, self.tower, self.origin, self.ranks, self._lines = structure, tower, origin, ranks, lines
        self._events = {name: events[name] for name in tower.perils}
        self._claims: dict[int, Claims | CustomClaims] = {}  # by row, where a treaty looks at single claims
        self._amounts = []
        for row, segment in enumerate(tower.segments):
            if segment.kind == "reserves":
                self._amounts.append(np.ones(lines[segment.line].earned(0).size))
            elif segment.kind == "catastrophes":
                self._amounts.append(events[segment.name].amounts[segment.line])
            else:
                self._amounts.append((claims := lines[segment.line].claims[segment.name]).amounts)
                self._claims |= {row: claims} if structure.watches(segment, origin) else {}
        self._clauses = {getattr(each.placed.treaty, "index_clause", None) for rank in ranks for each in rank} - {None}
        self._sources: list[Source] = []
        self._merged = NO_OCCURRENCES, NO_OCCURRENCES.owners

    def is_open(self, year: int) -> bool:
        if self.tower.of_reserves:
            return True
        return bool(self.ranks) and any(
            self.origin in self._lines[line].new.open_years(year) for line in self.tower.lines
        )

    def _valued(self) -> dict[str, Valued]:
        if self.tower.of_reserves:
            return {name: self._lines[name].old.valued() for name in self.tower.lines}
        return {name: self._lines[name].new.valued(self.origin) for name in self.tower.lines}

    def gross(self, discounts: Floats) -> Subject:
        segments, lines, origin, valued = self.tower.segments, self._lines, self.origin, self._valued()
        figures = np.empty((4, len(segments), self._amounts[0].size))
        for row, segment in enumerate(segments):
            _spread(self._amounts[row], valued[segment.line].to_date, row, figures)
        indices = {
            str(clause): np.array([lines[segment.line].new.index(origin, clause == "today") for segment in segments])
            for clause in self._clauses
        }
        profile = cache(lambda line: _profile(valued[line]))
        occurrences = scaled(self._occurrences(), figures[3])
        return Subject(origin, figures[:3], occurrences, indices, discounts, lambda row: profile(segments[row].line))

    def book(
        self, subject: Subject, ranks: list[list[Account]], shortfall: Shortfall, ledger: Ledger, leaves: bool
    ) -> Subject:
        """Book the treaties. With `leaves`, return the occurrences net of them all."""
        discounts = ledger.discounts
        to_forward = {line: discounts.to_forward(line, each) for line, each in self._valued().items() if discounts}

        def enter(account: Account, seen: Subject, taken: Floats) -> Cession:
            short = shortfall(account.placed.treaty.reinsurer, self.origin)
            cession = account.book(seen, short, taken, ledger)
            if discounts:
                ceded = account.share * account.ceded(seen, cession)
                account.discount(ceded[RESERVE], ceded[DISCOUNTED], short, to_forward, discounts)
            return cession

        net = self._apply(subject, ranks, enter, leaves)
        if self.tower.of_reserves:
            for account, margins in self._margins(subject, ranks).items():
                account.book_margin(margins, shortfall(account.placed.treaty.reinsurer, self.origin), ledger)
        return net

    def cessions(self, subject: Subject, ranks: list[list[Account]]) -> dict[Account, tuple[Floats, Floats]]:
        """What each treaty sees, and what 100% of it takes, each as (part, segment, path). Nothing is booked."""
        found = {}

        def note(account: Account, seen: Subject, taken: Floats) -> Cession:
            cession = account.cede(seen)
            found[account] = seen.losses[:, account.rows], account.ceded(seen, cession)
            taken[:, account.rows] += account.share * found[account][1]
            return cession

        self._apply(subject, ranks, note, leaves=False)
        return found

    def _margins(self, subject: Subject, ranks: list[list[Account]]) -> dict[Account, Floats]:
        """What each treaty recovers of the carried reserves, beyond what it does of the best estimates."""
        by_row = [self._lines[segment.line].old.margin for segment in self.tower.segments]
        if all(margin is None for margin in by_row):
            return {}
        margins = np.array([np.zeros(subject.losses.shape[2]) if margin is None else margin for margin in by_row])
        held = [account for rank in ranks for account in rank if account.placed.name is None]
        bought = [rank for rank in ranks if rank[0] not in held]
        found = {account: account.placed.margin_share * margins[account.rows] for account in held}
        best = subject.losses.copy()
        for account in held:
            best[:, account.rows] *= 1 - account.share
            margins[account.rows] -= found[account]
        carried = best.copy()
        carried[RESERVE] += margins
        on_best = self.cessions(subject._replace(losses=best), bought)
        for account, (_, ceded) in self.cessions(subject._replace(losses=carried), bought).items():
            found[account] = account.share * (ceded[RESERVE] - on_best[account][1][RESERVE])
        return found

    def _apply(self, subject: Subject, ranks: list[list[Account]], enter: Entry, leaves: bool) -> Subject:
        """Apply the treaties, rank by rank."""
        for at, rank in enumerate(ranks):
            losses, occurrences = subject.losses, subject.occurrences
            later = [account for each in ranks[at + 1 :] for account in each]
            watched = occurrences.amounts.size and (leaves or any(a.placed.treaty.by_occurrence for a in later))
            taken, by_occurrence = np.zeros(losses.shape), []
            # Treaties on totals go first, so that what they take can be told apart.
            on_totals = [account for account in rank if not account.placed.treaty.by_occurrence]
            for account in on_totals:
                enter(account, subject, taken)
            if on_totals and watched:
                occurrences = scaled(occurrences, 1 - _ultimate(taken) / np.maximum(_ultimate(losses), 1e-300))
            for account in (account for account in rank if account not in on_totals):
                cession = enter(account, subject, taken)
                assert cession.parts is not None
                by_occurrence += [account.share * cession.parts] if watched else []
            if by_occurrence:
                occurrences = occurrences._replace(amounts=occurrences.amounts - reduce(np.add, by_occurrence))
            if on_totals and len(rank) > 1:
                self._refuse_excess(rank, _ultimate(losses), _ultimate(taken))
            left = np.subtract(losses, taken, out=taken) if later else losses
            subject = subject._replace(losses=left, occurrences=occurrences)
        return subject

    def peril_losses(self, subject: Subject, peril: str) -> tuple[Floats, Floats]:
        """Each path's total, and its largest event."""
        occurrences, size = subject.occurrences, subject.losses.shape[2]
        costs = np.bincount(occurrences.wholes, occurrences.amounts, occurrences.owners.size)
        own = self._merged[1] == self.tower.perils.index(peril)
        largest = np.zeros(size)
        np.maximum.at(largest, occurrences.owners[own], costs[own])
        # By part, whose order no treaty changes, so that the gross total keeps its last bit.
        parts = own[occurrences.wholes]
        totals = np.bincount(occurrences.owners[occurrences.wholes[parts]], occurrences.amounts[parts], size)
        return totals.astype(float), largest

    def _occurrences(self) -> Occurrences:
        """Perils first, then claim types."""
        segments, sources = self.tower.segments, []
        for name, events in self._events.items():
            rows = [segments.index(Segment(line, "catastrophes", name)) for line in events.weights]
            sources.append(
                Source(events.listed, rows, list(events.weights.values()), partial(np.asarray, events.dates))
            )
        for row, claims in self._claims.items():
            least = self._structure.least_claim(segments[row], self.origin, self._lines[segments[row].line].new)
            assert least is not None
            listed = claims.above(least)
            sources.append(Source(listed, [row], [None], partial(claims.dates, listed)))
        if not self._sources or any(
            new.listed is not old.listed for new, old in zip(sources, self._sources, strict=True)
        ):
            self._sources, self._merged = sources, merged(sources, self.tower.goes_by_date(self.origin))
        return self._merged[0]

    def _refuse_excess(self, rank: list[Account], losses: Floats, taken: Floats) -> None:
        if (excess := (losses > 0) & (taken > losses * (1 + 1e-9))).any():
            row = int(excess.any(axis=1).argmax())
            names = " and ".join(str(account.placed.name) for account in rank if row in account.rows)
            raise InputError(
                f"reinsurance: {names} together cede more than 100% of the losses of {self.tower.segments[row].line} "
                "on some paths; give the one that applies later a higher inuring rank"
            )


def _ultimate(losses: Floats) -> Floats:
    return losses[PAID] + losses[RESERVE]


def _profile(valued: Valued) -> Floats:
    future, reserve = valued.future(), valued.to_date.reserve
    return np.divide(future, reserve, out=np.zeros(future.shape), where=reserve != 0)


@kernel
def _spread(amounts: Floats, unit: Booked, row: int, figures: Floats) -> None:
    """Fill a segment's paid, reserve and discounted reserve, and then the ultimate of one unit."""
    widen()
    for part in range(3):
        target, each = figures[part, row], unit[part]
        for path in range(amounts.size):
            target[path] = amounts[path] * each[path]
    target = figures[3, row]
    for path in range(amounts.size):
        target[path] = unit.paid[path] + unit.reserve[path]
