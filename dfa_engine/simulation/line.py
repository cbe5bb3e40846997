"""One line of business through the years: its claims, payments and reserves."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dfa_engine.accounts.statements import Insurance
from dfa_engine.claims.claim_type import ClaimType
from dfa_engine.economy.generator import Economy
from dfa_engine.kernels import Floats, kernel
from dfa_engine.reserves.accident_years import AccidentYears, Settlement
from dfa_engine.reserves.run_off import Booked, OldClaims
from dfa_engine.sampling.streams import Stream
from dfa_engine.study.document import dotted
from dfa_engine.study.line import LineSettings


class LineSeries(NamedTuple):
    written_premium: Floats
    earned_premium: Floats
    expenses: Floats
    claim_count: Floats
    gross_paid: Floats
    gross_incurred: Floats
    ceded_paid: Floats
    ceded_incurred: Floats
    gross_reserve: Floats
    ceded_reserve: Floats


LINE_STOCKS = ("gross_reserve", "ceded_reserve")


class LineModel:
    def __init__(self, name: str, settings: LineSettings, years: int, seed: int) -> None:
        self.name, self.settings = name, settings
        stream = Stream(seed, "lines", name)
        self.plan = settings.underwriting(years)
        self.claim_types = {
            kind: ClaimType(
                claims, self.plan.exposure, stream.child("claims", kind), dotted(("lines", name, "claims", kind))
            )
            for kind, claims in sorted(settings.claims.items())
        }
        self.mixing_stream = stream.child("mixing")
        self.settlement = Settlement(
            settings.payment_pattern or [1], settings.development_cv, stream.child("development")
        )
        self.reserves = settings.reserves.fit(stream.child("reserves")) if settings.reserves else None
        self.horizon = max(self.settlement.pattern.size - 1, self.reserves.horizon if self.reserves else 0)


class Line:
    def __init__(self, model: LineModel, economy: Economy, paths: range, series: LineSeries) -> None:
        self._model, self._paths, self._series = model, paths, series
        plan, settings = model.plan, model.settings
        for values, figures in zip(series[:3], (plan.written, plan.earned, plan.expenses), strict=True):
            values[:] = figures[:, None]
        valuation = (paths, economy.price_level(settings.index), economy.payment_discounts)
        self._nothing = Booked(*np.zeros((3, len(paths))))
        self._old, self._new = None, None
        if model.reserves and settings.reserves:
            self._old = OldClaims(model.reserves, settings.reserves.inflation_included(), *valuation)
        if model.claim_types:
            self._new = AccidentYears(model.settlement, plan.written.size, *valuation)
            self._mixing_level = model.mixing_stream.uniforms(0, paths)
        self._ceded_share = 0.0

    def open(self, insurance: Insurance) -> None:
        old = self._old.opening() if self._old else self._nothing
        if recoverable := self._model.settings.reinsurance_recoverable:
            self._ceded_share = recoverable / max(old.reserve[0], recoverable)
        _book(old, self._nothing, self._ceded_share, self._model.plan.unearned[0], 0, self._series, insurance)

    def advance(self, year: int, groups: Mapping[str, Floats], insurance: Insurance, tally: Counter[str]) -> None:
        new = self._nothing
        if self._new:
            prices, drawn = self._new.advance(year), np.zeros(len(self._paths))
            for claim_type in self._model.claim_types.values():
                claims = claim_type.draw(year, self._paths, prices, groups, self._mixing_level, tally)
                self._series.claim_count[year] += claims.counts
                drawn += claims.totals
            new = self._new.book(year, drawn / prices)
        old = self._old.advance(year) if self._old else self._nothing
        _book(old, new, self._ceded_share, self._model.plan.unearned[year + 1], year + 1, self._series, insurance)


@kernel
def _book(
    old: Booked, new: Booked, ceded_share: float, unearned: float, row: int, line: LineSeries, company: Insurance
) -> None:
    """Write the line's figures at year end `row`, and add them to the company's."""
    for path in range(old.paid.size):
        line.gross_reserve[row, path] = old.reserve[path] + new.reserve[path]
        line.ceded_reserve[row, path] = ceded_share * old.reserve[path]
        company.loss_reserves[path] += line.gross_reserve[row, path]
        company.recoverable[path] += line.ceded_reserve[row, path]
        company.discounted_net_reserves[path] += (1.0 - ceded_share) * old.discounted[path] + new.discounted[path]
        company.unearned_premium[path] += unearned
    year = row - 1
    for path in range(old.paid.size if row else 0):
        paid, ceded_paid = old.paid[path] + new.paid[path], ceded_share * old.paid[path]
        incurred = paid + (line.gross_reserve[row, path] - line.gross_reserve[year, path])
        ceded_incurred = ceded_paid + (line.ceded_reserve[row, path] - line.ceded_reserve[year, path])
        line.gross_paid[year, path], line.gross_incurred[year, path] = paid, incurred
        line.ceded_paid[year, path], line.ceded_incurred[year, path] = ceded_paid, ceded_incurred
        company.premium_received[path] += line.written_premium[year, path]
        company.earned_premium[path] += line.earned_premium[year, path]
        company.expenses[path] += line.expenses[year, path]
        company.losses_paid[path] += paid - ceded_paid
        company.incurred_losses[path] += incurred - ceded_incurred
