"""Correlations between simulated outcomes, each with its 95% interval."""

import math

import numpy as np

from dfa_engine.analysis.estimates import Estimate, mean
from dfa_engine.arrays import Floats

_BATCH = 128  # paths


def kendall_taus(ranks: Floats) -> Floats:
    """Kendall's tau (series, series, batch) between the rows of ranks (series, path), in each batch of paths.

    Each is unbiased and the batches are independent, so their mean and spread give an estimate and its interval.
    """
    size = max(min(_BATCH, ranks.shape[1] // 16), 2)
    first, second = np.triu_indices(size, 1)
    taus = np.empty((len(ranks), len(ranks), ranks.shape[1] // size))
    for batch in range(taus.shape[2]):
        own = ranks[:, batch * size :]
        signs = np.sign(own[:, first] - own[:, second])
        taus[:, :, batch] = signs @ signs.T / first.size
    return taus


def elliptical_correlation(taus: Floats) -> Estimate:
    """That of the Gaussian or t copula whose Kendall's tau is the mean of these: sin(pi tau / 2)."""
    return Estimate(*(math.sin(math.pi / 2 * np.clip(tau, -1, 1)) for tau in mean(taus)))


def linear_correlation(first: Floats, second: Floats) -> Estimate:
    x, y = ((values - values.mean()) / values.std() for values in (first, second))
    correlation = float((x * y).mean())
    return Estimate.around(correlation, x * y - correlation * (x * x + y * y) / 2)
