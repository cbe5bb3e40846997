"""Exact means and covariances: Hayne's 3.17, 3.22 and 4.6, with the covariance between years that 3.17 leaves out.

A cell is what one band of claimants is paid in one year, before u and w. Cells are ordered by year, then band.
"""

import math
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.reserves.credibility import credibility
from dfa_engine.reserves.lifetime.book import Book, Parameters, Unreserved

# The cap on survival leaves no closed form in y. Even steps in its normal score bear the kinks better than Gauss's.
_SCORES = np.linspace(-8, 8, 81)


class Cells(NamedTuple):
    means: Floats
    process: Floats  # the mean of the covariance given the parameters
    parameter: Floats  # the covariance of the means given the parameters


class Yearly(NamedTuple):
    """The same for each year's payments, with u and w."""

    means: Floats
    process: Floats
    parameter: Floats
    one_year: float  # the variance of the first year's revision


class Moments:
    def __init__(self, book: Book, parameters: Parameters) -> None:
        self._book, self._parameters = book, parameters
        scores = _SCORES if parameters.sample else np.zeros(1)
        weights = np.exp(-(scores**2) / 2) / np.exp(-(scores**2) / 2).sum()
        factors, years, bands = parameters.survival_factors(scores), book.horizon, book.band_count
        sums, squares = (np.bincount(book.groups, book.benefits**power) for power in (1, 2))
        means, later = np.empty((scores.size, years, bands)), np.maximum.outer(np.arange(years), np.arange(years))
        within, products = np.zeros((2, years, bands, years, bands))
        for band in range(bands):
            own = book.bands == band
            chances, growth = book.chances[own], book.growth[own]
            sized, surviving, crossed = growth * np.sqrt(squares[own, None]), np.zeros(chances.shape), 0.0
            for node, (factor, weight) in enumerate(zip(factors, weights, strict=True)):
                alive = np.cumprod(np.minimum(chances * factor, 1.0), axis=1)
                means[node, :, band] = sums[own] @ (growth * alive)
                surviving += weight * alive
                alive *= sized
                crossed += weight * (alive.T @ alive)
            # One who is paid in two years has lived to the later.
            both = (sized.T @ (sized * surviving))[np.add.outer(np.arange(years), np.arange(years)) - later, later]
            products[:, band, :, band], within[:, band, :, band] = both, both - crossed
        given = means.reshape(scores.size, -1)
        self._means = weights @ given
        self._between = ((given - self._means).T * weights) @ (given - self._means)
        self._within, self._products = (each.reshape(self._between.shape) for each in (within, products))

    def cells(self, case_reserved: bool, formula: Unreserved, ibnr: Unreserved) -> Cells:
        """Of the sum of the given kinds of claim (formula 4.1)."""
        claimants = self._book.groups.size
        squared = self._between + np.outer(self._means, self._means)
        formula_square, ibnr_square = (kind.relativity**2 + kind.relativity_variance for kind in (formula, ibnr))
        process = (
            case_reserved * self._within
            + formula_square * formula.number * (self._products - squared / claimants) / claimants
            + ibnr_square * ibnr.number * self._products / claimants
        )
        scale = case_reserved + (formula.relativity * formula.number + ibnr.relativity * ibnr.number) / claimants
        doubt = formula.relativity_variance * formula.number**2
        doubt += (ibnr_square * ibnr.contagion + ibnr.relativity_variance) * ibnr.number**2
        return Cells(scale * self._means, process, scale**2 * self._between + doubt / claimants**2 * squared)

    def total(self) -> Cells:
        return self.cells(True, self._parameters.formula, self._parameters.ibnr)

    def yearly(self, cells: Cells) -> Yearly:
        years, bands = self._book.horizon, self._book.band_count
        means = cells.means.reshape(years, bands).sum(axis=1)
        process, parameter = (each.reshape(years, bands, years, bands).sum(axis=(1, 3)) for each in cells[1:])
        shared = np.minimum.outer(np.arange(years), np.arange(years)) + 1
        costs = np.expm1(self._parameters.benefit_variance + shared * self._parameters.escalation_variance)
        first = (cells.process + cells.parameter)[:, :bands]
        cross = first.sum(axis=0)
        learnt = float(credibility(cross[None], first[:bands])[0] @ cross)
        return Yearly(
            means,
            (1 + costs) * process,
            (1 + costs) * parameter + costs * np.outer(means, means),
            learnt + costs[0, 0] * (learnt + means.sum() ** 2),
        )

    def sensitivities(self) -> Floats:
        """About the SD that each of y, u, the two relativities and the IBNR count's mean gives the total."""
        given, mean = self._parameters, self.total().means.sum()
        claim = self._means.sum() / self._book.groups.size
        return np.array(
            [
                math.sqrt(max(self._between.sum(), 0.0)) * mean / self._means.sum(),
                math.sqrt(given.benefit_variance) * mean,
                math.sqrt(given.formula.relativity_variance) * given.formula.number * claim,
                math.sqrt(given.ibnr.relativity_variance) * given.ibnr.number * claim,
                math.sqrt(given.ibnr.contagion) * given.ibnr.number * given.ibnr.relativity * claim,
            ]
        )
