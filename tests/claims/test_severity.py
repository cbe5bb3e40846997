import numpy as np
import pytest
from scipy import integrate, stats

from tests.oracles import claims_line, exactly, only
from tests.support import assert_mean, assert_quantile, assert_sd, study

LOGNORMAL = {"distribution": "lognormal", "mean": 100, "cv": 2}
EXACT_LOGNORMAL = stats.lognorm(np.sqrt(np.log(5)), scale=100 / np.sqrt(5))
FAMILIES = [
    (LOGNORMAL, EXACT_LOGNORMAL),
    ({"distribution": "lognormal", "mu": 4, "sigma": 1.1}, stats.lognorm(1.1, scale=np.exp(4))),
    ({"distribution": "gamma", "mean": 100, "sd": 200}, stats.gamma(0.25, scale=400)),
    ({"distribution": "gamma", "shape": 3, "scale": 40}, stats.gamma(3, scale=40)),
    ({"distribution": "pareto", "shape": 0.8, "threshold": 20}, stats.pareto(0.8, scale=20)),
    ({"distribution": "pareto", "shape": 2.5, "scale": 150}, stats.lomax(2.5, scale=150)),
    *[
        ({"distribution": "generalized_pareto", "shape": xi, "scale": 90, "threshold": 10}, stats.genpareto(xi, 10, 90))
        for xi in (0.4, 0, -0.2)
    ],
    ({"distribution": "weibull", "shape": 0.6, "scale": 70}, stats.weibull_min(0.6, scale=70)),
    ({"distribution": "burr", "shape": 1.5, "power": 2.2, "scale": 90}, stats.burr12(2.2, 1.5, scale=90)),
]
every_family = pytest.mark.parametrize(("severity", "exact"), FAMILIES, ids=[f[0]["distribution"] for f in FAMILIES])


def paid(count, severity, paths, economy=None, **keys):
    lines = {"a": claims_line(count, severity, **keys)}
    return only(study(paths=paths, lines=lines, economy=economy or {}), "lines/a/gross_paid")[0]


def layer_moments(exact, deductible, limit):
    mean = integrate.quad(lambda x: exact.sf(deductible + x), 0, limit)[0]
    second = integrate.quad(lambda x: 2 * x * exact.sf(deductible + x), 0, limit)[0]
    return mean, np.sqrt(second - mean**2)


@every_family
def test_one_claim_has_its_distribution(severity, exact):
    claims = paid(exactly(1), severity | {"limit": 1e30}, 50_000)
    for level in (0.001, 0.1, 0.5, 0.9, 0.999):
        assert_quantile(claims, level, exact.ppf(level))


@every_family
@pytest.mark.parametrize(("number", "sampling"), [(7, "individual"), (20_000, "pooled")])
def test_deductible_and_limit_match_numerical_integration(severity, exact, number, sampling):
    totals = paid(exactly(number), severity | {"deductible": 30, "limit": 250}, 40_000, sampling=sampling)
    mean, sd = layer_moments(exact, 30, 250)
    assert_mean(totals, number * mean)
    assert_sd(totals, np.sqrt(number) * sd)


@pytest.mark.parametrize(("number", "sampling"), [(1, "individual"), (5000, "pooled")])
@pytest.mark.parametrize("weights", [None, [0.1, 0.5, 0, 0.15, 0.25]])
def test_an_empirical_severity_takes_its_values(number, sampling, weights):
    values = np.array([500, 10, 9000, 80, 10])
    severity = {"distribution": "empirical", "values": values.tolist(), "deductible": 5, "limit": 300}
    totals = paid(
        exactly(number), severity | ({"probabilities": weights} if weights else {}), 40_000, sampling=sampling
    )
    covered = np.clip(values - 5, 0, 300)
    mean = np.average(covered, weights=weights)
    assert_mean(totals, number * mean)
    assert_sd(totals, np.sqrt(number * np.average((covered - mean) ** 2, weights=weights)))


@pytest.mark.parametrize(("number", "sampling"), [(7, "individual"), (5000, "pooled")])
@pytest.mark.parametrize("indexed", [False, True])
def test_deductible_and_limit_are_nominal_unless_indexed(number, sampling, indexed):
    severity = LOGNORMAL | {"deductible": 30, "limit": 250, "indexed": indexed}
    line = claims_line(exactly(number), severity, sampling=sampling)
    source = study(paths=40_000, lines={"a": line}, economy={"inflation": {"intercept": 0.44, "volatility": 0.1}})
    totals, inflation = only(source, "lines/a/gross_paid", "economy/inflation")
    prices = np.sqrt(1 + inflation[0])
    knots = np.linspace(prices.min(), prices.max(), 7)
    moments = [layer_moments(EXACT_LOGNORMAL, 30 / scale, 250 / scale) for scale in (knots**0 if indexed else knots)]
    mean, sd = (prices * np.polyval(np.polyfit(knots, each, 5), prices) for each in np.transpose(moments))
    standard = (totals[0] - number * mean) / (np.sqrt(number) * sd)
    assert_mean(standard, 0)
    assert_sd(standard, 1)
