"""One line of business through the years: its claims, payments and reserves."""

import math
from collections.abc import Mapping, Set
from typing import NamedTuple

import numpy as np

from dfa_engine.accounts.statements import Insurance
from dfa_engine.arrays import Floats
from dfa_engine.claims.catastrophes import AtRisk, Events
from dfa_engine.claims.claim_type import ClaimType
from dfa_engine.claims.claims import Claims
from dfa_engine.claims.custom import CustomClaims
from dfa_engine.claims.frequency import Conditions
from dfa_engine.economy.generator import Economy
from dfa_engine.economy.model import EconomyModel
from dfa_engine.kernels import inline, kernel
from dfa_engine.reinsurance.ledger import CEDED_PREMIUM, COMMISSION
from dfa_engine.reinsurance.risks import CATASTROPHE_RISK, PREMIUM_RISK, RESERVE_RISK, Discounts
from dfa_engine.reinsurance.segments import Segment
from dfa_engine.reinsurance.sources import Reaches, least_claim
from dfa_engine.reinsurance.structure import Structure
from dfa_engine.reserves.accident_years import AccidentYears, Settlement
from dfa_engine.reserves.calibrated.settings import CalibratedSettings
from dfa_engine.reserves.large_claims import Departures, LargeClaims, LargeClaimsModel, least_followed
from dfa_engine.reserves.run_off import OldClaims
from dfa_engine.reserves.unit import DISCOUNTED, PAID, RESERVE, Booked
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.sampling.streams import Stream
from dfa_engine.study.document import dotted
from dfa_engine.study.settings import StudySettings
from dfa_engine.underwriting.cycle import Cycle
from dfa_engine.underwriting.underwriter import Planned, Underwriter, YearsBook


class LineSeries(NamedTuple):
    written_premium: Floats
    earned_premium: Floats
    expenses: Floats
    claim_count: Floats
    gross_paid: Floats
    gross_incurred: Floats
    ceded_premium: Floats
    ceding_commission: Floats
    ceded_paid: Floats
    ceded_incurred: Floats
    gross_reserve: Floats
    ceded_reserve: Floats


LINE_STOCKS = ("gross_reserve", "ceded_reserve")


class LineModel:
    def __init__(self, name: str, study: StudySettings, stream: Stream) -> None:
        settings, years = study.lines[name], study.years
        self.name, self.settings = name, settings
        self.reserve_shocks = study.shocks.on_reserves(name, years)
        self.plan = study.plan_of(name)
        self.claim_types = {
            kind: ClaimType(
                claims,
                self.plan,
                own := stream.child("claims", kind),
                dotted(own.name),
                study.named_losses(Segment(name, "claims", kind)),
            )
            for kind, claims in sorted(settings.claims.items())
        }
        self.custom_claims = {kind: stream.child("claims", kind) for kind in sorted(settings.custom_claims)}
        self.start_year, self.loaded = study.start_year, 1.0 + settings.loss_adjustment
        self.reacts = settings.reacts() or bool(study.management and study.management.limits_growth(name))
        self.mixing_stream = stream.child("mixing")
        pattern = settings.payment_pattern or [1]
        self.settlement = Settlement(
            pattern, settings.development_cv, stream.child("development"), settings.instalments
        )
        self._reserve_stream = stream.child("reserves")
        self.reserves = settings.reserves.fit(self._reserve_stream) if settings.reserves else None
        self.horizon = max(
            self.settlement.pattern.size - 1, self.reserves.horizon if self.reserves else 0, 2 * self.reacts
        )
        self.margin = 1.0  # about the most that a claim grows after its first year end
        self.large_claims: dict[str, LargeClaimsModel] = {}

    def fit_to(self, economy: EconomyModel, today: Economy) -> None:
        """Finish what depends on how uncertain the line's prices are."""
        self._count_inflation_once(economy)
        if self.settlement.pattern.size == 1:
            return
        currency, index = self.settings.currency, self.settings.index
        expected = today.of(currency).price_level(index).expected[:, 0]
        variances = self.settlement.price_variances(expected, economy.price_covariance(currency, index))
        development_cv = self.settings.development_cv
        self.margin = max(
            1.1 * math.exp(3.5 * development_cv), math.exp(3.5 * math.sqrt(development_cv**2 + variances[0]))
        )
        for name, kind in self.claim_types.items():
            if kind.nominal_limit < np.inf or kind.development_cv:
                self.large_claims[name] = LargeClaimsModel(kind, self.settlement, self.margin, variances)

    def _count_inflation_once(self, economy: EconomyModel) -> None:
        """`calibrated`'s calendar shocks give way to the risk that the line's index brings."""
        if isinstance(reserves := self.settings.reserves, CalibratedSettings):
            covariance = economy.index_covariance(self.settings.currency, self.settings.index)
            self.reserves = reserves.beside_index(covariance).fit(self._reserve_stream)

    def last_payment(self, years: int) -> int:
        """The years until today's reserves, and so many accident years, are all paid."""
        return max(years + self.settlement.pattern.size - 1, self.reserves.horizon if self.reserves else 0)

    def old_claims(self, economy: Economy, paths: range, drivers: Drivers, wanted: bool = True) -> OldClaims:
        country = economy.of(self.settings.currency)
        valuation = (country.price_level(self.settings.index), country.payment_discounts)
        if not wanted or self.reserves is None or self.settings.reserves is None:
            return OldClaims(None, 0, None, *valuation)
        run_off = self.reserves.start(paths, drivers)
        return OldClaims(run_off, self.reserves.horizon, self.settings.reserves, *valuation)

    def accident_years(self, economy: Economy, paths: range, years: int | None = None) -> AccidentYears:
        """The study's, or only the first `years`."""
        years = (years or self.plan.written.size) if self.settings.payment_pattern else 0
        country = economy.of(self.settings.currency)
        prices = country.price_level(self.settings.index)
        return AccidentYears(self.settlement, years, paths, prices, country.payment_discounts)


class Line:
    def __init__(
        self,
        model: LineModel,
        economy: Economy,
        paths: range,
        drivers: Drivers,
        cycle: Cycle,
        stored: Mapping[str, Floats],
        only: Set[Segment] | None = None,
    ) -> None:
        """A trial that prices treaties draws `only` the segments that they need."""
        if only is not None and "experience" in model.settings.pricing.method:
            only = only | {Segment(model.name, "claims", name) for name in model.settings.claim_names()}
        self._only = only
        self._model, self._series = model, LineSeries(*(stored[name] for name in LineSeries._fields))
        self._underwriter = (
            Underwriter(model.settings, model.plan, model.start_year, economy, cycle, stored)
            if model.reacts
            else Planned(model.plan, stored, len(paths))
        )
        self.old = model.old_claims(economy, paths, drivers, self._draws(Segment(model.name, "reserves")))
        self.new = model.accident_years(economy, paths)
        self.claims: dict[str, Claims | CustomClaims] = {}
        self.large_claims: dict[str, LargeClaims] = {}  # both are of the latest accident year
        self._large_by_origin: list[list[LargeClaims]] = []
        self.prices = np.ones(len(paths))  # at which the latest accident year is expected to be paid
        self._mixing_level = drivers.levels(model.mixing_stream, 0)
        self._new = Booked(*np.zeros((3, len(paths))))
        self._drawn = np.zeros((2, len(paths)))  # the latest accident year's claims, and its catastrophes
        self._first_booked = np.zeros((2, len(paths)))  # the same, nominal and with loss adjustment
        self._without_catastrophes: list[Floats] = []
        _gross(self.old.booked, self._new, model.loaded, 0, self._series)

    def _draws(self, segment: Segment) -> bool:
        return self._only is None or segment in self._only

    def margin(self) -> Floats | float:
        """What its gross reserve holds beyond the best estimate."""
        margin = self.old.margin
        return 0.0 if margin is None else self._model.loaded * margin

    def at_risk(self, year: int) -> AtRisk:
        exposure = self._model.plan.exposure[year] * self._underwriter.volume
        return AtRisk(exposure, self._underwriter.claims_cost, self.prices)

    def book(self, year: int) -> YearsBook:
        has_claims = any(kind.frequency.means[year] for kind in self._model.claim_types.values())
        return self._underwriter.book(year, is_exposed=bool(self._model.plan.earned_exposure[year] or has_claims))

    def set_rates(self, year: int, most_growth: Floats | None) -> None:
        self._underwriter.set_rates(year, most_growth, self._accident_year)

    def _accident_year(self, origin: int, with_catastrophes: bool) -> Floats:
        if not self._model.settings.payment_pattern:
            return np.zeros(self.prices.size)
        drawn = self.new.amounts[origin] if with_catastrophes else self._without_catastrophes[origin]
        losses = drawn * self.new.unit(origin).ultimate()
        for paths, amounts in self._departures(origin):
            np.add.at(losses, paths, amounts[PAID] + amounts[RESERVE])
        return losses

    def _departures(self, origin: int) -> list[Departures]:
        return [large.departures(self.new.unit(origin)) for large in self._large_by_origin[origin]]

    def draw(self, year: int, conditions: Conditions, structure: Structure) -> None:
        """Run the earlier years' claims on, and draw this year's."""
        model = self._model
        self._underwriter.write(year)
        conditions = conditions._replace(frequency=self._underwriter.frequency)
        self.old.advance(year, model.reserve_shocks[year])
        for joint, tally in ((".", self._underwriter.tally), (".reserves: ", self.old.tally)):
            while tally:
                event, count = tally.popitem()
                conditions.tally[f"{dotted(('lines', model.name))}{joint}{event}"] += count
        if model.settings.payment_pattern:
            self.prices = self.new.advance(year, conditions.drivers, model.reserve_shocks[year])
        self.large_claims = {}
        for name in model.claim_types:
            if self._draws(segment := Segment(model.name, "claims", name)):
                self._draw_claims(name, year, conditions, structure.reaches(segment, year))
        self._large_by_origin.append(list(self.large_claims.values()))
        for name, stream in model.custom_claims.items():
            own = (model.settings.custom_claims[name], stream, year, model.start_year, model.plan.exposure[year])
            self.claims[name] = CustomClaims(*own, conditions, self._underwriter.claims_cost)
            self._series.claim_count[year] += self.claims[name].counts

    def _draw_claims(self, name: str, year: int, conditions: Conditions, reaches: Reaches) -> None:
        """Those are listed that a treaty could reach, or that are followed for their limit or own development."""
        kind, large = self._model.claim_types[name], self._model.large_claims.get(name)
        scales = kind.scales(year, self.prices, self._underwriter.claims_cost, self._mixing_level)
        least = least_claim(reaches, self.new.unit(year), kind.nominal_limit)
        if large:
            # The list reaches a margin below `least`, and the claims that are followed need no second one.
            followed = least_followed(large, year, scales) * (
                1 if kind.development_cv else self._model.margin * (1 - 1e-9)
            )
            least = followed if least is None else np.minimum(least, followed)
        claims = self.claims[name] = Claims(kind, year, conditions, scales, least, self._model.margin)
        if large:
            self.large_claims[name] = LargeClaims(large, claims, year)
        self._series.claim_count[year] += claims.counts + len(kind.named_losses[year])

    def run_off(self, year: int, drivers: Drivers) -> None:
        """Pay on in a year beyond the study's last."""
        self.old.advance(year, 0.0)
        if self._model.settings.payment_pattern:
            self.new.advance(year, drivers, 0.0)
            self._book_large_claims(year)

    def _book_large_claims(self, year: int) -> None:
        for origin in self.new.open_years(year):
            for large in self._large_by_origin[origin] if origin < len(self._large_by_origin) else ():
                large.advance(year, self.new.unit(origin), self.new.units.paid[origin], self._new)

    def discount(self, row: int, place: int, discounts: Discounts) -> None:
        """Enter the discount on its gross reserves at year end `row`, by the risk that each part belongs to."""
        name, loaded = self._model.name, self._model.loaded
        old = self.old.booked
        to_forward = discounts.to_forward(name, self.old.unit())
        discounts.add(place, RESERVE_RISK, loaded * old.reserve, loaded * old.discounted, to_forward)
        for origin in self.new.open_years(row - 1) if self._model.settings.payment_pattern else ():
            unit = self.new.unit(origin)
            to_forward = discounts.to_forward(name, unit)
            is_new = origin == row - 1
            drawn = {RESERVE_RISK: self.new.amounts[origin]}
            if is_new:
                drawn = {PREMIUM_RISK: self._drawn[0], CATASTROPHE_RISK: self._drawn[1]}
            for risk, amount in drawn.items():
                discounts.add(
                    place,
                    risk,
                    loaded * amount * unit.to_date.reserve,
                    loaded * amount * unit.to_date.discounted,
                    to_forward,
                )
            for paths, amounts in self._departures(origin):
                discounts.add_at(place, PREMIUM_RISK if is_new else RESERVE_RISK, paths, loaded * amounts, to_forward)

    def book_gross(self, year: int, events: Mapping[str, Events]) -> None:
        loaded = self._model.loaded
        if self._model.settings.payment_pattern:
            self._drawn[:] = 0.0
            claims, catastrophes = self._drawn
            for each in self.claims.values():
                claims += each.amounts
            for peril in events.values():
                if self._model.name in peril.amounts:
                    catastrophes += peril.amounts[self._model.name]
            if self._model.reacts:
                self._without_catastrophes.append(claims.copy())
            self._new = self.new.book(year, claims + catastrophes)
            self._book_large_claims(year)
            np.multiply(self._drawn, loaded * self.prices, out=self._first_booked)
            for paths, amounts in self._departures(year):
                np.add.at(self._first_booked[0], paths, loaded * (amounts[PAID] + amounts[RESERVE]))
        _gross(self.old.booked, self._new, loaded, year + 1, self._series)

    def report(self, row: int, ceded: Floats, insurance: Insurance, risks: Floats) -> None:
        """Enter the line's reinsurance at year end `row`, and add its net figures to the company's."""
        discounted = self._model.loaded * (self.old.booked.discounted + self._new.discounted)
        _stocks(discounted, ceded, self._underwriter.unearned, row, self._series, insurance)
        if row:
            _flows(ceded, self._first_booked, row - 1, self._series, insurance, risks)


@kernel
def _gross(old: Booked, new: Booked, loaded: float, row: int, line: LineSeries) -> None:
    """`loaded` adds the loss adjustment expense."""
    reserve = line.gross_reserve[row]
    for path in range(reserve.size):
        reserve[path] = loaded * (old.reserve[path] + new.reserve[path])
    paid, incurred, before = line.gross_paid[row - 1], line.gross_incurred[row - 1], line.gross_reserve[row - 1]
    for path in range(reserve.size if row else 0):
        paid[path] = loaded * (old.paid[path] + new.paid[path])
    for path in range(reserve.size if row else 0):
        incurred[path] = paid[path] + (reserve[path] - before[path])


@kernel
def _stocks(
    discounted: Floats, ceded: Floats, unearned: Floats, row: int, line: LineSeries, company: Insurance
) -> None:
    _copy(line.ceded_reserve[row], ceded[RESERVE])
    _add(company.loss_reserves, line.gross_reserve[row])
    _add(company.recoverable, ceded[RESERVE])
    _add_net(company.discounted_net_reserves, discounted, ceded[DISCOUNTED])
    _add(company.unearned_premium, unearned)


@kernel
def _flows(ceded: Floats, first_booked: Floats, year: int, line: LineSeries, company: Insurance, risks: Floats) -> None:
    paid, premium, commission = ceded[PAID], ceded[CEDED_PREMIUM], ceded[COMMISSION]
    gross, earned, expenses = line.gross_incurred[year], line.earned_premium[year], line.expenses[year]
    incurred, opening, closing = line.ceded_incurred[year], line.ceded_reserve[year], line.ceded_reserve[year + 1]
    for path in range(incurred.size):
        incurred[path] = paid[path] + (closing[path] - opening[path])
    _copy(line.ceded_paid[year], paid)
    _copy(line.ceded_premium[year], premium)
    _copy(line.ceding_commission[year], commission)

    _add_net(company.premium_received, line.written_premium[year], premium)
    _add_net(company.earned_premium, earned, premium)
    _add_net(company.expenses, expenses, commission)
    _add_net(company.losses_paid, line.gross_paid[year], paid)
    _add_net(company.incurred_losses, gross, incurred)

    claims, catastrophes = first_booked[0], first_booked[1]
    premium_risk, reserve_risk = risks[PREMIUM_RISK], risks[RESERVE_RISK]
    for path in range(claims.size):
        premium_risk[path] += claims[path] + expenses[path] - earned[path]
    _add(risks[CATASTROPHE_RISK], catastrophes)
    for path in range(claims.size):
        reserve_risk[path] += gross[path] - claims[path] - catastrophes[path]


# One loop over all of a line's series would touch too many arrays to vectorise.
@inline
def _copy(series: Floats, amounts: Floats) -> None:
    for path in range(series.size):
        series[path] = amounts[path]


@inline
def _add(total: Floats, amounts: Floats) -> None:
    for path in range(total.size):
        total[path] += amounts[path]


@inline
def _add_net(total: Floats, gross: Floats, ceded: Floats) -> None:
    for path in range(total.size):
        total[path] += gross[path] - ceded[path]
