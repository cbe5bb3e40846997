"""Surplus share: of each risk, the share of its sum insured that lies above the retention."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr

from dfa_engine.arrays import Floats
from dfa_engine.reinsurance.proportional import Proportional
from dfa_engine.reinsurance.segments import Kind, Segment
from dfa_engine.reinsurance.sources import ClaimSource, Occurrences, Source
from dfa_engine.reinsurance.subject import Portion, Subject
from dfa_engine.reinsurance.treaty import ROUNDING, ClaimSizes, Reach, TermPlan, Terms, amount, figure, placed
from dfa_engine.schema.numbers import Share
from dfa_engine.schema.settings import Context, Problem, Settings, problem, require_whole


class Band(Settings):
    sum_insured: Annotated[float, BeforeValidator(amount())] = Field(
        description="Of each risk in it, in today's money."
    )
    premium_share: Share = Field(description="Of the covered lines' premium.")


class _Profile(NamedTuple):
    """A size class holds the claims up to a band's sum insured and above the one before. The last has no top."""

    losses: Floats  # expected, by size class
    chances: Floats  # (size class, band): that a claim comes from a risk in the band
    is_balanced: bool  # whether every band has the same loss ratio


class SurplusShare(Proportional):
    needs_claim_sizes: ClassVar[bool] = True

    type: Literal["surplus_share"]
    retention: TermPlan = Field(description="The sum insured that the company keeps of each risk, in today's money.")
    limit: TermPlan | None = Field(
        None, description="The most sum insured that is ceded: the retention times the number of lines."
    )
    bands: Annotated[tuple[Band, ...], Field(min_length=1, max_length=200)] = Field(
        description="The risk profile, as a list from the smallest sum insured up."
    )
    _profile: _Profile = PrivateAttr()

    def describe(self, year: int) -> str:
        limit = figure(self.limit.at(year) if self.limit else np.inf)
        terms = (
            f"surplus of {limit} above {figure(self.retention.at(year))} ({self.premium_shared(year):.1%} of premium)"
        )
        return self.with_limits(placed(self.share.at(year), terms), year)

    def _sums_insured(self) -> Floats:
        return np.array([band.sum_insured for band in self.bands])

    def _premium_shares(self) -> Floats:
        return np.array([band.premium_share for band in self.bands])

    def _ceded_by_band(self, year: int) -> Floats:
        insured = self._sums_insured()
        return np.clip(insured - self.retention.at(year), 0.0, self.limit.at(year) if self.limit else np.inf) / insured

    def premium_shared(self, year: int) -> float:
        return float(self._premium_shares() @ self._ceded_by_band(year))

    def fitted_to(self, sizes: ClaimSizes) -> Self:
        fitted = self.model_copy()
        fitted._profile = _profile_of(sizes, self._sums_insured(), self._premium_shares())
        return fitted

    def doubt(self) -> str | None:
        if self._profile.is_balanced:
            return None
        return (
            "its larger bands have too little premium for the large claims, which only they can have, "
            "so it cedes a greater share of the losses than of the premium"
        )

    def _small_classes(self, year: int) -> int:
        """How many size classes are ceded at their mean share, and not claim by claim: those within the retention."""
        return max(int(np.count_nonzero(self._sums_insured() <= self.retention.at(year))), 1)

    def reach(self, year: int, kind: Kind) -> Reach | None:
        if kind == "claims":
            return Reach("as_drawn", self.bands[self._small_classes(year) - 1].sum_insured)
        return super().reach(year, kind)

    def shared(self, subject: Subject, terms: Terms) -> Subject:
        profile = self._profile
        by_band = self._ceded_by_band(terms.year)
        small = self._small_classes(terms.year)
        weights = profile.losses[:small] if profile.losses[:small].any() else np.ones(small)
        of_small_claims = float(np.average(profile.chances[:small] @ by_band, weights=weights))
        of_events = self.premium_shared(terms.year)  # an event hits many risks of all sizes

        def usual(segment: Segment) -> float:
            return of_small_claims if segment.kind == "claims" else of_events

        def own(source: Source, claims: Occurrences) -> Floats | None:
            if not isinstance(source, ClaimSource):
                return None
            insured = self._sums_insured()
            sizes = source.first_booked(claims) * (1 - ROUNDING)
            classes = np.minimum(np.searchsorted(insured, sizes), insured.size - 1)
            bounds = np.cumsum(profile.chances, axis=1)[classes, :-1]
            bands = np.count_nonzero(source.levels("band", claims)[:, None] > bounds, axis=1)
            return np.where(sizes > insured[small - 1], by_band[bands], of_small_claims)

        return Portion(subject, usual, own)

    def problems(self, context: Context) -> Iterator[Problem]:
        yield from super().problems(context)
        if (np.diff(self._sums_insured(), prepend=0.0) <= 0).any():
            yield problem("bands", "must have sums insured above 0, from the smallest up")
        try:
            require_whole(self._premium_shares(), "the premium shares")
        except ValueError as error:
            yield problem("bands", str(error))


def _profile_of(sizes: ClaimSizes, insured: Floats, premium_shares: Floats) -> _Profile:
    """No claim is larger than its risk, and each band has the same loss ratio as far as that allows.

    From the largest claims down, each size class is shared among the bands that can have it, by the losses that
    their premium has left room for.
    """
    classes = np.minimum(np.searchsorted(insured, sizes.amounts * (1 - ROUNDING)), insured.size - 1)
    losses = np.bincount(classes, sizes.amounts * sizes.counts, insured.size).astype(float)
    room = premium_shares * losses.sum()
    chances = np.zeros((insured.size, insured.size))
    is_balanced = True
    for size_class in reversed(range(insured.size)):
        weights = np.maximum(room[size_class:], 0.0)
        if weights.sum() < losses[size_class] - 1e-6 * losses.sum():
            is_balanced = False
        if not weights.any():
            weights = premium_shares[size_class:] + 1e-300
        chances[size_class, size_class:] = weights / weights.sum()
        room -= chances[size_class] * losses[size_class]
    return _Profile(losses, chances, is_balanced)
