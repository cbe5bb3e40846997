import numpy as np
import pytest
from scipy import stats

import dfa_engine
from tests.accounts.test_management import managed
from tests.support import assert_mean, refusal, study


def breaches(year, exposure, uniforms, rate):
    counts = stats.poisson.ppf(uniforms("count"), rate * exposure)
    return counts, -10 * np.log(uniforms("size", counts))


def run(source, function, **options):
    with dfa_engine.run(dfa_engine.load(source, extensions={"mine": function}), **options) as results:
        return {name: results[name] for name in results.keys()}  # noqa: SIM118


def covered(**line):
    treaty = {"type": "excess_of_loss", "covers": "a.c", "attachment": 10, "premium": 1}
    return study(paths=20_000, lines={"a": {"payment_pattern": [1], **line}}, reinsurance={"layer": treaty})


OWN = covered(custom_claims={"c": {"function": "mine", "parameters": {"rate": 3}}})


def test_own_claims_are_seen_by_treaties_and_do_not_depend_on_blocks():
    found = run(OWN, breaches)
    assert_mean(found["lines/a/gross_paid"], 30)
    assert_mean(found["lines/a/ceded_paid"], 30 / np.e)
    assert np.array_equal(
        run(OWN, breaches, paths=99, workers=3)["income/net_income"], found["income/net_income"][:, :99]
    )


def test_own_severity():
    claims = {"c": {"count": {"mean": 3}, "severity": {"distribution": "custom", "function": "mine"}}}
    assert_mean(run(covered(claims=claims), stats.expon(scale=10).ppf)["lines/a/ceded_paid"], 30 / np.e)


def test_own_rule():
    def bail_out(position, share):
        return {"capital_injections": -share * position["net_income"], "max_growth": -0.5}

    found = run(managed({"r": {"action": "custom", "function": "mine", "parameters": {"share": "50%"}}}), bail_out)
    assert found["income/capital_injections"][:, 0] == pytest.approx([15, 7.5, 3.75])


@pytest.mark.parametrize(
    ("returned", "message"),
    [({"dividend": 1}, "keys are among"), ({"dividends": np.nan}, "finite"), ({"dividends": [1] * 5}, "one number")],
)
def test_what_a_rule_returns_is_checked(returned, message):
    with pytest.raises(dfa_engine.InputError, match=message):
        run(managed({"r": {"action": "custom", "function": "mine"}}), lambda position: returned)


def test_a_study_alone_runs_no_code():
    assert "a study alone runs no code" in refusal(OWN, overrides={"lines.a.custom_claims.c.function": "os.system"})
