import itertools

import numpy as np
import pytest
from scipy import integrate, stats

from dfa_engine.reserves.lifetime.book import Unreserved
from dfa_engine.reserves.lifetime.convolution import convolve
from tests.reserves.lifetime.books import HUMPED, MIXED, RISING, section, settings_of
from tests.reserves.support import assert_within, column
from tests.support import reserve, shared

ALIKE = [(0, 10_000)] * 200
DOUBTS = {"mortality_sample": {"lives": 2000, "survivors": 1940}, "benefit_variance": 0.02}


def outcomes(age, benefit, multiplier, escalation, factor=1.0):
    """Each total that one claimant can be paid, with its chance, a year at a time."""
    alive, paid, found = 1.0, 0.0, []
    for year, rate in enumerate(HUMPED[age:], 1):
        survives = 0.0 if rate == 1 else min(max(1 - multiplier * rate, 0) * factor, 1)
        found.append((paid, alive * (1 - survives)))
        alive, paid = alive * survives, paid + benefit * (1 + escalation) ** year
    return np.array(found).T


def test_the_total_has_the_covariance_between_years(tmp_path):
    figures = reserve(section(tmp_path, ALIKE, **DOUBTS, escalation_variance=0.000457), 20_000)
    total = figures["total"]
    # From the exact second moment. Formula 3.17 as printed gives an SD of about 4.65 million.
    assert (total["reserve"], total["standard_error"]) == pytest.approx((31_420_679, 5_124_263), abs=1)
    for simulated, exact in (("mean", "reserve"), ("sd", "standard_error"), ("one_year_sd", "one_year_error")):
        assert_within(total["simulated"], simulated, total[exact])
    assert total["parts"]["tabular_reserve"] == pytest.approx(2e6 * np.cumprod(1 - RISING).sum())


def test_each_year_follows_formula_3_22(tmp_path):
    figures = reserve(section(tmp_path, ALIKE, **DOUBTS, escalation_variance=0.000457))
    years, steps = np.arange(1, 47), np.arange(92)
    powers = np.cumprod(2002 * (1941 + steps) / (1941 * (2002 + steps)))  # formula 3.9
    once, twice, alive = powers[years - 1], powers[2 * years - 1], np.cumprod(1 - RISING[:46])
    costs = np.exp(0.02 + years * 0.000457)
    variances = (2e6 * alive) ** 2 * (costs * twice - once**2) + costs * 200e8 * alive * (once - twice * alive)
    linked = figures["parameters"]["linked"]
    assert linked["payments"] == pytest.approx(2e6 * alive * once, rel=1e-7)
    assert linked["total_sd"] == pytest.approx(np.sqrt(variances), rel=1e-7)


def test_the_cap_on_survival_is_in_the_moments(tmp_path):
    def given(chance):
        each = [outcomes(*claimant, chance * 62 / 55) for claimant in MIXED]
        mean = sum(paid @ odds for paid, odds in each)
        variance = sum(paid**2 @ odds - (paid @ odds) ** 2 for paid, odds in each)
        return np.array([mean, variance, mean**2]) * stats.beta.pdf(chance, 55, 7)

    mean, process, square = integrate.simpson([given(x) for x in np.linspace(0.5, 1, 1001)], dx=5e-4, axis=0)
    total = reserve(section(tmp_path, MIXED, HUMPED, mortality_sample={"lives": 60, "survivors": 54}))["total"]
    assert total["reserve"] == pytest.approx(mean, rel=1e-4)
    assert total["process_error"] == pytest.approx(np.sqrt(process), rel=1e-3)
    assert total["parameter_error"] == pytest.approx(np.sqrt(square - mean**2), rel=1e-3)


def test_three_kinds_of_claim_follow_formula_4_6(tmp_path):
    certain = reserve(section(tmp_path, ALIKE))["total"]
    formula, ibnr = (30, 1.2, 0.19), (45.5, 0.8, 0.1, 0.084)
    keys = ("count", "relativity", "relativity_variance", "contagion")
    kinds = {"formula_reserved": dict(zip(keys, formula, strict=False)), "ibnr": dict(zip(keys, ibnr, strict=True))}
    figures = reserve(section(tmp_path, ALIKE, benefit_variance=0.02, **kinds))
    (known, r, z), (late, a, d, c), b = formula, ibnr, np.expm1(0.02)
    scale = 1 + (r * known + a * late) / 200
    variance = (b + 1) * (1 + (known * (z + r**2) + (d + a**2) * late) / 200) * certain["standard_error"] ** 2
    spread = (b + 1) * ((d + a**2) * (late + c * late**2) + late**2 * d + z * known**2) / 200**2 + b * scale**2
    assert figures["total"]["standard_error"] ** 2 == pytest.approx(variance + spread * certain["reserve"] ** 2)
    assert column(figures, "reserve") / certain["reserve"] == pytest.approx([1, 0.18, 0.182, scale])


def test_linked_takes_the_b_values_and_keeps_each_year(tmp_path):
    certain = reserve(section(tmp_path, MIXED, HUMPED))["parameters"]["linked"]
    table = reserve(section(tmp_path, MIXED, HUMPED, benefit_variance=0.05, escalation_variance=0.01))["parameters"]
    linked = table["linked"]
    known, means = np.square(certain["total_sd"]), np.array(certain["payments"])
    by_formula_4_5 = (np.square(linked["total_sd"]) - known) / (known + means**2)
    assert linked["distortion_variance"] == pytest.approx(by_formula_4_5)
    assert by_formula_4_5 == pytest.approx(np.expm1(0.05 + 0.01 * np.array(linked["year"])))
    settings = settings_of({"model": "linked"} | {key: linked[key] for key in ("payments", "process_sd", "total_sd")})
    assert settings.distortion_variances() == pytest.approx(by_formula_4_5)


@pytest.mark.parametrize(("multiplier", "escalation"), [(1, 0), (2.5, 0), (1, 0.04), (2.5, 0.04)])
def test_a_multiplier_and_escalation_both_apply(tmp_path, multiplier, escalation):
    ratio = (1 - 0.1 * multiplier) * (1 + escalation)
    annuity = 1000 * ratio * (1 - ratio**30) / (1 - ratio)
    by_keys = section(tmp_path, [(0, 1000)], [0.1] * 30, mortality_multiplier=multiplier, escalation=escalation)
    assert reserve(by_keys)["total"]["reserve"] == pytest.approx(annuity)
    by_columns = section(tmp_path, [(0, 1000, multiplier / 2, escalation)], [0.1] * 30, mortality_multiplier=2)
    assert reserve(by_columns)["total"]["reserve"] == pytest.approx(annuity)


def test_the_social_security_annuities_are_reproduced(tmp_path):
    file = shared("data/life/PerLifeTables_M_Hist_TR2023.csv")
    printed = {int(row[1]): row[12] for row in np.loadtxt(file, delimiter=",", skiprows=1) if row[0] == 2019}
    table = {"file": str(file), "where": {"Year": "2019"}}
    for age in (0, 65, 100):  # its a(x) is an annuity-due at 2.3%
        keys = section(tmp_path, [(age, 1)], life_table=table, escalation=1 / 1.023 - 1)
        assert 1 + reserve(keys)["total"]["reserve"] == pytest.approx(printed[age], abs=2e-4)


def test_table_4_convolves_to_table_5():
    amounts, chances = np.array([[100.0, 300], [250, 500]]), np.array([[0.6, 0.4], [0.2, 0.8]])
    found = convolve(amounts, chances, Unreserved(), Unreserved())
    possible = found.chances > 1e-12
    assert found.amounts[possible].tolist() == [350, 550, 600, 800]
    assert found.chances[possible] == pytest.approx([0.12, 0.08, 0.48, 0.32])
    assert found.chances @ (found.amounts - 630) ** 2 == pytest.approx(19_600)  # printed as 22,240


def test_the_convolution_agrees_with_every_outcome_listed(tmp_path):
    listed = np.array(list(itertools.product(*(outcomes(*claimant).T for claimant in MIXED[1:]))))
    totals, chances = listed[:, :, 0].sum(axis=1), listed[:, :, 1].prod(axis=1)
    found = reserve(section(tmp_path, MIXED[1:], HUMPED))["parameters"]["convolution"]
    exact = np.quantile(totals, np.array(found["percentile"]) / 100, weights=chances, method="inverted_cdf")
    assert found["reserve"] == pytest.approx(exact, abs=2)


def test_the_convolution_of_a_large_book_agrees_with_its_simulation(tmp_path):
    kinds = {"formula_reserved": {"count": 40, "relativity": 1.3}, "ibnr": {"count": 25, "relativity": 0.7}}
    figures = reserve(section(tmp_path, MIXED * 101, HUMPED, **kinds), 20_000)
    for exact, simulated in zip(
        figures["parameters"]["convolution"]["reserve"],
        figures["total"]["simulated"]["percentiles"].values(),
        strict=True,
    ):
        assert_within(simulated, "value", exact)
    assert "convolution" not in reserve(section(tmp_path, MIXED, HUMPED, benefit_variance=0.01))["parameters"]
