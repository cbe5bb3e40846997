import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from dfa_engine.fitting.claims import risk_curves
from dfa_engine.fitting.claims.families import family
from dfa_engine.fitting.claims.law import Law, Piece
from dfa_engine.fitting.claims.severity import Choices, fit_severity
from dfa_engine.tables.claim_list import Losses
from tests.oracles import only
from tests.support import ROOT, STANDARD_ERRORS, assert_mean, shared

MAJOR = ROOT / "configs/data/major_sample.csv"


def fitted(dfa, *arguments):
    done = dfa("fit", "severity", *map(str, arguments), "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def write(amounts):
    np.savetxt("c.csv", amounts, header="amount", comments="")


def observed(sizes, floors, cap, random):
    floors = random.choice(floors, sizes.size) * 1.0
    return Losses(np.minimum(sizes, cap), floors, sizes >= cap).only(sizes > floors)


def assert_recovered(parameters, truth):
    for (_, value, error, _), expected in zip(parameters, truth, strict=True):
        assert abs(value - expected) < STANDARD_ERRORS * error < abs(expected)


def test_majors_lognormal_example(dfa):
    flags = ["--distribution=lognormal", "--level=98.61%", "--exceeding=11.5e9", "--confidence=90%"]
    tables = fitted(dfa, MAJOR, *flags)["tables"]
    point, chance, limits = (tables[key] for key in ("percentiles", "exceedance_probabilities", "parameter_intervals"))
    billions = [point[key][0] / 1e9 for key in ("fitted", "predictive", "low", "high")]
    assert billions == pytest.approx([11.50, 13.08, 10.89, 14.90], abs=0.005)
    assert chance["fitted"] + chance["predictive"] == pytest.approx([0.0139, 0.0734], abs=5e-5)
    assert chance["low"] + chance["high"] == pytest.approx([0.000617, 0.28351], rel=0.011)  # his come from tables
    assert [limits["low"][0], limits["high"][0]] == pytest.approx([22.948, 23.090], abs=5e-4)
    assert [limits["low"][1], limits["high"][1]] == pytest.approx([0.0483, 0.1765], abs=5e-5)


def test_majors_exponential_example(dfa):
    write(np.linspace(0.05, 1.95, 20))
    tables = fitted(dfa, "c.csv", "--distribution=exponential", "--level=99%", "--confidence=90%")["tables"]
    assert tables["exceedance_probabilities"]["predictive"] == pytest.approx([0.01585], abs=5e-6)
    limits = tables["parameter_intervals"]
    assert limits["low"] + limits["high"] == pytest.approx([0.717, 1.509], abs=5e-4)


def test_the_mixture_agrees_with_majors_closed_forms():
    sizes = np.loadtxt(MAJOR, skiprows=1)
    piece = Piece(family("lognormal", 0, sizes), Losses(sizes, 0 * sizes, sizes < 0), "it")
    mixture, sides = risk_curves.Mixture(Law("lognormal", 0, [piece])), np.array([0.05, 0.95])
    assert mixture.predictive(np.array([11.5e9])) == pytest.approx([0.0734], rel=0.05)
    assert mixture.amount_limits(0.0139, sides) == pytest.approx([10.89e9, 14.90e9], rel=0.02)


@pytest.mark.parametrize(
    ("name", "exact", "truth"),
    [
        ("exponential", stats.expon(scale=900), [900]),
        ("lognormal", stats.lognorm(1.2, scale=np.exp(6)), [6, 1.2]),
        ("gamma", stats.gamma(2, scale=400), [2, 400]),
        ("weibull", stats.weibull_min(0.7, scale=700), [0.7, 700]),
        ("pareto", stats.lomax(1.5, scale=800), [1.5, 800]),
        ("pareto", stats.pareto(1.3, scale=100), [1.3]),
        ("generalized_pareto", stats.genpareto(0.4, 100, 500), [0.4, 500]),
        ("burr", stats.burr12(2, 0.8, scale=500), [0.8, 2, 500]),
    ],
)
def test_each_family_is_recovered_through_deductibles_and_a_limit(name, exact, truth):
    random, least = np.random.default_rng(1), exact.support()[0]
    losses = observed(exact.rvs(8000, random), [least, 200, 500], 2500, random)
    piece = Piece(family(name, least, losses.sizes), losses, name)
    assert_recovered(piece.parameters(""), truth)
    point = np.array([each.searched(value) for each, value in zip(piece.family.unknowns, truth, strict=True)])
    each = np.where(losses.capped, exact.logsf(losses.sizes), exact.logpdf(losses.sizes)) - exact.logsf(losses.floors)
    assert piece.log_likelihood(point) == pytest.approx(each.sum())


def test_a_splice_and_its_hidden_claims_are_recovered():
    random, body = np.random.default_rng(2), stats.lognorm(1, scale=np.exp(6))
    small = body.ppf(random.uniform(body.cdf(100), body.cdf(1500), 6000))
    sizes = np.where(random.random(6000) < 0.25, stats.genpareto(0.5, 1500, 2000).rvs(6000, random), small)
    losses = observed(sizes, [100, 100, 400, 2000], 30_000, random)
    fit = fit_severity(losses, {"limit": np.full(1, 1e6)}, Choices(["lognormal", "exponential"], 1500))
    assert_recovered(fit.parameters, [6, 1, 0.25, 0.5, 2000])
    assert fit.tables["claims"]["share_recorded"][0] == pytest.approx(losses.sizes.size / 6000, abs=0.03)
    assert not any("fits badly" in text for text in fit.warnings)


def test_the_danish_tail(dfa):
    fit = fitted(dfa, shared("data/claims/danish.csv"), "--threshold=1", "--tail=10", "--distribution=lognormal")
    expected = {"threshold": 10, "probability": 109 / 2167, "shape": 0.497, "scale": 6.975}
    assert fit["sections"]["severity"]["tail"] == pytest.approx(expected, rel=1e-4)


def test_ground_up_claims_are_cut_off_at_their_own_deductibles(dfa):
    fit = fitted(
        dfa, shared("data/claims/CLAIMLEVEL.csv"), "--threshold=Deduct", "--distribution=pareto", "--limit=1e8"
    )
    assert fit["tables"]["claims"]["fitted"] == [3448]
    assert "--recorded" in fit["warnings"][-1]


def test_each_claim_has_its_own_terms(dfa):
    Path("c.csv").write_text("paid,excess,cover\n10,5,\n20,0,20\n0,5,50\n30,5,50\n50,0,50\n70,5,90\n")
    fit = fitted(dfa, "c.csv", "--deductible=excess", "--limit=cover", "--distribution=exponential")
    assert fit["sections"]["severity"]["scale"] == pytest.approx(180 / 3)  # all that was paid, over the uncapped
    assert "left out line 4" in fit["warnings"][0]
    assert "cover is blank in 1 of 5 rows" in fit["warnings"][1]


def test_a_study_pays_what_the_fitted_claims_cost(dfa):
    losses = np.random.default_rng(3).lognormal(7, 1.2, 1500)
    write(paid := np.minimum(losses[losses > 1000] - 1000, 8000))
    fit = fitted(dfa, "c.csv", "--deductible=1000", "--limit=8000", "--distribution=lognormal", "-o", "fit.yaml")
    assert Path("fit.png").stat().st_size > 10_000
    claims = "{all: {count: {mean: 1, contagion: -1}, severity: {from: fit.yaml}}}"
    lines = f"{{a: {{payment_pattern: [1], claims: {claims}}}}}"
    Path("s.yaml").write_text(f"{{start_year: 2027, years: 1, paths: 50000, lines: {lines}}}")
    drawn, section = only("s.yaml", "lines/a/gross_paid")[0], fit["sections"]["severity"]
    exact = stats.lognorm(section["sigma"], scale=np.exp(section["mu"]))
    for amount in (0, 500, 7999):
        assert_mean(drawn > amount, exact.sf(1000 + amount) / exact.sf(1000))
    assert_mean(paid, drawn.mean())


@pytest.mark.parametrize(
    ("amounts", "name", "warning"),
    [
        (np.linspace(1, 2, 40), "pareto", "ended on a bound"),
        (stats.pareto(3).ppf(np.linspace(0, 0.99, 200)), "lognormal", "give --threshold"),
        (np.minimum(np.linspace(1, 60, 40), 50), "exponential", "give --limit"),
        (np.linspace(1, 2, 99), "exponential", "fits badly"),
    ],
)
def test_a_doubtful_fit_says_so(dfa, amounts, name, warning):
    write(amounts)
    assert warning in " ".join(fitted(dfa, "c.csv", "--distribution", name)["warnings"])


@pytest.mark.parametrize(
    ("amounts", "flags", "message"),
    [
        ([1, 2, 3], "", "too little data"),
        ([1, 2, -99, 4, 5], "", "c.csv:4: amount is -9"),
        ([1, 2, 3, 9, 5], "--limit=5", "c.csv:5: amount is above its limit"),
        (range(1, 30), "--tail=25", "10 uncapped claims above 25, and has 4"),
        ([1, 5, 30, 200, 900], "--threshold=1 --distribution=pareto", "no finite mean"),
        ([1, 2, 3, 4, 5], "--deductible=excess", "has no column 'excess'"),
        ([1, 2, 3, 4, 5], "--level=99", "did you mean 99%"),
    ],
)
def test_refusals(dfa, amounts, flags, message):
    write(amounts)
    done = dfa("fit", "severity", "c.csv", *flags.split())
    assert done.returncode == 2
    assert message in done.stderr
