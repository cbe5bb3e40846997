"""The reference cases and the papers' examples give the values in their headers."""

from itertools import combinations

import numpy as np
import pytest
from scipy import special
from scipy import stats as scipy_stats

from tests.oracles import Grid, assert_no_foresight, count_generating, only
from tests.support import (
    ROOT,
    STANDARD_ERRORS,
    assert_correlation,
    assert_mean,
    assert_quantile,
    assert_sd,
    shared,
    stats,
)

TABLE_4_MEANS = 1000 * np.array([213, 218, 237, 255, 274, 294, 316, 337])
TABLE_4_SDS = 100 * np.array([607, 969, 1250, 1447, 1678, 1893, 2091, 2287])
TABLE_3_2 = [(36_966.16, 124_853.59), (40_348.87, 160_218.51), (11_456.65, 76_434.03), (12_809.55, 99_730.27)]
SCHEDULE_P = {
    "workers_comp": (42_755.4, 1796.3),
    "personal_auto": (46_661.1, 2857.2),
    "commercial_auto": (33_796.4, 3135.6),
    "other_liability": (24_631.7, 3021.7),
}
TABLE_4, FOUR_LINES = "configs/hayne/table-4.yaml", "configs/meyers/four-lines.yaml"


def case(name):
    return ROOT / name if name.startswith("configs/") else shared(name)


def line(name, source, overrides=None):
    names = (f"lines/{name}/gross_{kind}" for kind in ("paid", "incurred", "reserve"))
    return only(case(source), *names, overrides=overrides)


STABLE = {"lines.runoff.reserves.outcomes": [{"probability": 0.5, "payments": x} for x in ([80, 40], [40, 20])]}


@pytest.mark.parametrize(
    ("source", "overrides", "expected"),
    [
        ("cases/random-insurer.yaml", None, [0, 0.25]),
        ("cases/random-insurer.yaml", STABLE, [0.5, 0.5]),
        ("configs/hayne/random-insurer.yaml", None, [0, 0.25]),
        ("configs/hayne/stable-insurer.yaml", None, [0.5, 0.5]),
        ("configs/hayne/short-tail.yaml", None, [0.4]),
        ("configs/hayne/long-tail.yaml", None, [0] * 9 + [0.2]),
    ],
)
def test_haynes_insurers_are_ruined_as_often_as_he_says(source, overrides, expected):
    summary = stats(case(source), overrides)
    paths = summary["paths"]
    ruined = np.arange(paths) < np.round(paths * np.array(summary["ruin"]["probability"]))[:, None]
    assert_mean(ruined, np.array(expected))


@pytest.mark.parametrize(("source", "name"), [("cases/hayne-linked.yaml", "liability"), (TABLE_4, "runoff")])
def test_haynes_table_4(source, name):
    paid, revisions, reserves = line(name, source)
    assert_mean(paid, TABLE_4_MEANS)
    assert_sd(paid, TABLE_4_SDS)
    assert_mean(paid.sum(axis=0), 2_144_000)
    assert_sd(paid.sum(axis=0), 1_196_809)
    assert_correlation(paid[0], paid[1], 0.9795)
    assert_correlation(paid[0], paid[7], 0.9677)
    assert_no_foresight(revisions, paid, reserves)
    assert reserves.min() >= 0
    assert revisions[0].var() / paid.sum(axis=0).var() == pytest.approx(0.98, abs=0.005)


@pytest.mark.parametrize(
    ("key", "value", "sd"),
    [("linkage", 0, 457_881), ("distortion", "inverse_gamma", 1_194_033), ("distortion", "lognormal", 1_195_866)],
)
def test_haynes_table_4_under_other_distortions(key, value, sd):
    paid, revisions, reserves = line("runoff", TABLE_4, {f"lines.runoff.reserves.{key}": value})
    assert_mean(paid, TABLE_4_MEANS)
    assert_sd(paid, TABLE_4_SDS)
    assert_sd(paid.sum(axis=0), sd)
    assert_no_foresight(revisions, paid, reserves)


def test_haynes_table_3():
    paid, revisions, reserves = line("runoff", "configs/hayne/table-3.yaml")
    means = 1000 * np.array([5000, 3300, 1950, 1000, 500, 210, 40])
    cvs, b = np.array([0.1, 0.155, 0.183, 0.255, 0.316, 0.423, 1.031]), np.expm1(0.25)
    covariance = np.outer(means, means) * (b + (1 + b) * np.diag(cvs**2))
    assert_mean(paid, means)
    assert_sd(paid, np.sqrt(np.diag(covariance)))
    assert_sd(paid.sum(axis=0), np.sqrt(covariance.sum()))
    assert_no_foresight(revisions, paid, reserves)


def meyers_var(factors, weights):
    """The four lines' 99.5% VaR by FFT: given the group's factor, they are independent."""
    grid = Grid(1e9, 2**16)
    claims = []
    for mean, sd in TABLE_3_2:
        spread = 1 + (sd / mean) ** 2
        claims.append(grid.transform(scipy_stats.lognorm(np.sqrt(np.log(spread)), scale=mean / np.sqrt(spread)).sf))
    given = [count_generating(1000 * factor, 0.02, np.array(claims)).prod(axis=0) for factor in factors]
    return grid.var_and_tvar(np.average(given, axis=0, weights=weights))[0]


NODES, WEIGHTS = special.roots_genlaguerre(48, 24)
GAMMA, THREE_POINT = (NODES * 0.04, WEIGHTS), (1 + np.sqrt(0.12) * np.array([-1, 0, 1]), [1, 4, 1])


@pytest.mark.parametrize(
    ("source", "names", "generator", "above_mean"),
    [
        ("cases/meyers-four-lines.yaml", ["gl_1m", "gl_5m", "al_1m", "al_5m"], GAMMA, 71.37e6),
        (FOUR_LINES, ["GL 1M", "GL 5M", "AL 1M", "AL 5M"], THREE_POINT, 63.67e6),
    ],
)
def test_meyers_table_3_2(source, names, generator, above_mean):
    wanted = [f"lines/{name}/{kind}" for kind in ("gross_paid", "claim_count") for name in names]
    paid, counts = np.reshape(only(case(source), *wanted), (2, 4, -1))
    total = paid.sum(axis=0)
    assert_mean(total, 101_581_230)
    assert_sd(total, 23_270_489)
    for other, correlation in zip(paid[1:], (0.531, 0.453, 0.423), strict=True):
        assert_correlation(paid[0], other, correlation)
    assert_sd(counts, 248.6)
    for first, second in combinations(counts, 2):
        assert_correlation(first, second, 0.647)
    var = meyers_var(*generator)
    assert var - 101_581_230 == pytest.approx(above_mean, rel=5e-4)
    assert_quantile(total, 0.995, var)


@pytest.mark.parametrize(
    ("generator", "capital"),
    [(0.02, 42_388_424), (0.03, 48_535_720), (0.04, 53_987_534), (0.05, 58_937_183), (0.06, 63_502_198)],
)
def test_meyers_table_3_5_standard_deviation_column(generator, capital):
    found = stats(case(FOUR_LINES), {"covariance_groups.liability.generator": generator}, paths=50_000)
    low, high = found["capital"]["meyers"]["standard_deviation_interval"]
    assert abs(found["capital"]["meyers"]["standard_deviation"] - capital) < high - low  # 3.9 standard errors
    assert high - low < 0.05 * capital


def test_long_tail():
    paid, incurred, reserves = line("liability", "cases/long-tail.yaml", {"paths": 400_000})
    assert_mean(incurred, np.array([1e6, 0, 0]))
    assert_sd(incurred[0], 316_228)
    assert_mean(paid.sum(axis=0), 1e6)
    assert_sd(paid.sum(axis=0), 333_167)
    assert not reserves[-1].any()


@pytest.mark.parametrize("steps", [1, 12])
@pytest.mark.parametrize(("model", "volatility", "sd"), [("cir", 0.06, 0.016589), ("vasicek", 0.012, 0.016913)])
def test_rates(steps, model, volatility, sd):
    overrides = {"steps_per_year": steps, "short_rate.model": model, "short_rate.volatility": volatility}
    overrides = {f"economy.{key}": value for key, value in overrides.items()}
    rates = only(case("cases/rates.yaml"), "economy/short_rate", overrides=overrides)[10]
    assert_mean(rates, 0.039179)
    assert_sd(rates, sd)


def test_schedule_p_insurer():
    source = case("cases/schedule-p-insurer.yaml")
    names = [f"lines/{name}/gross_{kind}" for kind in ("paid", "reserve") for name in SCHEDULE_P]
    found = only(source, *names, overrides={"economy.inflation": "3%"})
    steady = np.sum(found[:4], axis=1)
    reserves, errors = np.transpose(list(SCHEDULE_P.values()))
    np.testing.assert_allclose([booked[0, 0] for booked in found[4:]], reserves, atol=0.05, rtol=0)
    assert_mean(steady, reserves)
    assert_sd(steady, errors)
    *paid, inflation = only(source, *names[:4], "economy/inflation")
    departure = (1 + inflation) / 1.03
    inflated = np.sum(paid, axis=1)
    np.testing.assert_allclose(inflated, (found[:4] * np.cumprod(departure, axis=0) / np.sqrt(departure)).sum(axis=1))
    assert (inflated.std(axis=1) > steady.std(axis=1)).all()
    for first, second in combinations(range(4), 2):
        assert_correlation(steady[first], steady[second], 0)
        assert np.corrcoef(inflated[first], inflated[second])[0, 1] > STANDARD_ERRORS / np.sqrt(steady.shape[1])
