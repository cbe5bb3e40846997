import numpy as np
import pytest
from scipy import stats

from dfa_engine.reserves.links.regression import regress
from tests.oracles import assert_no_foresight, run_off
from tests.reserves.support import PAID, PREMIUM, assert_within, column, example, refused, saved
from tests.support import assert_mean, assert_sd, reserve, shared


def test_murphys_appendix_a():
    found = reserve(example("murphy"))
    links = found["parameters"]["links"]
    factors = [1.40597, 1.10575, 1.05053, 1.03080, 1.01927, 1.01375, 1.01128, 1.01012, 1.00945]
    assert links["factor"][:9] == pytest.approx(factors, abs=5e-6)
    assert links["sigma_squared"][:9] == pytest.approx([13.60] + [0.3543] * 8, rel=2e-4)
    # Exhibits, which he worked from unrounded data
    assert links["factor"][9] == pytest.approx(1.01586, abs=1e-4)
    assert (links["standard_error"][9], links["sigma_squared"][9]) == pytest.approx((0.00258, 0.4462), rel=0.015)
    assert found["total"]["ultimate"] == pytest.approx(191_509, abs=1)
    assert found["degrees_of_freedom"] == 30
    assert found["carried"]["t_confidence"] == pytest.approx(0.04, abs=0.005)
    total = reserve(example("murphy"), tail={"factor": 1.01586, "standard_error": 0.00258, "sigma": 0.4462**0.5})[
        "total"
    ]
    assert (total["ultimate"], total["standard_error"]) == pytest.approx((191_496, 1839), abs=0.6)
    assert total["t_percentiles"]["95"] == pytest.approx(
        total["reserve"] + stats.t(26).ppf(0.95) * total["standard_error"]
    )


@pytest.mark.parametrize(("average", "sd"), [("lsl", 8.25), ("lsm", 14.0), ("wad", 14.5), ("gad", 14.9), ("sad", 15.5)])
def test_murphys_exhibit_b_1(average, sd):
    generator, errors = np.random.default_rng(1), []
    for _ in range(1500):
        counts = np.zeros((5, 5))
        for row in counts:
            # His figures come out only with the same 40 claims in every origin.
            row += (generator.random(40) + generator.exponential(1.5, 40) < np.arange(1, 6)[:, None]).sum(axis=1)
        if not counts.all():
            continue
        projected = counts.copy()
        for link in range(4):
            before, after = counts[: 4 - link, link], counts[: 4 - link, link + 1]
            fit = regress(average if average != "lsl" or np.ptp(before) else "lsm", before, after)
            fit = regress("lsm", before, after) if min(fit.factor, fit.intercept) < 0 else fit  # his own rule
            projected[4 - link :, link + 1] = fit.intercept + fit.factor * projected[4 - link :, link]
        errors.append((projected - counts)[:, -1].sum())
    assert_sd(np.array(errors), sd)


def test_the_averages_are_the_regressions_that_they_stand_for():
    before, after = np.array([row[:2] for row in PAID[:-1]], dtype=float).T
    line, fit = stats.linregress(before, after), regress("lsl", before, after)
    link = fit.link(fit.squares / fit.freedom)
    assert (link.factor, link.loading) == pytest.approx((line.slope, line.intercept))
    assert (link.factor_variance, link.loading_variance) == pytest.approx((line.stderr**2, line.intercept_stderr**2))
    ratios = after / before
    expected = [ratios.mean(), after.sum() / before.sum(), stats.gmean(ratios), before @ after / (before @ before)]
    assert [regress(name, before, after).factor for name in ("sad", "wad", "gad", "lsm")] == pytest.approx(expected)


def test_liu_and_verralls_tables():
    found = reserve(example("schnieper"))
    reserves = [0, 4.410, 4.796, 32.914, 60.303, 77.188, 104.326, 283.938]
    assert column(found, "reserve") == pytest.approx(reserves, abs=6e-4)
    assert column(found, "standard_error")[:-1] == pytest.approx(
        [0, 9.477, 14.3, 29.813, 41.151, 43.418, 49.081], abs=6e-4
    )
    for keys, error in (
        ({}, 121.77),
        ({"second_order": True}, 122.02),
        ({"last_sigma": "zero", "second_order": True}, 107.2),
    ):
        assert reserve(example("schnieper"), **keys)["total"]["standard_error"] == pytest.approx(
            error, abs=0.05 if error == 107.2 else 0.005
        )
    # Origin 2 has one year to go: 2.5 of 76.9 is taken down, and 5.1 is new on an exposure of 10,224.
    assert found["origins"][1]["parts"] == pytest.approx({"ibner": -60 * 2.5 / 76.9, "true_ibnr": 12752 * 5.1 / 10224})


@pytest.mark.parametrize(
    ("name", "keys", "amount", "error", "one_year"),
    [
        ("classic/genins.csv", {}, 18_680_855.61, 2_447_094.86, None),
        ("classic/raa.csv", {}, 52_135.23, 26_909.01, None),
        ("classic/raa.csv", {"last_sigma": "log_linear"}, 52_135.23, 26_880.74, None),
        ("classic/mw2008.csv", {}, 2_237_826.11, 108_401.39, 81_080.55),
    ],
)
def test_macks_formulas_on_the_standard_triangles(name, keys, amount, error, one_year):
    total = reserve({"model": "mack", "triangle": shared(f"data/{name}")}, **keys)["total"]
    assert (total["reserve"], total["standard_error"]) == pytest.approx((amount, error), abs=0.006)
    assert one_year is None or total["one_year_error"] == pytest.approx(one_year, abs=0.006)


def test_the_additive_method(tmp_path):
    found, total, variance = reserve({"model": "additive", "triangle": saved(tmp_path)}, last_sigma="zero"), 0, 0
    for age in range(1, 6):
        seen, ahead = np.array(PREMIUM[: 6 - age]), sum(PREMIUM[6 - age :])
        paid = np.array([row[age] - row[age - 1] for row in PAID[: 6 - age]])
        ratio = paid.sum() / seen.sum()
        total += ratio * ahead
        variance += ((paid - ratio * seen) ** 2 / seen).sum() / max(5 - age, 1) * (ahead + ahead**2 / seen.sum())
    assert (found["total"]["reserve"], found["total"]["standard_error"]) == pytest.approx((total, variance**0.5))


MODELS = [
    {"model": "additive"},
    {"model": "mack", "tail": "exponential", "latest": 3},
    {"model": "mack", "tail": {"factor": 1.1, "standard_error": 0.03, "sigma": 2}, "factors": {1: 2}},
    *({"model": "murphy", "average": name} for name in ("lsl", "lsm", "sad", "gad")),
    {"model": "murphy", "average": {1: "lsl", 2: "sad", 3: "wad"}, "pool_from": 3},
    example("schnieper") | {"second_order": True},
]


@pytest.mark.parametrize("keys", MODELS, ids=range(len(MODELS)))
def test_simulated_spreads_agree_with_the_formulas(tmp_path, keys):
    section = {"triangle": saved(tmp_path)} | keys
    found = reserve(section, 40_000)
    for row in (*found["origins"], found["total"]):
        assert_within(row["simulated"], "mean", row["reserve"])
        assert_within(row["simulated"], "sd", row["standard_error"], 0.01 * ("new_claims" in keys))
    assert_within(found["total"]["simulated"], "one_year_sd", found["total"]["one_year_error"], 0.005)
    section |= {"payment_pattern": [0.1] * 10} if "new_claims" in keys else {}
    paid, revisions, reserves = run_off(section, years=10, paths=40_000)
    assert_no_foresight(revisions, paid, reserves)
    assert_mean(paid.sum(axis=0), reserves[0, 0])


def test_own_factors_and_excluded_ratios(tmp_path):
    section = {"model": "mack", "triangle": saved(tmp_path), "exclude": {2021: 1, 2023: [1, 2]}, "factors": {5: 1.02}}
    factors = reserve(section)["parameters"]["links"]["factor"]
    assert factors[:2] == pytest.approx([(2050 + 2160 + 2480) / (1230 + 1320 + 1410), 7210 / 6000])
    assert reserve(section)["origins"][1]["reserve"] == pytest.approx(2705 * 0.02)


@pytest.mark.parametrize("years", [1, 7])
def test_a_tail_keeps_its_errors_however_it_is_spread(tmp_path, years):
    tail = {"factor": 1.1, "standard_error": 0.03, "sigma": 2, "years": years}
    found = reserve({"model": "murphy", "triangle": saved(tmp_path), "tail": tail})
    oldest = [found["origins"][0][key] for key in ("reserve", "parameter_error", "process_error")]
    assert oldest == pytest.approx([237.2, 2372 * 0.03, 2 * 2372**0.5])
    assert len(found["cash_flows"]) == 5 + years


def test_a_curve_recovers_an_exact_decay(tmp_path):
    pattern = np.cumprod([1000, *(1 + 0.5 ** np.arange(1, 6))])
    triangle = saved(tmp_path, [pattern[: 6 - at] for at in range(6)])
    found = reserve({"model": "mack", "triangle": triangle, "tail": "exponential"})
    assert found["parameters"]["links"]["factor"][-1] == pytest.approx(np.prod(1 + 0.5 ** np.arange(6, 60)))


FLAT = [[1000, 1200, 1190, 1190, 1188, 1188][: 6 - at] for at in range(6)]


@pytest.mark.parametrize(
    ("rows", "keys", "message"),
    [
        (FLAT, {"tail": "inverse_power"}, "a tail curve needs three factors above 1"),
        (PAID, {"tail": {"factor": 1.1, "curve": "exponential"}}, "needs one of factor, curve or ultimates"),
        (PAID, {"tail": {"ultimates": {2021: 2400, 1999: 1}}}, "names origin 1999"),
        (PAID, {"factors": {6: 1.1}}, "links start from 1 to 5"),
        (PAID, {"exclude": {2025: 2}}, "exclude.2025: is no ratio that the triangle holds"),
        (PAID, {"exclude": {2021: 5}}, "so there is no factor; give yours"),
        (PAID, {"average": {1: "sad", 4: "wad"}, "pool_from": 2}, "cannot pool sad and wad"),
        (PAID, {"latest": 1}, "too few ratios for a variance"),
        (PAID, {"model": "mack", "average": "sad"}, "belongs to model: murphy"),
    ],
)
def test_refusals(tmp_path, rows, keys, message):
    assert message in refused({"model": "murphy", "triangle": saved(tmp_path, rows)} | keys)
