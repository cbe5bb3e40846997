import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from dfa_engine.fitting.claims.counts import Choices, fit_counts
from dfa_engine.fitting.claims.meyers import Likelihood
from dfa_engine.tables.claim_counts import Experience
from tests.oracles import only
from tests.support import ROOT, STANDARD_ERRORS, assert_correlation, assert_mean, assert_sd, shared

TABLE_5_1 = str(ROOT / "configs/data/meyers_counts.csv")
G, INDUSTRY = "covariance_groups.fitted.generator", "covariance_groups.fitted.industry_generator"
POINTS = {-1: 1 / 6, 0: 2 / 3, 1: 1 / 6}


def fitted(dfa, *arguments):
    done = dfa("fit", "counts", *map(str, arguments), "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def simulated(years, insurers, lines, c, g, industry, frequencies=1.0):
    random = np.random.default_rng(5)

    def factor(variance, *shape):
        return 1 + np.sqrt(3 * variance) * random.choice(list(POINTS), shape, p=list(POINTS.values()))

    exposures = random.uniform(20, 100, (years, insurers, lines))
    means = frequencies * exposures * factor(industry, years, 1, 1) * factor(g, years, insurers, 1)
    counts = random.negative_binomial(1 / c, 1 / (1 + c * means)).astype(float)
    return Experience(list(range(years)), list("abcdefgh"[:insurers]), list("wxyz"[:lines]), counts, exposures)


def by_scipy(counts, expected, c, g, industry):
    def mixed(variance, chance):
        return sum(weight * chance(1 + step * np.sqrt(3 * variance)) for step, weight in POINTS.items())

    def insurers(shared):
        return mixed(g, lambda own: stats.nbinom.pmf(counts, 1 / c, 1 / (1 + c * own * shared * expected)).prod(axis=2))

    return mixed(industry, lambda shared: insurers(shared).prod(axis=1)).prod()


def test_meyers_table_5_1(dfa):
    fit = fitted(dfa, TABLE_5_1)
    assert fit["parameters"]["count.contagion"]["value"] == pytest.approx(0.0169, abs=5e-5)
    assert fit["parameters"][G]["value"] == pytest.approx(0.0245, abs=5e-5)
    assert fit["tables"]["means"]["frequency"] == pytest.approx([0.972, 1.1475, 1.135, 1.13])
    assert "mean" not in fit["sections"]["count"]
    assert "5 years are few" in fit["warnings"][0]


def test_the_likelihood_is_formula_7_6_with_a_cell_missing():
    data = simulated(4, 3, 2, 0.05, 0.03, 0.02)
    data.counts[1, 2, 0] = data.exposures[1, 2, 0] = 0
    exact = np.log(by_scipy(data.counts, data.exposures, 0.04, 0.02, 0.05))
    assert Likelihood(data.counts, data.exposures)(0.04, 0.02, 0.05) == pytest.approx(exact)
    assert Likelihood(data.counts, data.exposures)(0) == pytest.approx(
        stats.poisson.logpmf(data.counts, data.exposures).sum()
    )


def test_a_given_grid_is_bayes_theorem(dfa):
    axes = ["--grid=contagion=0.01:0.03:3", "--grid=generator=0:0.06:4", "--grid=frequency=0.9:1.1:3"]
    found = fitted(dfa, TABLE_5_1, "--method=bayes", *axes)["parameters"]
    counts = np.loadtxt(TABLE_5_1, delimiter=",", skiprows=1, usecols=3).reshape(5, 1, 4)
    points = np.array(list(product([0.01, 0.02, 0.03], [0, 0.02, 0.04, 0.06], [0.9, 1, 1.1])))
    weights = [by_scipy(counts, f * counts.mean(axis=0), c, g, 0) for c, g, f in points]
    means = [found[key]["value"] for key in ("count.contagion", G, "frequency")]
    assert means == pytest.approx(np.average(points, axis=0, weights=weights))


@pytest.mark.parametrize("bayes", [False, True])
@pytest.mark.parametrize(
    ("shape", "truth"),
    [
        ((400, 1, 1), {"count.contagion": 0.05}),
        ((300, 1, 4), {"count.contagion": 0.02, G: 0.04}),
        ((100, 4, 2), {"count.contagion": 0.02, G: 0.02, INDUSTRY: 0.04}),
    ],
)
def test_simulated_counts_give_back_their_parameters(shape, truth, bayes):
    data = simulated(*shape, truth["count.contagion"], truth.get(G, 0), truth.get(INDUSTRY, 0))
    fit = fit_counts(data, Choices(bayes, picked=["a", "w"]))
    truth = truth | {"count.mean": data.exposures[-1, 0, 0]}
    assert {each.key for each in fit.parameters} == truth.keys()
    for key, value, error, _ in fit.parameters:
        assert abs(value - truth[key]) < STANDARD_ERRORS * error < truth[key]
    assert not fit.warnings


def test_unlike_insurers_are_noticed_and_can_have_their_own_frequencies():
    data = simulated(60, 3, 1, 0.02, 0, 0, frequencies=np.array([[1], [2], [3]]))
    assert "--own-frequencies" in fit_counts(data, Choices()).warnings[-1]
    contagion = fit_counts(data, Choices(own_frequencies=True)).parameters[0]
    assert abs(contagion.value - 0.02) < STANDARD_ERRORS * contagion.standard_error < 0.02


def test_gamma_factors_are_noticed_and_measured_by_moments():
    random = np.random.default_rng(1)
    factors = [random.gamma(1 / v, v, (400, *shape)) for v, shape in ((0.005, (1, 4)), (0.04, (1, 1)))]
    counts = random.poisson(2000 * factors[0] * factors[1]) * 1.0
    fit = fit_counts(Experience(list(range(400)), [""], list("abcd"), counts, np.ones(counts.shape)), Choices())
    assert "understate generator" in fit.warnings[-1]
    errors = np.array([0.04 * (2 / 400) ** 0.5, 0.0055 * (2 / 1200) ** 0.5])
    assert (abs(np.array(fit.tables["by_moments"]["value"]) - [0.04, 0.005]) < STANDARD_ERRORS * errors).all()


def test_a_study_draws_the_fitted_counts(dfa):
    assert dfa("fit", "counts", TABLE_5_1, "--for=line 1", "--recorded=50%", "-o", "fit.yaml").returncode == 0
    assert Path("fit.png").stat().st_size > 10_000
    claims = "{count: {from: fit.yaml}, severity: {distribution: gamma, mean: 1, cv: 1}}"
    line = f"{{payment_pattern: [1], claims: {{all: {claims}}}}}"
    Path("s.yaml").write_text(
        f"{{start_year: 2027, years: 1, paths: 50000, covariance_groups: {{from: fit.yaml}},"
        f" lines: {{a: {line}, b: {line}}}}}"
    )
    (first,), (second,) = only("s.yaml", "lines/a/claim_count", "lines/b/claim_count")
    mean, c, g = 97.2 / 0.5, 0.0169, 0.0245
    variance = mean + (c + g + c * g) * mean**2  # formula 2.7
    assert_mean(first, mean)
    assert_sd(first, np.sqrt(variance))
    assert_correlation(first, second, g * mean**2 / variance)


def test_a_list_of_claims_is_counted_with_its_empty_years(dfa):
    rows = [f"{day}/03/{year},{day}" for year in (2020, 2021, 2023) for day in range(10, 20)]
    Path("list.csv").write_text("\n".join(["date,paid", *rows, "01/01/2024,3"]))
    assert fitted(dfa, "list.csv", "--amount=paid", "--threshold=15")["sections"]["count"]["mean"] == 15 / 5


def test_a_misspelt_line_is_noticed(dfa):
    Path("c.csv").write_text(Path(TABLE_5_1).read_text().replace("Line 1", "Lien 1", 1))
    assert "'Lien 1' is there in only one year" in fitted(dfa, "c.csv")["warnings"][0]


def test_the_danish_losses_are_counted_as_they_are(dfa):
    fit = fitted(dfa, shared("data/claims/danish.csv"), "--year=ClaimTimes", "--amount=Claims", "--threshold=10")
    assert fit["parameters"]["count.mean"]["value"] == pytest.approx(109 / 11)


@pytest.mark.parametrize(
    ("counts", "warning"), [([50, 51, 50, 49, 50], "ended on a bound"), ([50, 72, 88, 113, 130], "has a trend")]
)
def test_a_doubtful_fit_says_so(dfa, counts, warning):
    Path("c.csv").write_text("year,count\n" + "".join(f"{2020 + at},{k}\n" for at, k in enumerate(counts)))
    assert warning in " ".join(fitted(dfa, "c.csv")["warnings"])


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ("2020,1,50 2021,1,60", "", "too little data"),
        ("2020,1,50 2021,1,60.5 2022,1,4", "", "c.csv:3: count is not a whole number"),
        ("2020,1,50 2021,1,60 2020,1,4", "", "c.csv:4: repeats the year of line 2"),
        ("2020,1,50 2021,0,60 2022,1,4", "", "c.csv:3: has claims but no exposure"),
        ("2020,1,50 2021,1,60 2022,1,4", "--grid=contagion=0:1:5", "only with --method bayes"),
        ("2020,1,50 2021,1,60 2022,1,4", "--method=bayes --grid=generator=0:0.1:5", "no estimate of generator"),
        ("2020,1,50 2021,1,60 2022,1,4", "--threshold=5", "applies to a list of claims"),
        ("2020,1,50 2021,1,60 2022,1,4", "--for=motor", "no line or insurer 'motor'"),
    ],
)
def test_refusals(dfa, rows, flags, message):
    Path("c.csv").write_text("\n".join(["year,exposure,count", *rows.split()]))
    done = dfa("fit", "counts", "c.csv", *flags.split())
    assert done.returncode == 2
    assert message in done.stderr
