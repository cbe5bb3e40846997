"""Independent answers and checks that the numerical tests share."""

from itertools import combinations

import numpy as np
from hypothesis import settings
from scipy import integrate

import dfa_engine
from tests.support import assert_correlation, assert_mean, study


def quick(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def only(source, *names, overrides=None):
    """A few series of a run that is too large to read whole."""
    with dfa_engine.run(dfa_engine.load(source, overrides=overrides)) as results:
        found = [results[name] for name in names]
    return found if len(names) > 1 else found[0]


def claims_line(count, severity, **keys):
    return {"payment_pattern": [1], "claims": {"all": {"count": count, "severity": severity, **keys}}}


def exactly(number):
    """A claim count with no variance: a binomial whose chance is 1."""
    return {"mean": number, "contagion": -1 / number}


def run_off(reserves, **keys):
    """Payments, revisions and reserves of a company that holds only these reserves."""
    source = study(lines={"a": {"reserves": reserves}}, **keys)
    return only(source, "lines/a/gross_paid", "lines/a/gross_incurred", "lines/a/gross_reserve")


def assert_no_foresight(revisions, paid, reserves):
    """Revisions average zero, cannot be told from the past, and share out the variance of the ultimate."""
    ultimate = paid.sum(axis=0)
    assert not reserves[-1].any()
    np.testing.assert_allclose(revisions.sum(axis=0), ultimate - reserves[0], atol=1e-9 * ultimate.max())
    assert_mean(revisions + reserves[0].mean(), reserves[0].mean())
    moving = [year for year, row in enumerate(revisions) if row.std() > 1e-9 * ultimate.mean()]
    for first, second in combinations(moving, 2):
        assert_correlation(revisions[first], revisions[second], 0)
        if paid[first].std() > 1e-9 * ultimate.mean():
            assert_correlation(paid[first], revisions[second], 0)
    assert_mean((revisions**2).sum(axis=0) - revisions.sum(axis=0) ** 2 + ultimate.var(), ultimate.var())


def covered_survival(distribution, deductible=0.0, limit=np.inf):
    return lambda x: np.where(x < limit, distribution.sf(x + deductible), 0.0)


class Grid:
    """Aggregate losses by the fast Fourier transform, on amounts from 0 to `top`."""

    def __init__(self, top, size=2**18):
        self.step, self.amounts = top / size, np.arange(size) * top / size

    def transform(self, survival):
        """Of a severity, spread over the grid so that its mean is kept."""
        nodes, weights = np.polynomial.legendre.leggauss(4)
        cells = survival(self.amounts[:, None] + self.step * (nodes + 1) / 2) @ weights / 2
        for cell, start in enumerate(self.amounts[:8]):  # where a survival function is steep
            cells[cell] = integrate.quad(survival, start, start + self.step, limit=200)[0] / self.step
        masses = -np.diff(cells, prepend=1.0)
        masses[-1] += cells[-1]
        return np.fft.rfft(masses)

    def var_and_tvar(self, transform, level=0.995):
        masses = np.fft.irfft(transform)
        var = self.amounts[np.searchsorted(np.cumsum(masses), level)]
        return var, var + np.maximum(self.amounts - var, 0) @ masses / (1 - level)


def count_generating(mean, contagion, at):
    """The probability generating function of a Poisson, negative binomial or binomial count."""
    return (1 - contagion * mean * (at - 1)) ** (-1 / contagion) if contagion else np.exp(mean * (at - 1))
