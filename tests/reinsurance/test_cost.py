"""What treaties cost and which lines bear it, against closed forms."""

import numpy as np
import pytest
from scipy import stats

import dfa_engine
from dfa_engine.simulation.pricing import build
from dfa_engine.simulation.projection import project
from dfa_engine.simulation.runner import Workers
from dfa_engine.study.study import load_study
from tests.reinsurance.support import certain
from tests.support import refusal, series, study


def lognormal_layer(mean, cv, attachment, limit):
    """The mean and SD of a layer's recovery."""
    law = stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=mean / np.sqrt(1 + cv**2))
    first, second = (law.expect(lambda x, n=n: np.clip(x - attachment, 0, limit) ** n, lb=attachment) for n in (1, 2))
    return first, np.sqrt(second - first**2)


def developing(years):
    """One claim of 1,000, all of it paid in its third year, when a lognormal factor has moved it."""
    line = {"payment_pattern": [0, 0, 1], "development_cv": "20%", "claims": {"all": certain(1000)}}
    stop = {"type": "stop_loss", "covers": "a", "attachment": 1050, "limit": 500, "loading": "30%"}
    return study(years=years, paths=4, lines={"a": line}, reinsurance={"stop": stop})


def test_a_loading_prices_ultimate_recoveries_in_every_treaty_year():
    mean, sd = lognormal_layer(1000, 0.2, 1050, 500)
    premiums = series(developing(4))["reinsurance/stop/premium"][:, 0]
    np.testing.assert_allclose(premiums, 1.3 * mean, atol=4 * 1.3 * sd / 131_072**0.5)
    assert series(developing(1))["reinsurance/stop/premium"][0, 0] == pytest.approx(premiums[0], rel=1e-12)


def test_a_loading_prices_the_inflation_and_the_reserves_beyond_the_horizon():
    source = developing(1) | {"economy": {"inflation": "10%"}}
    source["lines"]["a"] |= {"development_cv": 0, "reserves": {"model": "linked", "payments": [0] * 5 + [100]}}
    adc = {"type": "adverse_development_cover", "covers": "a", "attachment": 150, "loading": 0}
    found = series(source | {"reinsurance": source["reinsurance"] | {"adc": adc}})
    assert found["reinsurance/stop/premium"][0, 0] == pytest.approx(1.3 * (1000 * 1.1**2.5 - 1050))
    assert found["reinsurance/adc/premium"][0, 0] == pytest.approx(100 * 1.1**5.5 - 150)


def test_a_loss_ratio_is_priced_on_premium_net_of_the_loaded_treaties_before_it():
    line = {"premium": {"written": 1000}, "payment_pattern": [1], "claims": {"all": certain(900)}}
    treaties = {
        "xl": {"type": "excess_of_loss", "covers": "a", "attachment": 700, "loading": "100%"},
        "stop": {"type": "stop_loss", "covers": "a", "inuring": 2, "attachment_ratio": "100%", "loading": 0},
    }
    found = series(study(paths=4, lines={"a": line}, reinsurance=treaties))
    assert found["reinsurance/stop/premium"][0, 0] == pytest.approx(700 - (1000 - 400))


def storm(**terms):
    lines = {
        name: {"premium": {"written": size}, "payment_pattern": [1]} for name, size in {"m": 3e3, "p": 1e3}.items()
    }
    wind = {"model": "frequency_severity", "lines": {"p": "99%", "m": "1%"}} | certain(600)
    cat = {"type": "catastrophe_excess_of_loss", "covers": "wind", "attachment": 200, "limit": 1000, "premium": 400}
    quota = {"type": "quota_share", "covers": "p", "inuring": 2, "share": "50%"}
    return study(paths=4, lines=lines, catastrophes={"wind": wind}, reinsurance={"cat": cat | terms, "qs": quota})


@pytest.mark.parametrize(
    ("terms", "motor", "ceded"),
    [({}, 4, 302), ({"attachment": 5000}, 4, 302), ({"cost_shares": {"m": "25%", "p": "75%"}}, 100, 350)],
)
def test_a_line_pays_for_the_storm_cover_as_it_gains_by_it(terms, motor, ceded):
    found = series(storm(**terms))
    assert found["lines/m/ceded_premium"][0, 0] == pytest.approx(motor)
    assert found["reinsurance/qs/premium"][0, 0] == pytest.approx(ceded)


def two_lines(**terms):
    lines = {
        "a": {"premium": {"written": 9000}, "payment_pattern": [1], "claims": {"all": certain(110, 2)}},
        "b": {"premium": {"written": 1000}, "payment_pattern": [1], "claims": {"all": certain(160)}},
    }
    xl = {"type": "excess_of_loss", "covers": ["a", "b"], "attachment": 100} | terms
    return study(years=2, paths=4, assets={"cash": 100}, lines=lines, reinsurance={"xl": xl})


@pytest.mark.parametrize("price", [{"premium": 100}, {"premium_rate": "1%"}, {"loading": "25%"}])
def test_cost_goes_by_recoveries_and_not_by_premium_or_losses(price):
    found = series(two_lines(**price))
    assert [found[f"lines/{name}/ceded_premium"][0, 0] for name in "ab"] == pytest.approx([25, 75])


def test_a_line_that_management_closes_drops_out_of_a_loaded_price():
    rules = {"required_capital": 1e9, "rules": {"close": {"action": "run_off", "below": "100%", "lines": "a"}}}
    found = series(two_lines(loading="25%") | {"management": rules})
    assert [found[f"lines/{name}/ceded_premium"][1, 0] for name in "ab"] == pytest.approx([0, 75])


@pytest.mark.parametrize("kind", ["stop_loss", "catastrophe_excess_of_loss"])
def test_a_book_that_management_holds_back_pays_for_the_cover_that_it_then_needs(kind):
    wind = {"model": "frequency_severity", "lines": "a", "count": {"mean": 1, "contagion": -1}}
    wind |= {"severity": {"distribution": "lognormal", "mean": 1000, "cv": 0.3}}
    lines = {"a": {"premium": {"written": 2000, "growth": "50%"}, "payment_pattern": [1]}}
    rules = {"required_capital": 1e9, "rules": {"hold": {"action": "cut_growth", "below": "100%"}}}
    treaties = {"t": {"type": kind, "covers": "a", "attachment": 1200, "loading": 0}}
    source = study(years=3, paths=4, lines=lines, catastrophes={"wind": wind}, reinsurance=treaties, management=rules)
    mean, sd = lognormal_layer(1000, 0.3, 1200, np.inf)
    np.testing.assert_allclose(series(source)["reinsurance/t/premium"][:, 0], mean, atol=4 * sd / 8192**0.5)


def test_reinsurers_who_doubt_the_claims_still_charge_for_more_volume():
    base = load_study(two_lines(loading=0)).settings
    doubted = load_study(two_lines(loading=0), values={"levers.volume.a": "-50%", "levers.claims_cost": "50%"}).settings
    block = project(build(doubted, Workers(1), {}, quoted_on=base), range(1))
    # One claim is expected of line a's two trials, with an SD of 7 in its recoveries.
    assert block.group("reinsurance", "xl")["premium"][0, 0] == pytest.approx(10 + 60, abs=4 * 7.1 / 32_768**0.5)


def test_shares_that_rest_on_no_recovery_are_warned_of():
    with dfa_engine.run(two_lines(premium=1, attachment=1e6)) as results:
        assert any("give cost_shares" in warning for warning in results.stats()["warnings"])


def test_cost_shares_must_fit_the_treaty():
    assert "is not a line that the treaty covers" in refusal(two_lines(premium=1, covers="a", cost_shares="b"))
    assert "no price of its own" in refusal(two_lines(cost_shares="b"))
