"""Estimates from triangles that were simulated from Norberg's model with NumPy's own generator."""

import numpy as np
import pytest
from scipy import optimize, stats

from dfa_engine.reserves.norberg import estimation
from dfa_engine.reserves.norberg.amounts import from_cells
from dfa_engine.reserves.norberg.counts import Given, from_counts
from dfa_engine.tables.triangle import Triangle
from tests.support import assert_mean

FREQUENCY, SEVERITY, CV, CONTAGION = np.array([0.5, 0.3, 0.15, 0.05]), np.array([10.0, 14, 20, 25]), 0.8, 0.05
MEANS, NOISE = FREQUENCY * SEVERITY, FREQUENCY * SEVERITY**2 * (1 + CV**2)


def book(random, origins, contagion=CONTAGION):
    """Triangles of amounts and of counts, and what is still to come."""
    exposures = np.geomspace(200, 800, origins)
    factors = random.gamma(1 / contagion, contagion, origins) if contagion else 1
    counts = random.poisson(np.outer(exposures * factors, FREQUENCY))
    amounts = random.gamma(counts / CV**2, SEVERITY * CV**2)
    past = np.add.outer(range(origins), range(4)) < origins
    cumulative = (np.where(past, each, np.nan).cumsum(axis=1) for each in (amounts, counts))
    return *(Triangle(1, origins, each, exposures) for each in cumulative), amounts[~past].sum()


def predicted(case, amounts, counts):
    contagion = 0.0 if case.startswith("permanent") else None
    if not case.endswith("amounts"):
        return from_counts(case, amounts, counts, Given(None, contagion, None, None))
    moments = estimation.one_factor(amounts.increments, amounts.exposures, None, None, contagion)
    return from_cells(amounts.increments, amounts.latest_ages, amounts.exposures, moments)


def test_the_parameters_are_recovered():
    random, by_counts, by_amounts = np.random.default_rng(1), [], []
    for _ in range(100):
        amounts, counts, _ = book(random, 60)
        tables = predicted("gamma", amounts, counts).tables
        ages = tables["development"]
        by_counts.append([*ages["frequency"], *ages["severity"], ages["severity_cv"][0], *tables["model"]["contagion"]])
        found = estimation.one_factor(amounts.increments, amounts.exposures, None, None, None)
        by_amounts.append([*found.means, *found.noise, found.contagion])
    assert_mean(np.transpose(by_counts), [*FREQUENCY, *SEVERITY, CV, CONTAGION])
    assert_mean(np.transpose(by_amounts), [*MEANS, *NOISE, CONTAGION])


def test_the_frequencies_maximise_the_gamma_cases_likelihood():
    counts = book(np.random.default_rng(2), 8)[1]
    volumes, numbers = ~np.isnan(counts.cumulative) * counts.exposures[:, None], np.nan_to_num(counts.increments)

    def unlikelihood(logs):  # 6.19, as a negative binomial total that is shared out multinomially
        expected = volumes @ np.exp(logs)
        totals = stats.nbinom.logpmf(counts.latest, 1 / CONTAGION, 1 / (1 + CONTAGION * expected))
        return counts.latest @ np.log(expected) - totals.sum() - numbers.sum(axis=0) @ logs

    found = estimation.one_factor(counts.increments, counts.exposures, None, None, CONTAGION, poisson=True)
    assert found.means == pytest.approx(np.exp(optimize.minimize(unlikelihood, np.log(FREQUENCY)).x), rel=1e-4)


def test_unrestricted_moments_are_recovered():
    random, exposures, found = np.random.default_rng(3), np.resize([10.0, 30, 400], 900), []
    means, noise, between = np.array([5.0, 3]), np.array([12.0, 20]), np.array([[1, -0.3], [-0.3, 0.8]])
    for _ in range(30):
        rates = random.multivariate_normal(means, between, 900)
        cells = random.normal(rates * exposures[:, None], np.sqrt(np.outer(exposures, noise)))
        fitted = estimation.unrestricted(
            cells[:40], exposures[:40], None, *estimation.covariances(cells, exposures)[:2]
        )
        found.append(
            [*fitted.means, *fitted.noise, *fitted.between.flat, *(fitted.means - means) ** 2 / np.diag(fitted.doubt)]
        )
    assert_mean(np.transpose(found), [*means, *noise, *between.flat, 1, 1])


def test_both_estimators_of_the_means_agree_where_both_apply():
    amounts = book(np.random.default_rng(4), 7)[0]
    one = estimation.one_factor(amounts.increments, amounts.exposures, None, NOISE, CONTAGION)
    general = estimation.unrestricted(amounts.increments, amounts.exposures, None, NOISE, one.between)
    assert one.means == pytest.approx(general.means)
    assert one.doubt == pytest.approx(general.doubt)


@pytest.mark.parametrize("case", ["fixed", "permanent", "gamma", "credibility", "amounts", "permanent amounts"])
def test_the_standard_error_is_that_of_real_predictions(case):
    """With few origins, so that parameter error is a large part."""
    random, errors, variances = np.random.default_rng(5), [], []
    for _ in range(120):
        amounts, counts, outcome = book(random, 7, 0 if case.startswith("permanent") else CONTAGION)
        found = predicted(case, amounts, counts)
        errors.append(outcome - found.future.means.sum())
        variances.append((found.process + found.parameter).sum())
    assert_mean([errors, np.square(errors) - variances], 0)
