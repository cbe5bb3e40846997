"""What quota share and surplus share have in common: commissions, a loss corridor, caps and an event limit."""

from abc import abstractmethod
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats, Ints
from dfa_engine.reinsurance.aggregate import ceded_by_path, in_proportion, layer, on_total
from dfa_engine.reinsurance.collection import as_paid
from dfa_engine.reinsurance.segments import Kind
from dfa_engine.reinsurance.sources import Occurrences, PerilSource, Source
from dfa_engine.reinsurance.subject import Cession, Charge, Portion, Subject, covered, ultimate_of
from dfa_engine.reinsurance.treaty import ROUNDING, RatioPlan, Reach, TermPlan, Terms, TwoBasisTreaty, figure
from dfa_engine.schema.numbers import Share, fraction
from dfa_engine.schema.plan import Plan, SharePlan
from dfa_engine.schema.settings import Context, Problem, Settings, problem
from dfa_engine.underwriting.plan import ratio

LossRatio = Annotated[float, BeforeValidator(fraction(0, 10))]


class Point(Settings):
    loss_ratio: LossRatio = Field(description="The treaty's.")
    commission: Share = Field(description="At that loss ratio.")


class ProfitCommission(Settings):
    share: Share = Field(description="Of the year's ceded premium, less losses, commission and the margin.")
    margin: Share = Field(0, description="The reinsurer's expenses, as a share of ceded premium.")


class Corridor(Settings):
    low: LossRatio = Field(description="The loss ratio where it starts.")
    high: LossRatio = Field(description="The loss ratio where it ends.")
    retained: Share = Field(1, description="The share of the losses between them that the company takes back.")

    def problems(self, context: Context) -> list[Problem]:
        return [problem("high", "must be above low")] if self.high <= self.low else []


class Proportional(TwoBasisTreaty):
    commission: SharePlan = Field(Plan(), description="A flat share of ceded premium.")
    sliding_scale: Annotated[tuple[Point, ...], Field(min_length=2)] | None = Field(
        None, description="Or a list of points. The commission is linear between them and flat beyond."
    )
    profit_commission: ProfitCommission | None = Field(None, description="On each year alone.")
    loss_corridor: Corridor | None = Field(None, description="Loss ratios between which the cession stops.")
    loss_ratio_cap: RatioPlan | None = Field(None, description="The most ceded, as a share of ceded premium.")
    aggregate_limit: TermPlan | None = Field(None, description="The most ceded, as an amount for 100%.")
    event_limit: TermPlan | None = Field(None, description="The most ceded of one catastrophe event, for 100%.")

    @abstractmethod
    def shared(self, subject: Subject, terms: Terms) -> Subject:
        """The losses that it shares in, before its limits."""

    @abstractmethod
    def premium_shared(self, year: int) -> float:
        """The part of the subject premium that goes with them."""

    def price(self, year: int, premium: Floats) -> Floats:
        return super().price(year, premium) if self.prices_given() else self.premium_shared(year) * premium

    def needs_premium(self) -> list[str]:
        return super().needs_premium() if self.prices_given() else ["share"]

    def with_limits(self, terms: str, year: int) -> str:
        if self.event_limit:
            terms += f", event limit {figure(self.event_limit.at(year))}"
        return self.with_basis(terms)

    def shares_all_totals(self) -> bool:
        return not self.given("loss_corridor", "loss_ratio_cap", "aggregate_limit")

    def reach(self, year: int, kind: Kind) -> Reach | None:
        if self.event_limit and kind == "catastrophes":
            return Reach("nominal", self.event_limit.at(year))
        return None

    def cede(self, subject: Subject, terms: Terms) -> Cession:
        losses = self._within_event_limit(self.shared(subject, terms), terms)
        cession = self._within_corridor_and_cap(losses, terms)
        if not self.given("sliding_scale", "profit_commission"):
            return cession._replace(commission=Charge(self.commission.at(terms.year) * terms.price))
        used = ceded_by_path(cession) + terms.used_earlier() if cession.used is None else cession.used
        return cession._replace(used=used, commission=Charge(self._commission(used, terms)))

    def _within_event_limit(self, subject: Subject, terms: Terms) -> Subject:
        if self.event_limit is None:
            return subject
        limit = self.event_limit.at(terms.year)

        def share_ceded(source: Source, events: Occurrences) -> Floats | None:
            if not isinstance(source, PerilSource):
                return None
            losses = sum(ultimate_of(covered(source, terms.segments) * events.amounts), np.zeros(events.paths.size))
            places = [at for at, segment in enumerate(source.segments) if segment in terms.segments]
            units = [subject.valuation.units[source.segments[at].line] for at in places]
            if not any(unit.in_instalments for unit in units):
                return np.divide(limit, losses, out=np.ones(losses.size), where=losses > limit)
            # The limit is then collected first, from the event's earliest payments.
            within = as_paid(lambda paid, _: np.minimum(paid, limit), list(events.amounts[places]), units, events.paths)
            shares = np.ones(events.amounts.shape)
            shares[places] = np.where(losses > limit, ratio(within, events.amounts[places], 0.0), 1.0)
            return shares

        return Portion(subject, lambda _: 1.0, share_ceded)

    def _within_corridor_and_cap(self, subject: Subject, terms: Terms) -> Cession:
        if self.shares_all_totals():
            return in_proportion(subject, terms.segments)
        price, corridor = terms.price, self.loss_corridor
        most = np.full(price.size, self.aggregate_limit.at(terms.year) if self.aggregate_limit else np.inf)
        if self.loss_ratio_cap:
            most = np.minimum(most, self.loss_ratio_cap.at(terms.year) * price)
        left = np.maximum(most - terms.used_earlier(), 0.0)

        def wording(losses: Floats, paths: Ints | slice) -> Floats:
            if corridor:
                within = layer(losses, corridor.low * price[paths], (corridor.high - corridor.low) * price[paths])
                losses = losses - corridor.retained * within
            return np.minimum(losses, left[paths])

        cession = on_total(subject, terms.segments, wording, left)
        assert cession.used is not None
        used = cession.used + terms.used_earlier()
        return cession._replace(used=used, exhausted=np.flatnonzero((used >= most * (1 - ROUNDING)) & (used > 0)))

    def _commission(self, ceded_losses: Floats, terms: Terms) -> Floats:
        """The rate goes by the premium that is earned so far, and is paid on all that is written."""
        rate: Floats | float = self.commission.at(terms.year)
        if self.sliding_scale:
            rate = self._sliding_rate(ceded_losses / np.maximum(terms.earned_price, 1e-300))
        commission = rate * terms.price
        if profit := self.profit_commission:
            result = terms.earned_price * (1 - profit.margin - rate) - ceded_losses
            commission += profit.share * np.maximum(result, 0.0)
        return commission

    def _sliding_rate(self, loss_ratios: Floats) -> Floats:
        """Step by step down the scale, which for a few points is several times as fast as np.interp."""
        scale = self._scale()
        rate = np.full(loss_ratios.size, scale[0][1])
        for (start, highest), (end, lowest) in pairwise(scale):
            rate -= (np.clip(loss_ratios, start, end) - start) * ((highest - lowest) / (end - start))
        return rate

    def _scale(self) -> list[tuple[float, float]]:
        return sorted((point.loss_ratio, point.commission) for point in self.sliding_scale or ())

    def problems(self, context: Context) -> Iterator[Problem]:
        yield from super().problems(context)
        if self.loading is not None:
            yield problem(
                "loading", "does not apply to a quota share or surplus share, whose price is in its commission"
            )
        if self.sliding_scale and self.given("commission"):
            yield problem("sliding_scale", "cannot be given with a flat commission")
        if any(low[0] == high[0] or low[1] < high[1] for low, high in pairwise(self._scale())):
            yield problem("sliding_scale", "needs different loss ratios, and a commission that does not rise with them")
        if not self.prices_given() and (parts := [name for name in self.covers if name not in context.names["line"]]):
            yield problem("premium_rate", f"is required, because {parts[0]} has no premium of its own to share")
        if self.loss_corridor and self.attaches_to_risks():
            yield problem("loss_corridor", "is not modelled on a treaty that attaches to risks")

    def warnings(self, context: Context) -> Iterator[Problem]:
        # Its premium follows from its share.
        return (found for found in super().warnings(context) if found.keys)
