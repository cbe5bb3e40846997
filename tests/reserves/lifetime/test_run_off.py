import numpy as np
import pytest
from scipy import stats as distributions

import dfa_engine
from dfa_engine.reserves.lifetime.simulation import CAPPED, FLOORED
from tests.reserves.lifetime.books import HUMPED, MIXED, RISING, run_off, section, settings_of
from tests.reserves.support import assert_within
from tests.support import assert_correlation, assert_mean, assert_sd, refusal, reserve, series, study

RISKS = {
    "mortality_sample": {"lives": 60, "survivors": 54},
    "benefit_variance": 0.01,
    "formula_reserved": {"count": 6, "relativity": 1.2, "relativity_variance": 0.19},
    "ibnr": {"count": 4.5, "relativity": 0.8, "relativity_variance": 0.1, "contagion": 0.3},
}
MANY = [(age, 500 + 90 * age * kind, 0.5 * kind, 0.02 * (age % 3)) for age in range(8) for kind in (1, 2, 3)]
SPREAD = [(age, 9000 + 700 * (age * 7 % 11), 1 + age % 3 / 2, 0.02 * (age % 2)) for age in range(36)]


def in_study(keys, **more):
    return study(assets={"cash": 1e9}, lines={"pensions": {"reserves": keys}}, **more)


def test_each_kind_of_claim_and_each_year_has_its_exact_moments(tmp_path):
    figures = reserve(section(tmp_path, MANY, HUMPED, **RISKS, escalation_variance=0.002), 60_000)
    assert [row["origin"] for row in figures["origins"]] == ["case_reserved", "formula_reserved", "ibnr"]
    for row in (*figures["origins"], figures["total"]):
        assert_within(row["simulated"], "mean", row["reserve"])
        assert_within(row["simulated"], "sd", row["standard_error"])
    assert_within(figures["total"]["simulated"], "one_year_sd", figures["total"]["one_year_error"])
    for flow, exact in zip(figures["cash_flows"], figures["parameters"]["linked"]["total_sd"], strict=True):
        assert_within(flow, "sd", exact)


def test_deaths_fall_as_if_drawn_year_by_year(tmp_path):
    keys = section(tmp_path, [(0, 1)], HUMPED, mortality_sample={"lives": 20, "survivors": 17})
    paid, _, run = run_off(keys, range(200_000))
    factors = distributions.beta.ppf((np.arange(4000) + 0.5) / 4000, 18, 4) * 22 / 18
    assert_mean(paid, np.minimum(np.outer(factors, 1 - HUMPED[:-1]), 1).cumprod(axis=1).mean(axis=0))
    assert_mean(np.arange(200_000) < run.tally[CAPPED], distributions.beta.sf(18 / 22, 18, 4))


def test_revisions_show_no_foresight(tmp_path):
    keys = section(tmp_path, MANY, HUMPED, **RISKS, escalation_variance=0.002)
    paid, reserves, _ = run_off(keys, range(60_000))
    revisions, found = paid + np.diff(reserves, axis=0), settings_of(keys).estimates()
    assert_mean(revisions[:8], 0.0)
    for earlier, later in ((0, 1), (0, 4), (1, 2), (2, 3), (3, 6)):
        assert_correlation(revisions[earlier], revisions[later], 0.0)
    assert_mean((revisions**2).sum(axis=0), found.process[-1] + found.parameter[-1])


def test_a_small_book_is_reserved_at_its_survivors_annuities(tmp_path):
    paid, reserves, _ = run_off(section(tmp_path, [(0, 1), (10, 10), (25, 100)]), range(500))
    for year in (1, 4, 15):
        alive = [np.rint(paid[year - 1]) // benefit % 10 for benefit in (1, 10, 100)]
        annuities = [np.cumprod(1 - RISING[age + year :]).sum() for age in (0, 10, 25)]
        assert reserves[year] == pytest.approx(np.multiply(annuities, [1, 10, 100]) @ np.array(alive), abs=1e-6)


def test_bands_miss_little_of_the_one_year_error(tmp_path):
    variance = 0.0
    for age, benefit, multiplier, escalation in SPREAD:
        chances = np.where(RISING < 1, np.maximum(1 - multiplier * RISING, 0), 0)[age:]
        value = benefit * np.cumprod(chances * (1 + escalation)).sum()
        variance += value**2 * (1 - chances[0]) / chances[0]
    assert 0.99 < reserve(section(tmp_path, SPREAD))["total"]["one_year_error"] / np.sqrt(variance) <= 1


def test_a_reserve_is_never_negative_and_ends_with_the_last_claimant(tmp_path):
    paid, reserves, run = run_off(section(tmp_path, MANY, HUMPED, **RISKS), range(8000))
    assert reserves.min() == 0
    assert not reserves[1:][paid == 0].any()
    assert 0 < run.tally[FLOORED] <= ((reserves[1:] == 0) & (paid > 0)).any(axis=0).sum()


def test_a_path_is_the_same_in_any_block_and_any_order_of_rows(tmp_path):
    whole = run_off(section(tmp_path, MANY, HUMPED, **RISKS, escalation_variance=0.002), range(700))
    part = run_off(section(tmp_path, MANY[::-1], HUMPED, **RISKS, escalation_variance=0.002), range(131, 642))
    for ours, theirs in zip((*whole[:2], whole[2].by_origin()), (*part[:2], part[2].by_origin()), strict=True):
        assert np.array_equal(ours[:, 131:642], theirs)


def test_a_study_books_the_same_model(tmp_path):
    keys = section(tmp_path, MANY, HUMPED, **RISKS)
    total, found = reserve(keys)["total"], series(in_study(keys, years=12, paths=20_000))
    assert found["lines/pensions/gross_reserve"][0] == pytest.approx(total["reserve"])
    assert not found["lines/pensions/gross_reserve"][-1].any()
    assert_sd(found["lines/pensions/gross_incurred"][0], total["one_year_error"])
    assert_sd(found["lines/pensions/gross_paid"].sum(axis=0), total["standard_error"])


def test_inflation_counts_once_in_a_study(tmp_path):
    keys = section(tmp_path, MIXED, HUMPED)
    assert "does not apply in a study" in refusal(in_study(keys | {"escalation_variance": 0.000457}))
    inflating = in_study(keys, economy={"inflation": "3%"})
    assert any("on top of the line's index" in warning for warning in dfa_engine.load(inflating).warnings)
    flows = np.array([flow["expected"] for flow in reserve(keys)["cash_flows"]])
    opening = series(inflating)["lines/pensions/gross_reserve"][0]
    assert opening == pytest.approx(flows @ 1.03 ** (np.arange(flows.size) + 0.5))


def test_a_copula_joins_the_parameters_and_moves_no_margin(tmp_path):
    keys = section(tmp_path, MANY * 10, HUMPED, **RISKS)
    joined = {"both": {"copula": "gaussian", "drivers": ["lines.a.reserves", "lines.b.reserves"], "correlation": 0.9}}
    lines = {name: {"reserves": keys} for name in "ab"}
    found = series(study(years=11, paths=8000, assets={"cash": 1e9}, lines=lines, dependence=joined))
    first, second = (found[f"lines/{name}/gross_paid"].sum(axis=0) for name in "ab")
    total = reserve(keys)["total"]
    assert_sd(first, total["standard_error"])
    share = (total["parameter_error"] / total["standard_error"]) ** 2
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(0.9 * share, abs=0.04)
    assert not settings_of(section(tmp_path, MIXED, HUMPED, ibnr=3)).drivers()
