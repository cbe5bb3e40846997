"""Mack's chain ladder as a model of yearly payments, re-estimated as each diagonal comes in."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from dfa_engine.arrays import Floats, Ints
from dfa_engine.errors import InputError
from dfa_engine.kernels import exp, inline, kernel, log
from dfa_engine.reserves.chain_ladder import chain_ladder
from dfa_engine.reserves.run_off import ReserveSettings
from dfa_engine.reserves.shocks import ShockedModel, Shocks
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Rate
from dfa_engine.schema.settings import Context, Problem, problem
from dfa_engine.tables.triangle import Triangle, TriangleFile


class MackSettings(ReserveSettings):
    model: Literal["mack"]
    triangle: TriangleFile = Field(description="Paid claims. A file's name is enough where its layout is plain.")
    embedded_inflation: Rate | None = Field(
        None,
        description="The past inflation that the triangle holds. Required if, and only if, the study has inflation.",
    )

    def fit(self, stream: Stream) -> "Mack":
        return Mack(self.triangle.triangle, stream)

    def inflation_included(self) -> float:
        return self.embedded_inflation or 0.0

    def problems(self, context: Context) -> Iterator[Problem]:
        if context.has_inflation and self.embedded_inflation is None:
            cause = "is required: the triangle already holds past inflation, which must not count twice"
            yield problem("embedded_inflation", f"{cause}. Give its average, such as 3%")
        if not context.has_inflation and self.embedded_inflation is not None:
            yield problem("embedded_inflation", "does not apply: the study has no economy.inflation")
        try:
            chain_ladder(self.triangle.triangle)
        except InputError as error:
            yield problem(("triangle", "file"), f"{self.triangle.file}: {error}")

    def warnings(self, context: Context) -> Iterator[Problem]:
        triangle = self.triangle.triangle
        fitted = chain_ladder(triangle)
        yield from (problem("triangle", note) for note in fitted.notes)
        if triangle.valuation >= 1800 and triangle.valuation + 1 != context.start_year:
            yield problem(
                "triangle",
                f"ends in {triangle.valuation}, and is taken as the position when {context.start_year} opens",
            )
        if fitted.factors[-1] > 1.05:
            yield problem(
                "triangle", f"still grows by {fitted.factors[-1] - 1:.1%} at its last age, and no tail is added"
            )


class Mack(ShockedModel):
    def __init__(self, triangle: Triangle, stream: Stream) -> None:
        self.fitted = chain_ladder(triangle)
        is_open = triangle.latest_ages < self.fitted.factors.size
        # Youngest first, so that an origin keeps its random numbers as older ones close.
        self.latest, self.ages = triangle.latest[is_open][::-1], triangle.latest_ages[is_open][::-1].copy()
        self.horizon = int(self.fitted.factors.size - self.ages[0])
        self.stream = stream
        process = {("process", year): self.links(year).size for year in range(self.horizon)}
        self.draws = {("parameters", 0): self.fitted.factors.size} | process

    def links(self, years_run: int) -> Ints:
        """The link that each origin still open takes next."""
        links = self.ages + years_run
        return links[links < self.fitted.factors.size]

    def run_off(self, paths: range, shocks: Shocks) -> "_RunOff":
        return _RunOff(self, paths, shocks)


class _RunOff:
    def __init__(self, model: Mack, paths: range, shocks: Shocks) -> None:
        self._model, self._paths, self._shocks = model, paths, shocks
        fitted = model.fitted
        self._cumulative, self._estimates, self._volumes = (
            np.repeat(figures[:, None], len(paths), axis=1)
            for figures in (model.latest, fitted.factors, fitted.volumes)
        )
        self._factors = shocks.take("parameters", 0)
        _true_factors(fitted.factors, fitted.variances / fitted.volumes, self._factors)

    def pay(self, year: int) -> Floats:
        links, paid = self._model.links(year), np.zeros(len(self._paths))
        shocks = self._shocks.take("process", year)
        variances = self._model.fitted.variances
        _develop(links, self._factors, variances, shocks, self._cumulative, self._estimates, self._volumes, paid)
        return paid

    def expected(self, years_run: int) -> Floats:
        payments = np.zeros((self._model.horizon - years_run, len(self._paths)))
        _project(self._model.links(years_run), self._estimates, self._cumulative, payments)
        return payments


@inline
def _lognormal(mean: float, variance: float, shock: float) -> float:
    sigma = math.sqrt(log(1.0 + variance / (mean * mean)))
    return mean * exp(sigma * (shock - 0.5 * sigma)) if mean > 1e-100 else 0.0


@kernel
def _true_factors(estimates: Floats, variances: Floats, shocks: Floats) -> None:
    """Parameter risk: turn shocks (link, path) into each path's own factors, in place."""
    for link in range(len(shocks)):
        row, estimate, variance = shocks[link], estimates[link], variances[link]
        for path in range(row.size):
            row[path] = _lognormal(estimate, variance, row[path])


@kernel
def _develop(
    links: Ints,
    factors: Floats,
    variances: Floats,
    shocks: Floats,
    cumulative: Floats,
    estimates: Floats,
    volumes: Floats,
    paid: Floats,
) -> None:
    """Add a diagonal, and take it into the estimated factors as the chain ladder would."""
    for origin in range(links.size):
        link = links[origin]
        amount, after, factor, variance = cumulative[origin], shocks[origin], factors[link], variances[link]
        estimate, volume = estimates[link], volumes[link]
        for path in range(paid.size):
            after[path] = _lognormal(factor[path] * amount[path], variance * amount[path], after[path])
        for path in range(paid.size):
            volume[path] += amount[path]
            estimate[path] += (after[path] - estimate[path] * amount[path]) / volume[path]
        for path in range(paid.size):
            paid[path] += after[path] - amount[path]
            amount[path] = after[path]


@kernel
def _project(links: Ints, estimates: Floats, cumulative: Floats, payments: Floats) -> None:
    amount = np.empty(cumulative.shape[1])
    for origin in range(links.size):
        for path in range(amount.size):
            amount[path] = cumulative[origin, path]
        for year in range(len(estimates) - links[origin]):
            row, estimate = payments[year], estimates[links[origin] + year]
            for path in range(amount.size):
                row[path] += amount[path] * (estimate[path] - 1.0)
                amount[path] *= estimate[path]
