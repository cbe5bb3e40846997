"""Statistics of an economy, simulated or historical, after Ahlgrim, D'Arcy and Gorvett's (1999) Table 1.

A sample has shape (period, path). History is one path of months, with NaN for a gap.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from dfa_engine.analysis.estimates import Estimate, reported
from dfa_engine.arrays import Floats
from dfa_engine.kernels import kernel, widen

MOMENTS = ("mean", "sd", "skewness", "excess_kurtosis")
SHAPES = ("normal", "inverted", "humped", "other")
PERCENTILES = ("1", "5", "10", "25", "50", "75", "90", "95", "99")
LAGS = range(1, 6)
BATCHES, _STUDENT = 20, 2.093
Samples = Mapping[str, Floats]


@kernel
def _sums(first: Floats, second: Floats, centres: tuple[float, float], sums: Floats) -> None:
    """Over the places where both are known: the count, four powers of the first, two of the second, and products."""
    widen()
    for period in range(len(first)):
        one, two = first[period], second[period]
        for start in range(0, one.size, sums.shape[1]):
            left, right = one[start : start + sums.shape[1]], two[start:]
            for i in range(left.size):
                x, y = left[i] - centres[0], right[i] - centres[1]
                known = x + y == x + y
                x, y = (x, y) if known else (0.0, 0.0)
                sums[0, i] += known
                sums[1, i] += x
                sums[2, i] += x * x
                sums[3, i] += x * x * x
                sums[4, i] += x * x * x * x
                sums[5, i] += y
                sums[6, i] += y * y
                sums[7, i] += x * y


def _means(first: Floats, second: Floats) -> tuple[float, float, Floats]:
    """The count, the point that the first is measured from, and the means of what `_sums` adds up."""
    first, second, sums = np.ascontiguousarray(first), np.ascontiguousarray(second), np.zeros((8, 256))
    centres = [float(next((value for value in each.flat if value == value), 0.0)) for each in (first, second)]
    _sums(first, second, (centres[0], centres[1]), sums)
    totals = sums.sum(axis=1)
    return float(totals[0]), centres[0], totals[1:] / (totals[0] or np.nan)


def moments(values: Floats) -> dict[str, float]:
    """With the allowances for a small sample that spreadsheets make."""
    n, centre, (mean, second, third, fourth, *_) = _means(values, values)
    variance = max(second - mean**2, 0.0)
    if n < 4 or variance < 1e-20:
        return dict(zip(MOMENTS, (centre + mean, 0.0 if n > 1 else np.nan, np.nan, np.nan), strict=True))
    skewness = (third - 3 * mean * second + 2 * mean**3) / variance**1.5
    kurtosis = (fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4) / variance**2 - 3
    adjusted = (skewness * math.sqrt(n * (n - 1)) / (n - 2), ((n + 1) * kurtosis + 6) * (n - 1) / ((n - 2) * (n - 3)))
    return dict(zip(MOMENTS, (centre + mean, math.sqrt(variance * n / (n - 1)), *adjusted), strict=True))


def correlation(first: Floats, second: Floats) -> float:
    _, _, (x, xx, _, _, y, yy, xy) = _means(first, second)
    spreads = (xx - x * x, yy - y * y)
    return float((xy - x * y) / math.sqrt(spreads[0] * spreads[1])) if min(spreads) > 1e-20 else np.nan


def autocorrelation(values: Floats, lag: int) -> float:
    return correlation(values[lag:], values[:-lag]) if lag < len(values) else np.nan


def percentiles(values: Floats, levels: Sequence[float]) -> Floats:
    known = values[~np.isnan(values)]
    return np.quantile(known, levels) if known.size else np.full(len(levels), np.nan)


def shapes(yields: Sequence[Floats]) -> dict[str, float]:
    """How often curves only rise, only fall, rise and then fall, or do otherwise. A level stretch is no turn."""
    slopes = np.diff(yields, axis=0)
    slopes = slopes[:, ~np.isnan(slopes).any(axis=0)]
    rises, falls = slopes > 1e-12, slopes < -1e-12
    normal = ~falls.any(axis=0)
    inverted = ~normal & ~rises.any(axis=0)
    humped = ~normal & rises[0] & ~(np.logical_or.accumulate(falls) & rises).any(axis=0)
    found = (normal, inverted, humped, ~(normal | inverted | humped))
    return {name: float(each.mean()) if each.size else np.nan for name, each in zip(SHAPES, found, strict=True)}


def in_batches(samples: Samples, measure: Callable[[Samples], Floats]) -> Floats:
    """The measure on each of a few groups of paths, whose spread gives its sampling error."""
    parts = {name: np.array_split(values, BATCHES, axis=1) for name, values in samples.items()}
    return np.array([measure({name: own[at] for name, own in parts.items()}) for at in range(BATCHES)])


def with_intervals(samples: Samples, measure: Callable[[Samples], Floats]) -> list[Estimate | None]:
    values = measure(samples)
    margins = np.full(values.shape, np.nan)  # history, or too few paths to make the batches
    if next(iter(samples.values())).shape[1] >= BATCHES:
        margins = _STUDENT * in_batches(samples, measure).std(axis=0, ddof=1) / math.sqrt(BATCHES)
    return [
        None if np.isnan(value) else Estimate(value, value - margin, value + margin)
        for value, margin in zip(values.tolist(), margins.tolist(), strict=True)
    ]


def _flat(samples: Samples, curve: Sequence[str], per_year: int) -> dict[tuple[str, ...], float]:
    found: dict[tuple[str, ...], float] = {}
    if len(curve) > 1:
        found |= {("shapes", name): share for name, share in shapes([samples[name] for name in curve]).items()}
    for name, values in samples.items():
        own: dict[tuple[str, ...], float] = {(key,): value for key, value in moments(values).items()}
        levels = percentiles(values, [float(key) / 100 for key in PERCENTILES])
        own |= {("percentiles", key): value for key, value in zip(PERCENTILES, levels, strict=True)}
        own |= {("correlations", other): correlation(values, samples[other]) for other in samples if other != name}
        own |= {("autocorrelations", str(lag)): autocorrelation(values, lag * per_year) for lag in LAGS}
        own |= {("monthly_autocorrelations", str(lag)): autocorrelation(values, lag) for lag in LAGS if per_year == 12}
        found |= {("series", name, *keys): value for keys, value in own.items()}
    return found


def statistics(samples: Samples, curve: Sequence[str], per_year: int) -> dict[str, Any]:
    """`curve` names the yields that a curve's shape is judged on, shortest first."""
    found: dict[str, Any] = {"shapes": {}, "series": {}}
    first = {name: values[:, :1] for name, values in samples.items()}
    estimates = with_intervals(samples, lambda some: np.array(list(_flat(some, curve, per_year).values())))
    for (*groups, key), estimate in zip(_flat(first, curve, per_year), estimates, strict=True):
        place = found
        for group in groups:
            place = place.setdefault(group, {})
        place |= reported(key, estimate) if per_year == 1 else {key: estimate and estimate.value}
    return found
