"""Prediction from amounts alone: by origin and age (sections 8-10), or by accounting year (section 11)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.reserves.credibility import credibility
from dfa_engine.reserves.estimates import Columns
from dfa_engine.reserves.norberg.estimation import Moments
from dfa_engine.reserves.norberg.future import Future, alike, cells_to_come, log_covariance, ratio
from dfa_engine.reserves.norberg.prediction import Prediction

_MOST_CV, _ROOM = 2.0, 4.0  # of a cell's factor; and the SDs by which a cell that may be negative can fall


class _Cells(NamedTuple):
    origins: Ints
    ages: Ints

    def design(self, exposures: Floats, width: int) -> Floats:
        """Times the means per unit of exposure, it gives the cells' means (8.2)."""
        return np.eye(width)[self.ages] * exposures[self.origins, None]

    def shared(self, other: "_Cells", exposures: Floats, moments: Moments) -> Floats:
        """The covariance with other cells that comes of an origin's risk conditions (8.14)."""
        same = (self.origins[:, None] == other.origins) * exposures[other.origins] ** 2
        return same * moments.between[np.ix_(self.ages, other.ages)]


class _Learnt(NamedTuple):
    """Of the cells to come: their means, how those move with the parameters, and their covariance less the noise."""

    means: Floats
    slopes: Floats
    shared: Floats


def _learn(ahead: _Cells, past: _Cells, sums: Floats, seen: Floats, exposures: Floats, moments: Moments) -> _Learnt:
    """The credibility predictor (A.16), from what was `seen` of the `sums` (observation, past cell)."""
    covariance = past.shared(past, exposures, moments) + np.diag(exposures[past.origins] * moments.noise[past.ages])
    cross, width = ahead.shared(past, exposures, moments) @ sums.T, moments.means.size
    weights = credibility(cross, sums @ covariance @ sums.T) if seen.size else cross
    slopes = ahead.design(exposures, width) - weights @ sums @ past.design(exposures, width)
    shared = ahead.shared(ahead, exposures, moments) - weights @ cross.T
    return _Learnt(slopes @ moments.means + weights @ seen, slopes, shared)


def from_cells(cells: Floats, latest_ages: Ints, exposures: Floats, moments: Moments) -> Prediction:
    """8.19, which is 9.13 where an origin has one factor and 10.2 where it has none."""
    origins, ages, years = cells_to_come(latest_ages, cells.shape[1])
    learnt = _Learnt(np.zeros(ages.size), np.zeros((ages.size, cells.shape[1])), alike(origins))
    for origin in np.unique(origins):
        own, known = origins == origin, np.flatnonzero(~np.isnan(cells[origin]))
        ahead, past = _Cells(origins[own], ages[own]), _Cells(np.full(known.size, origin), known)
        found = _learn(ahead, past, np.eye(known.size), cells[origin, known], exposures, moments)
        learnt.means[own], learnt.slopes[own], learnt.shared[np.ix_(own, own)] = found
    return _prediction(_Cells(origins, ages), years, learnt, exposures, moments, (cells < 0).sum(axis=0))


def from_totals(totals: Floats, exposures: Floats, moments: Moments) -> Prediction:
    """From each accounting year's total, NaN where unknown (11.2, 11.3). Nothing was written before the first."""
    width, known = moments.means.size, np.flatnonzero(~np.isnan(totals))
    latest_ages = np.minimum(np.arange(totals.size)[::-1], width - 1)
    origins, ages, years = cells_to_come(latest_ages, width)
    ahead, past = _Cells(origins, ages), _Cells(*np.nonzero(np.arange(width) <= latest_ages[:, None]))
    sums = (past.origins + past.ages == known[:, None]) * 1.0
    learnt = _learn(ahead, past, sums, totals[known], exposures, moments)
    found = _prediction(ahead, years, learnt, exposures, moments, np.zeros(width, dtype=np.int64))
    return found._replace(future=replace(found.future, totals_only=True))


def _prediction(
    ahead: _Cells, years: Ints, learnt: _Learnt, exposures: Floats, moments: Moments, falls: Ints
) -> Prediction:
    """`falls` counts each age's negative amounts so far."""
    means, noise = learnt.means, exposures[ahead.origins] * moments.noise[ahead.ages]
    doubt = learnt.slopes @ moments.doubt @ learnt.slopes.T
    spreads = np.maximum(np.diag(learnt.shared + doubt), 0.0)
    signed = (falls[ahead.ages] > 0) | (means <= np.sqrt(spreads) / _MOST_CV)
    sizes = np.where(signed, np.maximum(np.abs(means), _ROOM * np.sqrt(spreads + noise)), means)
    scales, none = np.outer(sizes, sizes), np.zeros(means.size)
    logs = log_covariance(ratio(learnt.shared, scales))
    process = Future(*ahead, years, none + 1, sizes, noise, means - sizes, logs, none, none)
    future = replace(process, logs=logs + log_covariance(ratio(doubt, scales)))

    warnings = []
    if shifted := ", ".join(map(str, np.unique(ahead.ages[sizes > means]) + 1)):
        warnings.append(f"amounts may be negative, and are drawn as shifted gammas, in development year {shifted}")
    warnings += [
        f"development year {age + 1} has had no amounts, so none are expected in it"
        for age in np.unique(ahead.ages[sizes == 0])
    ]
    numbers = range(1, moments.means.size + 1)
    by_age = {"per_exposure": list(moments.means), "sigma_squared": list(moments.noise)}
    tables: dict[str, Columns] = {"development": {"development_year": numbers, **by_age}}
    if moments.contagion is None:
        columns = {str(age): list(column) for age, column in zip(numbers, moments.between, strict=True)}
        tables["covariance"] = {"development_year": numbers, **columns}
    else:
        tables["model"] = {"contagion": [moments.contagion]}
    return Prediction(
        future, learnt.shared + np.diag(noise), future.covariance() - process.covariance(), tables, warnings
    )
