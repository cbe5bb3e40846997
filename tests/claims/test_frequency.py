import numpy as np
import pytest
from scipy import stats as scipy_stats

from tests.oracles import claims_line, exactly, only
from tests.support import assert_correlation, assert_mean, assert_sd, series, stats, study

ONE = {"distribution": "empirical", "values": [1]}
GAMMA = {"distribution": "gamma", "mean": 10, "cv": 1.5}


@pytest.mark.parametrize(
    ("mean", "contagion", "exact"),
    [
        (0.2, 0, scipy_stats.poisson(0.2)),
        (300, 0, scipy_stats.poisson(300)),
        (3, 2, scipy_stats.nbinom(0.5, 1 / 7)),
        (100, 0.04, scipy_stats.nbinom(25, 0.2)),
        (34.3, -1 / 70, scipy_stats.binom(70, 0.49)),
        (9, -0.1, scipy_stats.binom(10, 0.9)),
    ],
)
def test_contagion_gives_poisson_negative_binomial_or_binomial_counts(mean, contagion, exact):
    source = study(paths=50_000, lines={"a": claims_line({"mean": mean, "contagion": contagion}, ONE)})
    counts, paid = only(source, "lines/a/claim_count", "lines/a/gross_paid")
    np.testing.assert_allclose(paid, counts, rtol=1e-12)
    assert_mean(counts, mean)
    assert_sd(counts, np.sqrt(mean + contagion * mean**2))
    points = np.unique(exact.ppf([0.01, 0.3, 0.7, 0.99]))
    assert_mean(counts <= points[:, None], exact.cdf(points))


@pytest.mark.parametrize("family", ["gamma", "inverse_gamma", "lognormal", "three_point"])
def test_totals_have_the_moments_of_the_collective_risk_model(family):
    mean, c, b, own, industry = 40, 0.03, 0.02, 0.04, 0.015
    count = {"mean": mean, "contagion": c, "distribution": family, "group": "g"}
    line = claims_line(count, GAMMA, mixing={"variance": b, "distribution": family})
    groups = {name: {"generator": own, "industry_generator": industry, "distribution": family} for name in "gh"}
    lines = {"a": line, "b": line, "c": claims_line(count | {"group": "h"}, GAMMA)}
    source = study(years=2, paths=60_000, covariance_groups=groups, lines=lines)
    first, same_group, other_group, counts = only(
        source, *(f"lines/{x}/gross_paid" for x in "abc"), "lines/a/claim_count"
    )
    g, total = (1 + own) * (1 + industry) - 1, 10 * mean
    variance = (1 + b) * (mean * 100 * (1 + 1.5**2) + total**2 * (1 + c) * (1 + g)) - total**2
    assert_mean(first, total)
    assert_sd(first, np.sqrt(variance))
    assert_correlation(first[0], same_group[0], g * total**2 / variance)
    assert_correlation(first[0], other_group[0], 0)
    # Only the mixing carries from one year to the next.
    assert_correlation(first[0], first[1], b * total**2 / variance)
    assert_correlation(counts[0], counts[1], 0)


def test_mixing_keeps_one_probability_level_through_the_years_apart_from_the_reserves():
    line = claims_line(exactly(1), ONE, mixing=[0.01, 0.2, 0])
    reserves = {"model": "linked", "payments": [0, 0, 1], "distortion_variance": [0, 0, 0.1]}
    paid = only(study(years=3, paths=20_000, lines={"a": line | {"reserves": reserves}}), "lines/a/gross_paid")
    levels = [scipy_stats.gamma.cdf(paid[year], 1 / b, scale=b) for year, b in enumerate([0.01, 0.2])]
    np.testing.assert_allclose(*levels, atol=1e-7)
    assert_correlation(paid[0], paid[2], 0)


def test_claim_types_add_up_and_are_independent():
    kind = {"count": {"mean": 20, "contagion": 0.1}, "severity": GAMMA}
    lines = {"a": {"payment_pattern": [1], "claims": {"x": kind, "y": kind}}}
    paid, counts = only(study(paths=50_000, lines=lines), "lines/a/gross_paid", "lines/a/claim_count")
    assert_mean(counts, 40)
    assert_mean(paid, 400)
    assert_sd(paid, np.sqrt(2 * (20 * 325 + 0.1 * 200**2)))


@pytest.mark.parametrize(
    ("premium", "mean", "written", "counts"),
    [
        ({"written": 100, "growth": 0.1, "rate_change": 0.5}, 50, [100, 165, 272.25], [50, 55, 60.5]),
        ({"written": [100, 300, 0], "rate_change": [0, 0.5, 0]}, 50, [100, 300, 0], [50, 100, 0]),
        ({"written": 100, "growth": 0.1}, [5, 6, 7], [100, 110, 121], [5, 6, 7]),
        ({"written": 100, "earned_in_year": 0.5}, 50, [100] * 3, [50, 100, 100]),
    ],
)
def test_counts_follow_exposure_and_not_price(premium, mean, written, counts):
    found = series(study(years=3, paths=10_000, lines={"a": claims_line({"mean": mean}, ONE) | {"premium": premium}}))
    np.testing.assert_allclose(found["lines/a/written_premium"][:, 0], written)
    assert_mean(found["lines/a/claim_count"], np.array(counts))


def test_a_binomial_chance_that_a_group_takes_past_one_is_counted():
    lines = {"a": claims_line({"mean": 9, "contagion": -0.1, "group": "g"}, ONE)}
    groups = {"g": {"generator": 0.03, "distribution": "three_point"}}
    events = stats(study(paths=6000, lines=lines, covariance_groups=groups))["events"]
    (capped,) = (number for text, number in events.items() if "capped" in text)
    assert_mean(np.arange(6000) < capped, 1 / 6)
