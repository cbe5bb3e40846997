import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dfa_engine.sampling.correlation import loadings, nearest_valid
from dfa_engine.sampling.counts import binomial, poisson
from dfa_engine.sampling.discrete import choices, choose_all
from dfa_engine.sampling.factors import Factor
from dfa_engine.sampling.quantiles import NORMAL, quantiles, tabulate
from tests.oracles import quick

TAILS = np.geomspace(1e-15, 0.5, 400)
LEVELS = np.sort(np.concatenate([TAILS, 1 - TAILS, np.random.default_rng(1).uniform(size=3000)]))
EXTREMES = np.array([2.0**-53, 1 - 2.0**-53])


def exact_quantiles(distribution):
    return np.where(LEVELS < 0.5, distribution.ppf(LEVELS), distribution.isf(1 - LEVELS))


def test_the_normal_table_matches_scipy():
    np.testing.assert_allclose(quantiles(NORMAL, LEVELS), exact_quantiles(stats.norm), atol=1e-8, rtol=0)


@pytest.mark.parametrize(
    ("distribution", "error"),
    [
        (stats.lognorm(1.5), 1e-8),
        (stats.gamma(25), 1e-8),
        (stats.pareto(1.1), 1e-8),
        (stats.weibull_min(0.7), 1e-8),
        # A cubic's error grows with the fourth derivative, and these are as steep as a study allows.
        (stats.gamma(0.1), 1e-5),
        (stats.pareto(0.2), 1e-6),
    ],
)
def test_a_table_matches_scipy_far_into_both_tails(distribution, error):
    found = quantiles(tabulate(distribution.ppf, distribution.isf), LEVELS)
    np.testing.assert_allclose(found, exact_quantiles(distribution), rtol=error)


@pytest.mark.parametrize("variance", [1e-5, 0.04, 0.5])
@pytest.mark.parametrize("family", ["gamma", "inverse_gamma", "lognormal"])
def test_a_factor_is_the_distribution_with_mean_one_and_its_variance(family, variance):
    distribution = {
        "gamma": stats.gamma(1 / variance, scale=variance),
        "inverse_gamma": stats.invgamma(2 + 1 / variance, scale=1 + 1 / variance),
        "lognormal": stats.lognorm(np.sqrt(np.log1p(variance)), scale=(1 + variance) ** -0.5),
    }[family]
    assert distribution.stats() == pytest.approx((1, variance))
    np.testing.assert_allclose(Factor(family, variance).at(LEVELS), exact_quantiles(distribution), rtol=1e-8)


def test_the_three_point_factor_is_meyers_formula_4_2():
    found = Factor("three_point", 0.03).at((np.arange(6) + 0.5) / 6)
    np.testing.assert_allclose(found, [0.7, 1, 1, 1, 1, 1.3])


def assert_inverts(distribution, counts, levels):
    """Each count is the first to reach its level, but for the rounding of a sum of probabilities."""
    slack = 1e-6 * np.minimum(levels, 1 - levels) + np.where(levels > 0.5, 2e-14, 0)
    lower = (distribution.cdf(counts - 1) < levels + slack) & (distribution.cdf(counts) >= levels - slack)
    upper = (distribution.sf(counts - 1) > 1 - levels - slack) & (distribution.sf(counts) <= 1 - levels + slack)
    wrong = ~np.where(levels <= 0.5, lower, upper)
    assert not wrong.any(), f"levels {levels[wrong][:5]} gave {counts[wrong][:5]}"


@pytest.mark.parametrize("mean", [0, 1e-12, 0.01, 1, 9.5, 39.999, 40, 41, 100, 1234.5, 1e5])
def test_poisson_counts_match_scipy(mean):
    levels = np.concatenate([LEVELS, EXTREMES])
    assert_inverts(stats.poisson(mean), poisson(np.full(levels.size, float(mean)), levels), levels)


@pytest.mark.parametrize("mean", [1e7, 1e8])
def test_huge_poisson_counts_match_a_sum_of_probabilities(mean):
    # SciPy's distribution function loses its far tail at such means.
    counts = np.arange(int(mean - 12 * mean**0.5), int(mean + 12 * mean**0.5))
    masses = np.exp(np.cumsum(np.log(mean / counts)))
    below, above = np.cumsum(masses) / masses.sum(), np.cumsum(masses[::-1]) / masses.sum()
    places = np.where(
        LEVELS <= 0.5, np.searchsorted(below, LEVELS), counts.size - 1 - np.searchsorted(above, 1 - LEVELS)
    )
    misses = poisson(np.full(LEVELS.size, mean), LEVELS) - counts[places]
    assert np.abs(misses).max() <= 1
    assert np.count_nonzero(misses) < 0.002 * LEVELS.size  # levels within rounding of a step


@pytest.mark.parametrize(
    ("trials", "chance"),
    [
        *[(1, chance) for chance in (0, 0.3, 0.5, 0.9, 1)],
        *[(70, chance) for chance in (1e-18, 0.49, 0.5, 0.51, 0.999, 1 - 1e-12, 1)],
        *[(0, 0.3), (2, 0.499), (80, 0.499), (81, 0.499), (1000, 0.04), (1000, 0.999)],
        *[(10**5, 1e-4), (10**5, 0.5), (10**8, 3e-7), (10**8, 1e-6)],
        *[(599, 0.5), (600, 0.5), (10**6, 2.99e-4)],
    ],
)
def test_binomial_counts_match_scipy(trials, chance):
    levels = np.concatenate([LEVELS, EXTREMES])
    counts = binomial(np.full(levels.size, trials), chance, levels)
    assert 0 <= counts.min() <= counts.max() <= trials
    assert_inverts(stats.binom(trials, chance), counts, levels)


def test_the_highest_levels_give_no_more_successes_than_trials():
    trials, chances, levels = np.meshgrid(np.arange(1, 30), np.linspace(0.01, 0.99, 99), [1 - 1e-15, EXTREMES[1]])
    assert (binomial(trials.ravel(), chances.ravel(), levels.ravel()) <= trials.ravel()).all()


@quick(30)
@given(seed=st.integers(0, 10**6), size=st.integers(1, 300))
def test_counts_with_a_different_mean_on_every_path_match_scipy(seed, size):
    random = np.random.default_rng(seed)
    levels, chances = random.uniform(size=(2, size))
    means, trials = 10 ** random.uniform(-2, 4, size), (10 ** random.uniform(-0.3, 4, size)).astype(np.int64)
    np.testing.assert_array_equal(poisson(means, levels), stats.poisson.ppf(levels, means))
    np.testing.assert_array_equal(binomial(trials, chances, levels), stats.binom.ppf(levels, trials, chances))


@quick(50)
@given(st.lists(st.floats(1e-9, 1), min_size=1, max_size=400))
def test_a_weighted_choice_is_a_search_of_the_cumulative_weights(weights):
    levels = np.concatenate([LEVELS[LEVELS != 0.5], EXTREMES])
    cumulative = np.cumsum(weights)
    expected = np.searchsorted(cumulative / cumulative[-1], levels)
    np.testing.assert_array_equal(choose_all(choices(np.array(weights)), levels), expected)


@quick(50)
@given(seed=st.integers(0, 10**6), size=st.integers(2, 7), rank=st.integers(1, 7))
def test_loadings_give_back_even_a_singular_matrix(seed, size, rank):
    vectors = np.random.default_rng(seed).normal(size=(size, rank))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    factor = loadings(vectors @ vectors.T)
    np.testing.assert_allclose(factor @ factor.T, vectors @ vectors.T, atol=1e-6)


def test_the_nearest_correlation_matrix_is_highams_example():
    nearest = nearest_valid(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    np.testing.assert_allclose(nearest[0], [1, 0.7607, 0.1573], atol=5e-4)  # ours stays just inside the boundary


@pytest.mark.parametrize("mean", [40, 73, 130, 300, 520, 2000])
def test_poisson_counts_are_exact_on_either_side_of_every_step_in_the_tails(mean):
    law = stats.poisson(mean)
    low = np.arange(law.ppf(1e-15), law.ppf(0.01))
    high = np.arange(law.isf(0.01), law.isf(1e-9))
    counts = np.concatenate([low, high])
    for nudge, expected in ((-1e-5, counts), (1e-5, counts + 1)):
        levels = np.concatenate([law.cdf(low) * (1 + nudge), 1 - law.sf(high) * (1 - nudge)])
        np.testing.assert_array_equal(poisson(np.full(levels.size, float(mean)), levels), expected)
