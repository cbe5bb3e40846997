"""Whole programmes: reference values, pooling, default, and what is refused."""

import numpy as np
import pytest

import dfa_engine
from tests.reinsurance.support import company, layer
from tests.support import ROOT, assert_mean, assert_quantile, assert_sd, refusal, series, shared, stats, study

MULTILINE = ROOT / "configs" / "multiline.yaml"


def test_the_working_layer_gives_its_values_by_fft():
    found = series(shared("cases/working-layer.yaml"), paths=400_000)
    gross, ceded = found["lines/motor/gross_incurred"][0], found["lines/motor/ceded_incurred"][0]
    for losses, (mean, deviation, var, tvar) in (
        (gross, (1e6, 316_226, 2_284_900, 2_503_756)),
        (ceded, (96_584, 139_004, 678_400, 711_352)),
        (gross - ceded, (903_416, 225_318, 1_718_900, 1_951_312)),
    ):
        assert_mean(losses, mean)
        assert_sd(losses, deviation)
        assert_quantile(losses, 0.995, var)
        threshold = np.quantile(losses, 0.99)
        assert_mean(threshold + np.maximum(losses - threshold, 0) / 0.01, tvar)


def test_the_tower_gives_its_values():
    found = series(shared("cases/tower.yaml"), paths=400_000)
    assert_mean(found["lines/property/gross_paid"][0], 2_857_143)
    assert_quantile(found["lines/property/gross_paid"][0], 0.995, 13_077_000)
    for name, recovery, due in (("first", 436_575, 171_300), ("second", 261_355, 21_120), ("third", 55_955, 670)):
        assert_mean(found[f"reinsurance/{name}/recoveries"][0], recovery)
        assert_mean(found[f"reinsurance/{name}/reinstatement_premium"][0], due)


def test_treaties_leave_gross_results_alone():
    base = series(MULTILINE, paths=300)
    changed = series(MULTILINE, {"reinsurance.casualty.attachment": 700}, paths=300)
    bare = series(MULTILINE, {"reinsurance": {}}, paths=300)
    assert (changed["reinsurance/casualty/recoveries"] != base["reinsurance/casualty/recoveries"]).any()
    for name in (name for name in base if "gross" in name or name.startswith("economy")):
        np.testing.assert_array_equal(changed[name], base[name])
        np.testing.assert_array_equal(bare[name], base[name])


def test_the_risks_add_up_to_the_underwriting_result():
    found = series(MULTILINE, {"company.expenses": 0, "reinsurers.north.default_probability": "3%"}, paths=300)
    result = found["income/earned_premium"] - found["income/incurred_losses"] - found["income/expenses"]
    np.testing.assert_allclose(
        sum(values for name, values in found.items() if name.startswith("risks")), -result, atol=1e-6
    )
    assert found["risks/credit"].max() > 0


def many_claims(attachment, **claim_type):
    claims = {"count": {"mean": 2000}, "severity": {"distribution": "lognormal", "mean": 1, "cv": 2}, "mixing": 0.05}
    source = company({"t": layer(20, attachment, years=2027)}, paths=20_000, years=3, pattern=(0.2, 0.4, 0.4))
    source["lines"]["a"] |= {"claims": {"all": claims | claim_type}, "development_cv": 0.3}
    return source | {"economy": {"inflation": {"intercept": "8%", "volatility": "5%"}}}


@pytest.mark.parametrize("claim_type", [{"sampling": "pooled"}, {"pool_below": 100}])
def test_pooling_hides_no_claim_from_a_treaty(claim_type):
    pooled, single = (series(many_claims(30, **each)) for each in (claim_type, {"sampling": "individual"}))
    ceded, other = (found["lines/a/ceded_incurred"].sum(axis=0) for found in (pooled, single))
    assert_mean(ceded - other, 0)
    net, other = (found["income/incurred_losses"].sum(axis=0) for found in (pooled, single))
    assert_mean(net**2 - other**2, 0)


def test_a_pool_that_grows_into_a_layer_is_opened(monkeypatch):
    """With the threshold left too high on purpose, recoveries are still right and the fallback is counted."""
    monkeypatch.setattr("dfa_engine.simulation.model.ceilings", lambda *_: {})
    pooled, single = (many_claims(30, **each) for each in ({"pool_below": 25}, {"sampling": "individual"}))
    ceded, other = (series(each, paths=3000)["reinsurance/t/recoveries"].sum(axis=0) for each in (pooled, single))
    assert_mean(ceded - other, 0)
    assert any("grew into a treaty's layer" in event for event in stats(pooled, paths=100)["events"])


def test_a_lowered_threshold_is_reported_and_a_low_one_moves_nothing():
    assert "pool_below: is lowered" in " ".join(stats(many_claims(30, pool_below=100), paths=10)["warnings"])
    first, second = (series(many_claims(attachment, pool_below=3), paths=50) for attachment in (30, 45))
    np.testing.assert_array_equal(first["lines/a/gross_paid"], second["lines/a/gross_paid"])


def test_a_default_costs_the_unrecovered_share_of_what_is_owed():
    reinsurers = {
        "r": {"default_probability": [0, 1, 0], "recovery_rate": "40%"},
        "safe": {"default_probability": 0, "recovery_rate": 0},
    }
    treaty = layer(100, 60, reinsurer={"r": "50%", "safe": "50%"})
    found = series(company({"t": treaty}, pattern=(0.5, 0.5), years=3, reinsurers=reinsurers))
    assert found["reinsurance/t/recoveries"][:, 0] == pytest.approx([20, 20, 20])
    assert found["reinsurance/t/bad_debt"][:, 0] == pytest.approx([0, 0.3 * (10 + 20), 0])
    assert found["lines/a/ceded_paid"][:, 0] == pytest.approx([10, 0.7 * 20, 0.7 * 10 + 10])
    assert found["income/incurred_losses"][:, 0] == pytest.approx([60, 69, 60])


def test_an_opening_recoverable_can_default():
    line = {"reserves": {"model": "linked", "payments": [60, 40]}, "reinsurance_recoverable": 50, "reinsurer": "r"}
    found = series(
        study(lines={"a": line}, reinsurers={"r": {"default_probability": 1, "recovery_rate": 0.3}}), paths=2
    )
    assert found["balance_sheet/reinsurance_recoverable"][:, 0] == pytest.approx([50, 6])
    assert found["risks/credit"][0, 0] == pytest.approx(35)


@pytest.mark.parametrize("trigger", [{"loss_above": 100}, {"loss_ratio_above": "100%"}])
def test_default_is_likelier_in_a_year_of_large_losses(trigger):
    reinsurer = {"default_probability": "2%", "recovery_rate": 0, "stress": trigger | {"default_probability": "30%"}}
    source = company({"t": layer(100, 60, reinsurer="r")}, reinsurers={"r": reinsurer}, paths=50_000)
    source["lines"]["a"]["claims"]["all"]["count"] = {"mean": 1}
    found = series(source)
    large, defaults = found["lines/a/gross_incurred"][0] > 100, found["reinsurers/r/defaults"][0]
    assert_mean(defaults[large], 0.3)
    assert_mean(defaults[~large], 0.02)


QUOTA = {"type": "quota_share", "share": "60%"}


@pytest.mark.parametrize(
    ("treaties", "said"),
    [
        ({"t": layer(1, 1, covers=["b"])}, "reinsurance.t.covers[0]: there is no line, claim type or peril named 'b'"),
        ({"t": layer(1, 1, covers=["a.al"])}, "did you mean 'a.all'"),
        (
            {"t": QUOTA | {"reinstatements": [1]}},
            "t.reinstatements: is not a key here; it belongs to type: excess_of_loss",
        ),
        ({"t": layer(1, 1, commission=0.1)}, "belongs to type: quota_share or surplus_share, not excess_of_loss"),
        ({"t": QUOTA | {"share": "120%"}}, "t.share: must lie between 0% and 100%"),
        ({"t": QUOTA, "u": QUOTA}, "t and u together cede 120%"),
        ({"t": layer(50, 50), "u": layer(50, 80)}, "t and u together cede 200%"),
        ({"t": QUOTA, "u": layer(90, 10)}, "t and u together cede 150%"),
        ({"t": layer(1, 1, type="catastrophe_excess_of_loss")}, "'a' is hit by no catastrophe"),
        ({"t": {"type": "loss_portfolio_transfer"}}, "'a' is not a line with reserves"),
        ({"t": {"type": "stop_loss", "attachment": "80%"}}, "did you mean attachment_ratio"),
        ({"t": layer(1, 1, premium="5%")}, "did you mean premium_rate"),
        ({"t": layer(1, 1, premium=1, rate_on_line=0.1)}, "cannot be given with premium"),
        ({"t": layer(None, 1, reinstatements=[1])}, "does not apply without limit"),
        ({"t": layer(1, 1, index_clause="today")}, "has no economy.inflation"),
        ({"t": layer(1, 1, years=[2020])}, "from 2027 on"),
        ({"t": layer(1, 1, reinsurer="x")}, "there is no reinsurer named 'x'"),
        ({"t": QUOTA | {"covers": "a.all"}}, "has no premium of its own"),
    ],
)
def test_a_wrong_programme_is_refused_by_name(treaties, said):
    assert said in refusal(company(treaties))


def test_layers_may_follow_each_other_in_the_aggregate():
    treaties = {"first": layer(30, 50, aggregate_limit=40), "backup": layer(30, 50, aggregate_deductible=40)}
    found = series(company(treaties, count=3))
    assert (found["reinsurance/first/recoveries"][0, 0], found["reinsurance/backup/recoveries"][0, 0]) == pytest.approx(
        (40, 50)
    )


def test_cessions_that_pass_the_loss_only_on_some_paths_stop_the_run():
    source = company({"t": layer(70, 10), "u": {"type": "stop_loss", "attachment": 100}}, count=3)
    assert "see the same loss" in " ".join(dfa_engine.load(source).warnings)
    with pytest.raises(dfa_engine.InputError, match="t and u together cede more than 100% of the losses of a"):
        series(source)
