"""Norberg's paper has no figures: its closed forms are written out here, beside the general routine's answers."""

import numpy as np
import pytest
from scipy import stats

import dfa_engine
from dfa_engine.experiments.reserving import simulate
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.sampling.streams import Stream
from dfa_engine.study.reserves_alone import validated
from dfa_engine.study.study import Draft
from tests.oracles import assert_no_foresight, only, run_off
from tests.reserves.support import EXAMPLES, PAID, PREMIUM, column, example, refused, saved
from tests.support import assert_mean, assert_sd, refusal, reserve, study

COUNTED, BOOKS = example("norberg"), example("norberg-accounting")
ALONE = {"model": "norberg", "triangle": COUNTED["triangle"]}
FREQUENCY, SEVERITY = np.array([0.011, 0.008, 0.0045, 0.0025, 0.0014, 0.0008]), np.array([18, 22, 27, 31, 36, 40.0])
CV, CONTAGION = 1.2, 0.03
KNOWN = COUNTED | {"frequency": FREQUENCY, "severity": list(SEVERITY), "severity_cv": CV, "contagion": CONTAGION}
MEANS, NOISE = FREQUENCY * SEVERITY, FREQUENCY * SEVERITY**2 * (1 + CV**2)
MOMENTS = {"per_exposure": MEANS, "sigma_squared": NOISE}
BETWEEN = 0.05 * np.outer(MEANS, MEANS) * 0.7 ** np.abs(np.subtract.outer(range(6), range(6)))
CASES = {
    **{case: COUNTED | {"case": case} for case in ("fixed", "permanent", "gamma", "credibility")},
    "unrestricted": ALONE | {"case": "unrestricted", "sigma_squared": NOISE, "covariance": BETWEEN.tolist()},
    "amounts": ALONE,
    "permanent amounts": ALONE | {"case": "permanent"},
    "accounting": BOOKS,
    "accounting by a triangle": ALONE | {"accounting_years": BOOKS["accounting_years"]},
}


def rows(name):
    lines = (EXAMPLES / f"norberg_{name}.csv").read_text().split()[1:]
    return [np.array([float(cell or "nan") for cell in line.split(",")[1:]]) for line in lines]


EXPOSURES = np.array([row[0] for row in rows("amounts")])
AMOUNTS, COUNTS = [np.diff(r[1:], prepend=0) for r in rows("amounts")], [np.diff(r, prepend=0) for r in rows("counts")]
PAST = np.arange(6) < np.array([row.size for row in COUNTS])[:, None]
REPORTED = np.array([row.sum() for row in COUNTS])
AMOUNT_SUMS, COUNT_SUMS = (sum(np.pad(row, (0, 6 - row.size)) for row in each) for each in (AMOUNTS, COUNTS))


def fitted(section):
    return validated(Draft.read(section))[0].fit(Stream(1, "reserves"))


def with_total(figures):
    return np.append(figures, np.sum(figures))


def test_the_gamma_case_has_the_papers_three_moments_and_reserves():
    size = stats.gamma(1 / CV**2, scale=SEVERITY * CV**2)
    a1, a2, a3 = (EXPOSURES * (~PAST @ (FREQUENCY * size.moment(h))) for h in (1, 2, 3))  # 6.8
    posterior = stats.gamma(1 / CONTAGION + REPORTED, scale=1 / (1 / CONTAGION + EXPOSURES * (PAST @ FREQUENCY)))
    b1, b2, b3 = (posterior.moment(h) for h in (1, 2, 3))
    mean, variance = with_total(a1 * b1), with_total(a1**2 * (b2 - b1**2) + a2 * b1)  # 6.11, 6.15
    third = with_total(a3 * b1 + 3 * a1 * a2 * (b2 - b1**2) + a1**3 * (b3 - 3 * b1 * b2 + 2 * b1**3))  # 6.18
    found, score = reserve(KNOWN, loading=0.5, fractile="90%"), stats.norm.ppf(0.9)
    assert column(found, "reserve") == pytest.approx(mean)
    assert column(found, "process_error") ** 2 == pytest.approx(variance)
    assert not column(found, "parameter_error").any()
    for parts, m1, m2, m3 in zip(*(each[7:] for each in (column(found, "parts"), mean, variance, third)), strict=True):
        assert parts["loaded_reserve"] == pytest.approx(m1 + 0.5 * m2**0.5)  # 3.6
        assert parts["np_fractile"] == pytest.approx(m1 + score * m2**0.5 + (score**2 - 1) / 6 * m3 / m2)  # 3.9


def test_counts_are_negative_binomial_and_next_years_reserve_is_the_bayes_one():
    model = fitted(KNOWN | {"severity": 1, "severity_cv": 0})
    shapes, rates = 1 / CONTAGION + REPORTED, 1 / CONTAGION + EXPOSURES * (PAST @ FREQUENCY)
    law = stats.nbinom(shapes[-1], rates[-1] / (1 / CONTAGION + EXPOSURES[-1] * FREQUENCY.sum()))  # 6.6
    counts, points = simulate(model, 40_000).by_origin[-1], law.ppf([0.01, 0.2, 0.5, 0.8, 0.99])
    assert_mean(counts <= points[:, None], law.cdf(points))

    paths = range(50)
    drawn, future = fitted(KNOWN).start(paths, Drivers([], paths)), model.future
    drawn.pay(0)
    first, expected = future.years == 0, np.zeros(50)
    for origin, age, new in zip(future.origins[first], future.ages[first], drawn._seen[::2], strict=False):
        factor = (shapes[origin] + new) / (rates[origin] + EXPOSURES[origin] * FREQUENCY[age])
        expected += factor * EXPOSURES[origin] * MEANS[age + 1 :].sum()
    assert drawn.expected(1).sum(axis=0) == pytest.approx(expected)


def test_credibility_is_the_bayes_answer_where_both_apply(tmp_path):
    exact, linear = (reserve(KNOWN, case=case) for case in ("gamma", "credibility"))
    assert column(linear, "reserve") == pytest.approx(column(exact, "reserve"))
    weights = CONTAGION / (CONTAGION + 1 / (EXPOSURES * (PAST @ FREQUENCY)))  # 7.4
    assert linear["parameters"]["claims"]["credibility"] == pytest.approx(weights)
    a1, a2 = EXPOSURES * (~PAST @ MEANS), EXPOSURES * (~PAST @ NOISE)
    variances = a1**2 * (1 - weights) * CONTAGION + a2 * linear["parameters"]["claims"]["relativity"]
    assert column(linear, "standard_error") ** 2 == pytest.approx(with_total(variances))
    # Where every claim costs one, the amounts are the counts.
    exact = column(reserve(KNOWN, severity=1, severity_cv=0), "reserve")
    lines = (",".join(map(str, [2015 + at, EXPOSURES[at], *row])) for at, row in enumerate(rows("counts")))
    (tmp_path / "unit.csv").write_text("\n".join(["Origin,Exposure,1,2,3,4,5,6", *lines]))
    unit = {"model": "norberg", "triangle": str(tmp_path / "unit.csv")}
    between = (CONTAGION * np.outer(FREQUENCY, FREQUENCY)).tolist()
    for keys in ({"contagion": CONTAGION}, {"case": "unrestricted", "covariance": between}):
        found = reserve(unit | keys, per_exposure=FREQUENCY, sigma_squared=FREQUENCY)
        assert column(found, "reserve") == pytest.approx(exact)


def test_amounts_alone_by_the_closed_form():
    seen = np.array([row @ (MEANS / NOISE)[: row.size] for row in AMOUNTS])
    divisors, to_come = CONTAGION * EXPOSURES * (PAST @ (MEANS**2 / NOISE)) + 1, EXPOSURES * (~PAST @ MEANS)
    found = reserve(ALONE | MOMENTS, contagion=CONTAGION)
    assert column(found, "reserve") == pytest.approx(with_total(to_come * (CONTAGION * seen + 1) / divisors))  # 9.13
    variances = to_come**2 * CONTAGION / divisors + EXPOSURES * (~PAST @ NOISE)
    assert column(found, "standard_error") ** 2 == pytest.approx(with_total(variances))


def test_permanent_conditions_give_the_additive_method():
    volumes = EXPOSURES @ PAST
    expected = with_total(EXPOSURES * (~PAST @ (AMOUNT_SUMS / volumes)))  # 5.3.C
    assert column(reserve(CASES["permanent"]), "reserve") == pytest.approx(expected)
    found = reserve(ALONE, case="permanent", sigma_squared=NOISE)
    assert column(found, "reserve") == pytest.approx(expected)
    assert found["total"]["process_error"] ** 2 == pytest.approx(EXPOSURES @ ~PAST @ NOISE)  # 10.2
    assert found["total"]["parameter_error"] ** 2 == pytest.approx((EXPOSURES @ ~PAST) ** 2 @ (NOISE / volumes))


def test_the_fixed_case_is_the_chain_ladder_on_counts():
    ladder = reserve({"model": "odp", "triangle": COUNTED["counts"]})
    found, scale = reserve(CASES["fixed"], severity=1, severity_cv=0), ladder["parameters"]["model"]["scale"][0]
    assert column(found, "reserve") == pytest.approx(column(ladder, "reserve"))
    for key, slack in (("process_error", 1e-9), ("parameter_error", 2e-3)):  # the ladder's is of first order
        assert column(found, key) == pytest.approx(column(ladder, key) / scale**0.5, rel=slack)
    sizes = reserve(CASES["fixed"])["parameters"]["development"]["severity"]
    assert sizes == pytest.approx(AMOUNT_SUMS / COUNT_SUMS)  # 4.17


def test_accounting_years_by_the_papers_moments():
    totals, years = np.array([row[1] for row in rows("accounting")])[5:], np.arange(5, 17)
    exposures, means, covariance = np.append(EXPOSURES, np.zeros(5)), np.zeros(12), np.zeros((12, 12))
    for at, k in enumerate(years):
        means[at] = sum(exposures[h] * MEANS[k - h] for h in range(k - 5, k + 1))  # 11.2
        for to, m in enumerate(years[at:], at):  # 11.3
            covariance[at, to] = covariance[to, at] = sum(
                exposures[h] ** 2 * BETWEEN[k - h, m - h] + (k == m) * exposures[h] * NOISE[k - h]
                for h in range(m - 5, k + 1)
            )
    weights = np.linalg.solve(covariance[:7, :7], covariance[:7, 7:]).T
    errors = covariance[7:, 7:] - weights @ covariance[:7, 7:]
    found = reserve(BOOKS | MOMENTS, case="unrestricted", contagion=None, covariance=BETWEEN.tolist())
    flows = [each["expected"] for each in found["cash_flows"]]
    assert flows == pytest.approx(means[7:] + weights @ (totals - means[:7]))
    assert found["total"]["standard_error"] ** 2 == pytest.approx(errors.sum())
    assert found["total"]["one_year_error"] ** 2 == pytest.approx(errors[0].sum() ** 2 / errors[0, 0], rel=0.01)


@pytest.mark.parametrize("section", CASES.values(), ids=CASES)
def test_the_simulation_has_the_formulas_moments_and_no_foresight(section):
    found, model = reserve(section), fitted(section)
    drawn, total = simulate(model, 30_000), found["total"]
    assert_mean(drawn.by_origin, column(found, "reserve")[:-1])
    assert_sd(drawn.by_origin, column(found, "standard_error")[:-1])
    paid, revisions, reserves = run_off(section, years=5, paths=30_000)
    assert_mean(paid, [each["expected"] for each in found["cash_flows"]])
    assert_sd(paid.sum(axis=0), total["standard_error"])
    assert_sd(revisions[0], total["one_year_error"])
    assert_no_foresight(revisions, paid, reserves)
    whole, part = (model.start(paths, Drivers([], paths)) for paths in (range(700), range(333, 690)))
    assert np.array_equal(whole.pay(0)[333:690], part.pay(0))
    assert np.array_equal(whole.expected(1)[:, 333:690], part.expected(1))


@pytest.mark.parametrize("case", ["gamma", "credibility", None])
def test_a_small_book_has_the_formulas_third_moment(tmp_path, case):
    """Parameter error and skewness are large here."""
    counts = [[3, 5, 7, 8, 10, 12], [6, 9, 13, 15, 17], [1, 2, 2, 3], [5, 9, 10], [2, 3], [7]]
    amounts = [
        list(np.cumsum(np.diff(row, prepend=0) * (10 + 3 * (np.arange(at, at + len(row)) % 4))))
        for at, row in enumerate(counts)
    ]
    section = {"model": "norberg", "triangle": saved(tmp_path, amounts)}
    section |= {"case": case, "counts": saved(tmp_path, counts, "counts.csv"), "severity_cv": 0.7} if case else {}
    total, errors = reserve(section)["total"], simulate(fitted(section), 200_000).payments.sum(axis=0)
    score, error = stats.norm.ppf(0.995), total["standard_error"]
    third = (total["parts"]["np_fractile"] - total["reserve"] - score * error) * 6 / (score**2 - 1) * error**2
    assert_mean([(errors - total["reserve"]) ** power for power in (1, 2, 3)], [0, error**2, third])


def test_a_copula_joins_two_lines_and_leaves_their_spread():
    copula = {"copula": "gaussian", "correlation": 0.6, "drivers": ["lines.a.reserves", "lines.b.reserves"]}
    source = study(paths=20_000, lines={"a": {"reserves": COUNTED}, "b": {"reserves": ALONE}}, dependence={"x": copula})
    first, second = (each[0] for each in only(source, "lines/a/gross_incurred", "lines/b/gross_incurred"))
    assert 0.54 < np.corrcoef(first, second)[0, 1] < 0.61
    assert_sd(first, reserve(COUNTED)["total"]["one_year_error"])


def test_case_reserves_join_the_loaded_reserve():
    total = reserve(COUNTED, payment_pattern=[0.1, 0.2, 0.2, 0.2, 0.1, 0.1, 0.1])["total"]
    assert total["parts"]["case_reserve"] > 0
    assert total["parts"]["loaded_reserve"] == pytest.approx(total["reserve"] + total["standard_error"])


def test_negative_and_empty_years_are_warned_of_and_keep_their_moments(tmp_path):
    falling = [[*PAID[0][:4], 2260, 2260], [*PAID[1][:4], 2600], *PAID[2:]]
    section = {"model": "norberg", "triangle": saved(tmp_path, falling)}
    found, drawn = reserve(section), simulate(fitted(section), 20_000)
    assert column(found, "reserve")[2] < 0
    assert_mean(drawn.by_origin, column(found, "reserve")[:-1])
    assert_sd(drawn.by_origin, column(found, "standard_error")[:-1])
    for words in ("shifted gammas, in development year 5", "development year 6 has had no amounts"):
        assert any(words in warning for warning in found["warnings"])


def test_an_origin_without_claims_expects_some_unless_the_case_is_fixed(tmp_path):
    file = saved(tmp_path, [*PAID[:5], [0]])
    section = {"model": "norberg", "triangle": {"file": file, "incremental": False}, "counts": file}
    assert "origin 2026 has no claims yet" in reserve(section, case="fixed")["warnings"][0]
    assert reserve(section, contagion=0.001)["origins"][-1]["reserve"] > 0


@pytest.mark.parametrize(
    ("section", "keys", "words"),
    [
        (ALONE, {"case": "gamma"}, "cannot be gamma without counts"),
        (ALONE, {"severity": 3}, "does not apply to case: credibility without counts"),
        (COUNTED, {"case": "fixed", "contagion": 0.1}, "does not apply to case: fixed"),
        (COUNTED, {"frequency": [1, 2]}, "6 development years, but frequency has 2"),
        (COUNTED, {"frequency": [1, 0, 1, 1, 1, 1]}, "origin 2015, development year 2 has claims, but"),
        (COUNTED, {"counts": {"file": COUNTED["counts"], "as_of": 2025}}, "the same origins and ages"),
        (ALONE, {"triangle": COUNTED["counts"]}, "give triangle.exposure"),
        (ALONE, {"triangle": None}, "is required, unless accounting_years"),
        (ALONE, {"case": "unrestricted"}, "needs 13 fully developed origins"),
        (ALONE, {"sigma_squared": [1, 0, 1, 1, 1, 1]}, "above 0 in development year 2"),
        (CASES["unrestricted"], {"sigma_squared": None}, "both covariance and sigma_squared"),
        (CASES["unrestricted"], {"covariance": (1 - np.eye(6)).tolist()}, "not positive semi-definite"),
        (BOOKS, {"contagion": None}, "totals by year cannot estimate it"),
        (BOOKS, {"payment_pattern": [1]}, "does not apply to accounting_years"),
        (BOOKS, {"embedded_inflation": 0.02}, "the study has no economy.inflation"),
    ],
)
def test_keys_are_refused_with_their_cause(section, keys, words):
    assert words in refused(section | keys)


def test_bad_data_are_refused_by_cell(tmp_path):
    section = {"model": "norberg", "triangle": saved(tmp_path)}
    for count, words in ((940, "has an amount but no new claim"), (939, "has fewer claims"), (950.5, "is not a whole")):
        counts = saved(tmp_path, [*PAID[:2], [940, count, 2010, 2200], *PAID[3:]], "counts.csv")
        assert f"origin 2023, development year 2 {words}" in refused(section, counts=counts)
    exact = [[premium * age for age in range(1, 7 - at)] for at, premium in enumerate(PREMIUM)]
    assert "no scatter" in refused(section, triangle=saved(tmp_path, exact))
    (tmp_path / "books.csv").write_text("year,exposure,paid\n2024,10,1\n2026,10,2\n")
    assert "none left out" in refused(BOOKS, accounting_years=str(tmp_path / "books.csv"))


def test_a_study_refuses_what_it_would_not_use():
    assert "applies only to dfa reserve" in refusal(study(lines={"a": {"reserves": COUNTED | {"loading": 2}}}))
    source = study(lines={"a": {"reserves": BOOKS}}, economy={"inflation": 0.03})
    assert "embedded_inflation" in refusal(source)
    assert dfa_engine.load(source, overrides={"lines.a.reserves.embedded_inflation": 0.03}).warnings == []
