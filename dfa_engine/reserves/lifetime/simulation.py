"""The claimants' payments on each path, and the reserve that the payments so far imply."""

import math
from collections import Counter

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.reserves.credibility import add_weighted, credibility
from dfa_engine.reserves.lifetime import deaths
from dfa_engine.reserves.lifetime.book import Book, Parameters, Unreserved
from dfa_engine.reserves.lifetime.moments import Moments
from dfa_engine.reserves.run_off import RunOff
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.sampling.correlation import steer
from dfa_engine.sampling.counts import poisson
from dfa_engine.sampling.factors import Factor
from dfa_engine.sampling.quantiles import levels_of
from dfa_engine.sampling.streams import Stream

CAPPED = "a chance of survival was capped at 1"
FLOORED = "a year-end reserve was raised to 0"


class Lifetime:
    def __init__(self, book: Book, parameters: Parameters, moments: Moments, stream: Stream) -> None:
        self.horizon, self.bands, self.parameters, self.stream = book.horizon, book.band_count, parameters, stream
        self.lives, self.best_chance = deaths.lives_of(book), float(book.chances[book.alive > 0].max())
        cells = moments.total()
        self.means, self._covariance = cells.means, cells.process + cells.parameter
        self._sensitivities = moments.sensitivities()
        self._weights: dict[int, Floats] = {}

    def weights(self, years_run: int) -> Floats:
        """Of each later year's payments on the cells paid so far. Found when asked for, as few years ever are."""
        if years_run not in self._weights:
            known = years_run * self.bands
            cross = self._covariance[known:, :known].reshape(-1, self.bands, known).sum(axis=1)
            self._weights[years_run] = credibility(cross, self._covariance[:known, :known])
        return self._weights[years_run]

    def start(self, paths: range, drivers: Drivers) -> RunOff:
        scores = self.stream.child("parameters").normals(0, paths, self._sensitivities.size)
        if (joined := drivers.scores(self.stream.name, 0)) is not None:
            steer(scores, self._sensitivities / np.linalg.norm(self._sensitivities), joined)
        return _RunOff(self, paths, scores)


def _lognormal(variance: float, scores: Floats) -> Floats:
    return np.exp(math.sqrt(variance) * scores - variance / 2)


def _gamma(variance: float, scores: Floats) -> Floats:
    return Factor("gamma", variance).at(levels_of(scores)) if variance else np.ones(scores.size)


class _RunOff(RunOff):
    """Every death is drawn at the start. A forecast is shown only the cells that have been paid."""

    def __init__(self, model: Lifetime, paths: range, scores: Floats) -> None:
        super().__init__()
        self._model, self._paths, given, size = model, paths, model.parameters, len(paths)
        factors = given.survival_factors(scores[0])
        self.tally += Counter({CAPPED: int(np.count_nonzero(factors * model.best_chance > 1))})
        self._log_factors = np.log(factors)
        self._costs = _lognormal(given.benefit_variance, scores[1])  # u, times each w so far
        self._cells = np.zeros((model.horizon, model.bands, size))
        deaths.add_case_reserved(
            model.lives, model.stream.child("case_reserved").key, paths.start, self._log_factors, self._cells
        )
        self._kinds = [self._paid_in(slice(None))]  # (year, path) for each kind of claim
        if given.formula.number:
            self._add("formula_reserved", given.formula, np.full(size, int(given.formula.number)), scores[2])
        if given.ibnr.number:
            means = given.ibnr.number * _gamma(given.ibnr.contagion, scores[4])
            counts = poisson(means, model.stream.child("count").uniforms(0, paths))
            self._add("ibnr", given.ibnr, counts, scores[3])
        self._totals, self._floored = np.zeros((len(self._kinds), size)), np.zeros(size, dtype=bool)

    def _paid_in(self, years: int | slice) -> Floats:
        return sum(self._cells[years, band] for band in range(1, self._model.bands)) + self._cells[years, 0]

    def _add(self, name: str, kind: Unreserved, counts: Ints, scores: Floats) -> None:
        relativities = kind.relativity * _gamma(kind.relativity_variance / kind.relativity**2, scores)
        self._kinds.append(np.zeros_like(self._kinds[0]))
        drawn = (self._model.stream.child(name).key, self._paths.start, self._log_factors, counts)
        deaths.add_unreserved(self._model.lives, *drawn, relativities, self._cells, self._kinds[-1])

    def pay(self, year: int) -> Floats:
        if variance := self._model.parameters.escalation_variance:
            self._costs *= _lognormal(variance, self._model.stream.child("escalation").normals(year, self._paths)[0])
        for total, payments in zip(self._totals, self._kinds, strict=True):
            total += self._costs * payments[year]
        return self._costs * self._paid_in(year)

    def expected(self, years_run: int) -> Floats:
        model, size = self._model, len(self._paths)
        means = model.means.reshape(model.horizon, -1).sum(axis=1)
        payments = np.repeat(means[years_run:, None], size, axis=1)
        if not 0 < years_run < model.horizon:
            return payments
        add_weighted(model.weights(years_run), model.means, self._cells.reshape(-1, size), payments)
        is_open = self._paid_in(years_run - 1) > 0
        negative = is_open & (sum(payments) < 0)
        self.tally[FLOORED] += int(np.count_nonzero(negative & ~self._floored))
        self._floored |= negative
        # What a survivor is paid shows u and each w so far.
        return np.where(is_open & ~negative, payments * self._costs, 0.0)

    def by_origin(self) -> Floats:
        return self._totals
