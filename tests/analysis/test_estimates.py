import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from dfa_engine.analysis import capital, estimates
from tests.oracles import quick

SAMPLES = st.lists(st.integers(-20, 20), min_size=1, max_size=200).map(lambda values: np.sort(values).astype(float))
LEVELS = st.sampled_from([5, 70, 250, 500, 550, 900, 950, 995]).map(lambda level: Fraction(level, 1000))


@quick(200)
@given(SAMPLES, LEVELS)
def test_var_and_tvar_follow_their_definitions_through_ties(values, level):
    found = estimates.quantile(values, float(level))
    assert found.value == min(x for x in values if int((values <= x).sum()) >= level * values.size)
    assert not found.has_interval or found.low <= found.value <= found.high
    worst = np.repeat(values, 1000)[int(level * 1000 * values.size) :]
    assert estimates.tail_mean(values, float(level), found.value).value == pytest.approx(worst.mean(), abs=1e-9)


@pytest.mark.parametrize("paths", [1000, 10_000, 1_000_000])
@pytest.mark.parametrize("level", [0.005, 0.5, 0.95, 0.995])
def test_a_quantiles_interval_is_the_narrowest_with_exact_binomial_tails(paths, level):
    _, low, high = estimates.quantile(np.arange(1.0, paths + 1), level)
    below = stats.binom(paths, level)  # how many paths fall below the true quantile
    assert below.cdf(low - 1) <= 0.025 < below.cdf(low)
    assert below.sf(high - 1) <= 0.025 < below.sf(high - 2)


@pytest.mark.parametrize(("count", "paths"), [(0, 50), (1, 50), (17, 1000), (50, 50), (500, 10**6)])
def test_a_proportions_interval_is_clopper_and_pearsons(count, paths):
    assert estimates.proportion(count, paths) == pytest.approx(
        (count / paths, *stats.binomtest(count, paths).proportion_ci())
    )


@quick(50)
@given(seed=st.integers(0, 1000), size=st.integers(2, 3000), sigma=st.sampled_from([1e-4, 0.2, 2]))
def test_meyers_formulas_match_brute_force(seed, size, sigma):
    losses = np.random.default_rng(seed).lognormal(5, sigma, size)
    mean = losses.mean()
    assets = optimize.brentq(lambda a: np.maximum(losses - a, 0).mean() - 0.001 * mean, 0, losses.max())
    expected = {
        "expected_losses": mean,
        "ruin": np.sort(losses)[math.ceil(Fraction(99, 100) * size) - 1] - mean,
        "deficit": assets - mean,
        "standard_deviation": 2.32 * losses.std(ddof=1),
    }
    found = capital.meyers(losses)
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_intervals_cover_the_truth_95_times_in_100():
    exact, repeats = stats.gamma(4), 600

    def beyond(x):
        return 4 * stats.gamma(5).sf(x) - x * exact.sf(x)

    var = exact.ppf(0.995)
    truths = {
        "var": var,
        "tvar": var + beyond(var) / 0.005,
        "expected_losses": 4,
        "ruin": exact.ppf(0.99) - 4,
        "deficit": optimize.brentq(lambda assets: beyond(assets) - 0.004, 4, 40) - 4,
        "standard_deviation": 2.32 * 2,
    }
    random, covered = np.random.default_rng(1), dict.fromkeys(truths, 0)
    for _ in range(repeats):
        losses = random.gamma(4, size=40_000)
        found = capital.value_at_risk(losses, 0.995, 0) | capital.meyers(losses)
        for name, truth in truths.items():
            low, high = found[f"{name}_interval"]
            covered[name] += (low <= truth <= high) / repeats
    assert covered == pytest.approx(dict.fromkeys(truths, 0.95), abs=4 * math.sqrt(0.95 * 0.05 / repeats))


@pytest.mark.parametrize(("paths", "is_bounded"), [(735, False), (736, True)])
def test_a_quantile_has_no_interval_if_it_may_well_lie_beyond_every_path(paths, is_bounded):
    assert (stats.binom(paths, 0.995).pmf(paths) <= 0.025) == is_bounded
    assert estimates.quantile(np.arange(1.0, paths + 1), 0.995).has_interval == is_bounded


@pytest.mark.parametrize(("unusual", "has_interval"), [(2, False), (9, False), (10, True)])
def test_a_mean_that_a_handful_of_paths_move_has_no_interval(unusual, has_interval):
    values = np.full(100_000, 7.0)
    values[-unusual:] += np.arange(1, unusual + 1)
    assert estimates.mean(values).has_interval == has_interval
    assert estimates.mean(values[::-1]).has_interval == has_interval
