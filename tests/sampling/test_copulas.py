import re

import numpy as np
import pytest
import yaml
from scipy import special
from scipy import stats as distributions

from dfa_engine.sampling.copulas import Archimedean, Copula, Gaussian, StudentT
from dfa_engine.sampling.streams import Stream
from tests.support import ROOT, assert_correlation, assert_mean, assert_sd, refusal, series, study


def levels(kind, drivers=("x", "y"), **keys):
    settings = kind.model_validate({"drivers": list(drivers)} | keys)
    return special.ndtr(Copula(settings, {"x": ("x",), "y": ("y",)}, Stream(1, "test")).draw(0, range(200_000)))


def student(u, v):
    points = distributions.t(3).ppf([u, v])
    return distributions.multivariate_t(shape=[[1, 0.5], [0.5, 1]], df=3).cdf(points, maxpts=20_000, random_state=1)


def gumbel(u, v, theta=2):
    return np.exp(-(((-np.log(u)) ** theta + (-np.log(v)) ** theta) ** (1 / theta)))


def clayton(u, v, theta=2):
    return (u**-theta + v**-theta - 1) ** (-1 / theta)


@pytest.mark.parametrize(
    ("kind", "keys", "joint"),
    [
        (
            Gaussian,
            {"copula": "gaussian", "correlation": -0.6},
            lambda *at: distributions.multivariate_normal(cov=[[1, -0.6], [-0.6, 1]]).cdf(special.ndtri(at)),
        ),
        (StudentT, {"copula": "student_t", "matrix": [[1, 0.5], [0.5, 1]], "degrees_of_freedom": 3}, student),
        (Archimedean, {"copula": "gumbel", "kendall_tau": 0.5}, gumbel),
        (Archimedean, {"copula": "gumbel", "theta": 1}, np.multiply),
        (Archimedean, {"copula": "gumbel", "theta": 50}, lambda u, v: gumbel(u, v, 50)),
        (Archimedean, {"copula": "clayton", "kendall_tau": 0.5}, clayton),
        (Archimedean, {"copula": "clayton", "theta": 100}, lambda u, v: clayton(u, v, 100)),
        (
            Archimedean,
            {"copula": "clayton", "theta": 2, "flipped": True},
            lambda u, v: u + v - 1 + clayton(1 - u, 1 - v),
        ),
        (Archimedean, {"copula": "gumbel", "theta": 2, "drivers": ["x", "-y"]}, lambda u, v: u - gumbel(u, 1 - v)),
    ],
)
def test_a_copula_has_its_closed_form_and_uniform_margins(kind, keys, joint):
    first, second = levels(kind, **keys)
    for u, v in ((0.1, 0.1), (0.3, 0.6), (0.5, 0.5), (0.95, 0.9)):
        assert_mean((first <= u) & (second <= v), joint(u, v))
    for level in (0.001, 0.2, 0.999):
        assert_mean(np.array([first, second]) <= level, level)


def two_lines(line, driver, paths=60_000, years=1, **keys):
    copula = {"copula": "gaussian", "correlations": [[f"lines.a.{driver}", f"lines.b.{driver}", 0.6]]}
    return study(paths=paths, years=years, lines={"a": line, "b": line}, dependence={"c": copula}) | keys


def claims(**keys):
    kind = {"count": {"mean": 10_000}, "severity": {"distribution": "empirical", "values": [1]}}
    return {"payment_pattern": [1], "claims": {"all": kind | keys}}


MACK = {"reserves": {"model": "mack", "triangle": str(ROOT / "configs" / "data" / "motor_paid.csv")}}
LINKED = {
    "model": "linked",
    "payments": [100, 100, 100],
    "process_sd": [2, 2, 2],
    "total_sd": [3, 4, 5],
    "linkage": 0.7,
}


@pytest.mark.parametrize(
    ("line", "driver", "years"),
    [
        (MACK, "reserves", [0, 1, 2]),
        ({"reserves": LINKED}, "reserves", [0, 1, 2]),
        (claims(count={"mean": 400, "contagion": 0.0025}), "claims.all.count", [0, 1, 2]),
        (claims(count={"mean": 400}), "claims.all.count", [0, 1, 2]),
        (
            claims(count={"mean": [100, 100, 0], "contagion": -0.01})
            | {"payment_pattern": [0.2, 0.4, 0.4], "development_cv": 0.05},
            "development",
            [1, 2],
        ),
    ],
)
def test_a_yearly_driver_joins_each_years_result_and_moves_no_margin(line, driver, years):
    joined, apart = series(two_lines(line, driver, years=3)), series(two_lines(line, driver, years=3, dependence={}))
    incurred, alone = joined["lines/a/gross_incurred"], apart["lines/a/gross_incurred"]
    for year in years:
        assert_correlation(incurred[year], joined["lines/b/gross_incurred"][year], 0.6)
        for power in (1, 2, 3):
            assert_mean((incurred[year] - alone[year].mean()) ** power - (alone[year] - alone[year].mean()) ** power, 0)
    assert_correlation(incurred[1], incurred[2], 0)


@pytest.mark.parametrize(
    ("line", "driver"),
    [
        (claims(count={"mean": 100, "contagion": -0.01}, mixing=0.5), "mixing"),
        ({"reserves": {"model": "linked", "payments": [1, 1], "distortion_variance": [0.3, 0.4]}}, "distortion"),
    ],
)
def test_a_probability_level_is_joined_once_for_all_years(line, driver):
    found = series(two_lines(line, driver, years=2))
    first, second = (distributions.rankdata(found[f"lines/{name}/gross_paid"][1]) for name in "ab")
    assert_correlation(first, second, 6 / np.pi * np.arcsin(0.3))


def test_the_economy_keeps_its_own_correlations_when_one_shock_is_joined():
    economy = {
        "inflation": {"volatility": 0.01},
        "equity": {"volatility": 0.01},
        "correlations": [["inflation", "equity", 0.5]],
    }
    copula = {"copula": "gaussian", "drivers": ["-economy.equity", "lines.a.claims.all.count"], "correlation": 0.8}
    source = study(paths=60_000, economy=economy, lines={"a": claims()}, dependence={"c": copula})
    found = series(source)
    inflation, equity, counts = (
        found[name][0] for name in ("economy/inflation", "economy/equity_return", "lines/a/claim_count")
    )
    assert_sd(inflation, 0.01)
    for first, second, expected in ((inflation, equity, 0.5), (equity, counts, -0.8), (inflation, counts, -0.4)):
        assert_correlation(first, second, expected)
    copula["drivers"].append("economy.inflation")
    assert "economy.inflation cannot be joined too" in refusal(source)


def test_the_order_of_drivers_moves_no_draw():
    np.testing.assert_array_equal(
        *(levels(Gaussian, order, copula="gaussian", correlation=0.3) for order in ("xy", "yx"))
    )


def three(**keys):
    copula = {"copula": "gaussian", "drivers": [f"lines.{name}.claims.all.count" for name in "abc"]} | keys
    return study(lines={name: claims() for name in "abc"}, dependence={"c": copula}, paths=2)


def test_a_matrix_that_is_not_positive_definite_is_refused_with_the_nearest():
    said = refusal(three(matrix=[[1, 1, 0], [1, 1, 1], [0, 1, 1]]))
    nearest = yaml.safe_load(re.search(r"not positive definite. The nearest valid matrix is (.*)", said)[1])
    # Higham (2002), section 4
    np.testing.assert_allclose(nearest, [[1, 0.7607, 0.1573], [0.7607, 1, 0.7607], [0.1573, 0.7607, 1]], atol=5e-4)
    assert series(three(matrix=nearest))["lines/a/claim_count"].all()


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"correlation": -0.9}, "the least is -0.5"),
        ({"matrix": [[1, 0.2, 0], [0.1, 1, 0], [0, 0, 1]]}, "is not symmetric"),
        ({"matrix": [[1, 0], [0, 1]]}, "needs 3 rows"),
        ({}, "needs one of"),
        (
            {"correlation": 0.1, "drivers": ["lines.a.mixing", "lines.b.claims.all.count"]},
            "choose from lines.a.claims.all.count",
        ),
        ({"correlation": 0.1, "drivers": ["lines.a.claims.all.count"] * 2}, "is joined already"),
        ({"copula": "gumbel", "theta": 0.5}, "must be at least 1"),
        ({"copula": "gumbel", "correlation": 0.5}, "belongs to copula: gaussian or student_t"),
    ],
)
def test_a_wrong_copula_is_refused(keys, said):
    assert said in refusal(three(**keys))
