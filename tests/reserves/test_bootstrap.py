import numpy as np
import pytest
from scipy import stats

from dfa_engine.reserves.bootstrap.simulation import NEGATIVE
from dfa_engine.sampling.gammas import overdisperse
from dfa_engine.sampling.streams import Stream
from tests.oracles import assert_no_foresight, only, run_off
from tests.reserves.support import PAID, PREMIUM, assert_within, column, example, refused, saved
from tests.support import assert_mean, assert_sd, reserve, study
from tests.support import stats as summary

MODELS = [
    {"model": "odp"},
    {"model": "cape_cod"},
    {"model": "bornhuetter_ferguson", "loss_ratio": "70%", "loss_ratio_cv": "10%"},
]


@pytest.mark.parametrize("mean", [0.3, 1.9, 2.1, 30, 4000, -5])
def test_cells_are_gamma(mean):
    stream, amounts = Stream(1, "cells"), np.full((1, 100_000), float(mean))
    overdisperse(stream.child("tests").key, 0, 2.0, stream.normals(0, range(100_000)), amounts)
    assert stats.kstest(amounts[0], stats.gamma(abs(mean) / 2, loc=mean - abs(mean), scale=2).cdf).pvalue > 1e-3


def test_taylor_and_ashe():
    found = reserve(example("taylor-ashe"), 100_000)
    total = found["total"]
    assert total["reserve"] == pytest.approx(18_680_855.61, abs=0.01)
    assert found["parameters"]["model"]["scale"] == pytest.approx([52_601], abs=0.5)
    assert total["standard_error"] == pytest.approx(2.95e6, abs=5e3)
    assert_within(total["simulated"], "mean", total["reserve"])
    assert_within(total["simulated"], "sd", total["standard_error"], 0.02)
    assert 0 < found["events"][NEGATIVE] < 20_000


def test_errors_are_those_of_the_generalised_linear_model(tmp_path):
    cells = [(origin, age) for origin in range(6) for age in range(6)]
    design = np.array([[*(np.arange(6) == origin), *(np.arange(1, 6) == age)] for origin, age in cells], dtype=float)
    past = np.array([origin + age < 6 for origin, age in cells])
    paid = np.concatenate([np.diff(row, prepend=0) for row in PAID])
    coefficients = np.linalg.lstsq(design[past], np.log(paid))[0]
    for _ in range(20):
        means = np.exp(design @ coefficients)
        information = design[past].T * means[past] @ design[past]
        coefficients += np.linalg.solve(information, design[past].T @ (paid - means[past]))
    scale, gradient = ((paid - means[past]) ** 2 / means[past]).sum() / 10, means[~past] @ design[~past]
    total = reserve({"model": "odp", "triangle": saved(tmp_path)})["total"]
    expected = [
        means[~past].sum(),
        scale * means[~past].sum(),
        scale * gradient @ np.linalg.solve(information, gradient),
    ]
    assert [total["reserve"], total["process_error"] ** 2, total["parameter_error"] ** 2] == pytest.approx(expected)


def test_bornhuetter_ferguson_and_cape_cod_by_their_definitions(tmp_path):
    factors = [sum(r[k + 1] for r in PAID[: 5 - k]) / sum(r[k] for r in PAID[: 5 - k]) for k in range(5)]
    reported = np.array([1 / np.prod(factors[len(row) - 1 :]) for row in PAID])
    ratios, unpaid = np.linspace(0.6, 0.85, 6), PREMIUM * (1 - reported)
    found = reserve({"model": "bornhuetter_ferguson", "triangle": saved(tmp_path), "loss_ratio": ratios})
    assert column(found, "reserve")[:-1] == pytest.approx(ratios * unpaid)
    assert "is taken as certain" in found["warnings"][0]
    found, ratio = (
        reserve({"model": "cape_cod", "triangle": saved(tmp_path)}),
        sum(r[-1] for r in PAID) / (reported @ PREMIUM),
    )
    assert column(found, "reserve")[:-1] == pytest.approx(ratio * unpaid)
    assert found["parameters"]["model"]["loss_ratio"] == pytest.approx([ratio])


@pytest.mark.parametrize("keys", MODELS, ids=lambda keys: keys["model"])
def test_a_study_has_the_formulas_spread_and_no_foresight(tmp_path, keys):
    section = keys | {"triangle": saved(tmp_path)}
    found = reserve(section, 50_000)
    for row in found["origins"]:
        assert_within(row["simulated"], "sd", row["standard_error"])
    paid, revisions, reserves = run_off(section, years=5, paths=50_000)
    assert_mean(paid, [each["expected"] for each in found["cash_flows"]])
    assert_sd(paid.sum(axis=0), found["total"]["standard_error"])
    assert_sd(revisions[0], found["total"]["one_year_error"])
    assert_no_foresight(revisions, paid, reserves)


def test_negative_increments_are_counted_and_keep_the_mean(tmp_path):
    rows = [[*PAID[0][:5], 2310], *PAID[1:]]
    section = {"model": "odp", "triangle": saved(tmp_path, rows)}
    found = reserve(section, 20_000)
    assert_within(found["origins"][1]["simulated"], "mean", 2705 * (2310 / 2350 - 1))
    assert "some fitted increments are negative" in found["warnings"][0]
    events = summary(study(lines={"a": {"reserves": section}}))["events"]
    assert 900 < events[f"lines.a.reserves: {NEGATIVE}"] <= 1000


def test_a_copula_joins_two_bootstraps_and_leaves_their_spread(tmp_path):
    line = {"reserves": {"model": "odp", "triangle": saved(tmp_path)}}
    copula = {"copula": "gaussian", "correlation": 0.6, "drivers": ["lines.a.reserves", "lines.b.reserves"]}
    source = study(paths=20_000, lines={"a": line, "b": line}, dependence={"both": copula})
    first, second = (each[0] for each in only(source, "lines/a/gross_incurred", "lines/b/gross_incurred"))
    assert 0.54 < np.corrcoef(first, second)[0, 1] < 0.61
    assert_sd(first, reserve(line["reserves"])["total"]["one_year_error"])


def test_a_method_that_needs_premium_asks_for_it():
    assert "give triangle.exposure" in refused(example("taylor-ashe"), model="cape_cod")
