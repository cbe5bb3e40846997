"""A setting is applied or refused, never ignored; and the studies that we ship are valid."""

import pytest

import dfa_engine
from tests.support import ROOT, refusal, study

STARTER = ROOT / "dfa_engine/cli/starter/study.yaml"
CLAIMS = {"count": {"mean": 5}, "severity": {"distribution": "gamma", "mean": 1, "cv": 1}}
BASE = study(years=2, lines={"a": {"premium": {"written": 9}, "payment_pattern": [1], "claims": {"c": CLAIMS}}})
CLAIM = "lines.a.claims.c"
MACK = {"model": "mack", "triangle": STARTER.with_name("motor_paid.csv")}


@pytest.mark.parametrize(
    ("changes", "key", "cause"),
    [
        ({"lines.a.development_cv": "5%"}, "lines.a.development_cv", "leaves nothing unpaid"),
        ({"lines.a.claims": {}}, "lines.a.payment_pattern", "does not apply without claims"),
        ({"lines.a.payment_pattern": None}, "lines.a.payment_pattern", "is required with claims"),
        ({"lines.a.payment_pattern": [0.5, 0.8, 1]}, "lines.a.payment_pattern", "looks cumulative"),
        ({"lines.a.payment_pattern": [0.5, 0.4]}, "lines.a.payment_pattern", "not 90%"),
        ({"lines.a.index": "inflation"}, "lines.a.index", "no economy.inflation"),
        ({"lines.a.index": "wage", "economy.inflation": 0}, "lines.a.index", "no index named 'wage'"),
        ({"lines.a.reinsurance_recoverable": 1}, "lines.a.reinsurance_recoverable", "without reserves"),
        ({"lines.a.premium": None, "lines.a.expenses.variable": 0.1}, "lines.a.expenses.variable", "without premium"),
        ({"lines.a.premium": {"written": [1, 2], "growth": 0.1}}, "lines.a.premium.growth", "given by year"),
        ({"lines.a.premium.growth": [0.1, 0.1]}, "lines.a.premium.growth", "0 in the first year"),
        ({f"{CLAIM}.severity.sd": 1}, f"{CLAIM}.severity", "not mean and cv and sd"),
        ({f"{CLAIM}.severity.sigma": 1}, f"{CLAIM}.severity.sigma", "is not a key here"),
        ({f"{CLAIM}.severity.indexed": "yes"}, f"{CLAIM}.severity.indexed", "nothing to index"),
        ({f"{CLAIM}.sampling": "individual", f"{CLAIM}.pool_below": 1}, f"{CLAIM}.pool_below", "does not apply"),
        ({f"{CLAIM}.count.group": "g"}, f"{CLAIM}.count.group", "no covariance group named 'g'"),
        ({"company.tax_losses": 5}, "company.tax_losses", "without tax_rate"),
        ({"assets.reinvestment.maturities": [5]}, "assets.reinvestment.bonds", "is required"),
        ({"economy.indices": {"wage": 0.01}}, "economy.indices", "add economy.inflation"),
        (
            {"economy.short_rate": {"model": "constant", "initial": 0, "volatility": 0.1}},
            "economy.short_rate.volatility",
            "is not a key here",
        ),
        (
            {"lines.a.reserves": {"model": "linked", "payments": [1], "linkage": 0.5}},
            "lines.a.reserves.linkage",
            "does not apply",
        ),
        ({"lines.a.reserves": MACK, "economy.inflation": 0.02}, "lines.a.reserves.embedded_inflation", "is required"),
        ({"lines.a.reserves": MACK | {"embedded_inflation": 0}}, "lines.a.reserves.embedded_inflation", "not apply"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(changes, key, cause):
    (message,) = refusal(BASE, overrides=changes).splitlines()
    assert message.startswith(key)
    assert cause in message


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"assets.equities": 5}, "assets.equities: earn nothing"),
        ({"covariance_groups": {"g": {"generator": 0.1}}}, "covariance_groups.g: has no effect"),
        ({"economy.correlations": [["short_rate", "equity", 0.2]]}, "economy.correlations[0]: has no effect"),
        ({"lines.a.payment_pattern": [0.4, 0.3, 0.3]}, "lines.a.payment_pattern: is long"),
        ({f"{CLAIM}.count.mean": [5, 0]}, "lines.a: earns premium in 2028 with no claims"),
        ({"lines.a.reserves": MACK, "start_year": 2030}, "lines.a.reserves.triangle: ends in 2026"),
    ],
)
def test_what_is_probably_not_meant_is_pointed_out(changes, warning):
    assert not dfa_engine.load(BASE).warnings
    assert dfa_engine.load(BASE, overrides=changes).warnings[0].startswith(warning)


@pytest.mark.parametrize(
    "path",
    [STARTER, *(path for path in sorted(ROOT.glob("configs/**/*.yaml")) if "start_year" in path.read_text())],
    ids=lambda path: path.name,
)
def test_shipped_studies_are_valid_without_warnings(path):
    assert dfa_engine.load(path).warnings == []
