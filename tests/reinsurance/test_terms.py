"""Instalments, franchises, event limits, surplus share and cover that attaches to risks, worked out by hand."""

import math

import numpy as np
import pytest

import dfa_engine
from tests.reinsurance.support import certain, company, layer
from tests.support import assert_mean, refusal, series


def first_path(source, *names):
    found = series(source)
    return [found[name][:, 0].tolist() for name in names]


def in_instalments(terms, **keys):
    source = company({"xl": terms | {"years": [2027], "premium": 0}}, size=100, pattern=[0.25] * 4, years=4, **keys)
    source["lines"]["a"]["instalments"] = True
    return source


@pytest.mark.parametrize(
    ("terms", "collected"),
    [
        (layer(30, 60), [0, 0, 15, 15]),
        (layer(30, 10), [15, 15, 0, 0]),
        (layer(50, 20, aggregate_deductible=20), [0, 10, 20, 0]),
        (layer(90, 0, franchise=60), [0, 0, 75, 15]),
    ],
)
def test_a_layer_is_collected_as_the_claims_payments_pass_through_it(terms, collected):
    source = in_instalments(terms, economy={"short_rate": 0.05}, basis="economic")
    found = series(source)
    assert found["lines/a/ceded_paid"][:, 0] == pytest.approx(collected)
    value = sum(amount * math.exp(-0.05 * (year + 0.5)) for year, amount in enumerate(collected[1:]))
    gross = sum(25 * math.exp(-0.05 * (year + 0.5)) for year in range(3))
    assert found["economic_risks/premium"][0, 0] == pytest.approx(25 + gross - collected[0] - value - 100)


@pytest.mark.parametrize(("instalments", "lost"), [(True, 30), (False, 15)])
def test_a_late_default_costs_all_of_a_high_layer(instalments, lost):
    north = {"default_probability": [0, 0, 1, 0], "recovery_rate": 0}
    source = in_instalments(layer(30, 60, reinsurer="north"), reinsurers={"north": north})
    source["lines"]["a"]["instalments"] = instalments
    assert series(source)["reinsurance/xl/bad_debt"][:, 0] == pytest.approx([0, 0, lost, 0])


@pytest.mark.parametrize(("size", "recovered"), [(50, 0), (51, 51), (200, 120)])
def test_a_franchise_pays_from_the_ground_up_once_it_is_passed(size, recovered):
    treaty = {"type": "excess_of_loss", "franchise": 50, "limit": 120, "premium": 1}
    assert first_path(company({"xl": treaty}, size), "reinsurance/xl/recoveries") == [[recovered]]


def test_an_event_limit_caps_each_event_and_leaves_the_rest_to_later_treaties():
    treaties = {
        "qs": {"type": "quota_share", "share": "50%", "event_limit": 400},
        "cat": {"type": "catastrophe_excess_of_loss", "attachment": 700, "inuring": 2, "premium": 0},
    }
    perils = {"wind": {"model": "frequency_severity", "lines": "a"} | certain(1000, 2)}
    perils["hail"] = {"model": "frequency_severity", "lines": "a"} | certain(300)
    found = first_path(
        company(treaties, size=600, catastrophes=perils), "reinsurance/qs/recoveries", "reinsurance/cat/recoveries"
    )
    assert found == [[pytest.approx(0.5 * (600 + 2 * 400 + 300))], [pytest.approx(2 * (1000 - 200 - 700))]]


BANDS = [
    {"sum_insured": 100, "premium_share": "50%"},
    {"sum_insured": 400, "premium_share": "30%"},
    {"sum_insured": 2000, "premium_share": "20%"},
]
SURPLUS = {"type": "surplus_share", "retention": 100, "limit": 900, "bands": BANDS, "commission": "30%"}
CEDED_SHARE = 0.3 * 300 / 400 + 0.2 * 900 / 2000


def property_book(treaty=SURPLUS, large=1):
    claims = {
        "small": {"count": {"mean": 900}, "severity": {"distribution": "gamma", "mean": 8, "cv": 1}},
        "medium": certain(300, 4),
        "large": certain(1500, large),
    }
    source = company({"surplus": treaty}, premium=15_000, paths=4000)
    source["lines"]["a"]["claims"] = claims
    return source


def test_a_surplus_share_cedes_the_same_share_of_losses_as_of_premium():
    found = series(property_book())
    assert found["reinsurance/surplus/premium"][0, 0] == pytest.approx(15_000 * CEDED_SHARE)
    assert found["reinsurance/surplus/commission"][0, 0] == pytest.approx(0.3 * 15_000 * CEDED_SHARE)
    assert_mean(found["reinsurance/surplus/recoveries"][0] - CEDED_SHARE * found["lines/a/gross_incurred"][0], 0)


def test_a_large_claim_comes_from_a_risk_that_is_large_enough():
    source = property_book()
    source["reinsurance"]["xl"] = layer(5000, 500, covers="a.large", inuring=2, premium=0)
    np.testing.assert_allclose(series(source)["reinsurance/xl/recoveries"][0], 1500 * (1 - 900 / 2000) - 500)


def test_bands_with_too_little_premium_for_the_large_claims_are_warned_of():
    with dfa_engine.run(property_book(large=10), paths=10) as results:
        assert any("too little premium" in warning for warning in results.stats()["warnings"])


def attaching(treaty, **keys):
    """Half of each year's 1,000 is earned in it, and ten claims of 70 fall on each 1,000 that is earned."""
    source = company({"t": treaty | {"basis": "risks_attaching"}}, size=70, count=10, years=3, **keys)
    source["lines"]["a"] |= {"premium": {"written": 1000, "earned_in_year": "50%"}, "unearned_premium": 500}
    return source


QUOTA = {"type": "quota_share", "share": "40%", "commission": "25%", "years": [2027]}


@pytest.mark.parametrize(("entry", "first"), [(False, 500), (True, 1000)])
def test_a_quota_share_follows_its_years_policies_into_the_next(entry, first):
    found = {name: values[:, 0] for name, values in series(attaching(QUOTA | {"portfolio_entry": entry})).items()}
    covered = 0.4 * np.array([first, 500, 0])
    assert found["reinsurance/t/premium"] == pytest.approx(covered)
    assert found["reinsurance/t/recoveries"] == pytest.approx(0.7 * covered)
    assert found["reinsurance/t/commission"] == pytest.approx([0.25 * covered.sum(), 0, 0])
    assert found["reinsurance/t/unearned_premium"] == pytest.approx([0, 200, 0, 0])
    assert found["balance_sheet/unearned_premium"] == pytest.approx([500, 300, 500, 500])
    assert found["income/written_premium"] == pytest.approx([1000 - covered.sum(), 1000, 1000])
    assert found["reinsurance/t/treaty_year_recoveries"][0] == pytest.approx(0.7 * covered.sum())


def test_a_sliding_scale_and_a_cap_take_both_halves_of_the_treaty_year():
    scale = [{"loss_ratio": 0.5, "commission": 0.35}, {"loss_ratio": 0.8, "commission": 0.2}]
    treaty = QUOTA | {"commission": None, "sliding_scale": scale, "loss_ratio_cap": "60%"}
    recoveries, commission = first_path(attaching(treaty), "reinsurance/t/recoveries", "reinsurance/t/commission")
    assert recoveries == pytest.approx([0.4 * 350, 0.4 * 250, 0])
    assert commission == pytest.approx([400 * 0.25, 400 * 0.05, 0])


def test_each_claim_falls_to_one_treaty_year_and_shares_its_aggregate():
    every_year = series(attaching(layer(20, 50, premium=9, portfolio_entry=True), paths=500))
    np.testing.assert_allclose(every_year["reinsurance/t/recoveries"], 200)
    limited = series(attaching(layer(20, 50, premium=9, years=[2027], aggregate_limit=160), paths=4000))
    recoveries = limited["reinsurance/t/recoveries"]
    claims = np.arange(21)
    chances = np.array([math.comb(20, count) for count in claims]) / 2**20
    assert_mean(recoveries.sum(axis=0), chances @ np.minimum(20 * claims, 160))
    assert set(np.unique(recoveries.round(9))) <= set(range(0, 161, 20))


def one_large_claim(**treaties):
    """One claim of 1,000 a year, as likely to be on last year's policies as on this year's."""
    source = company(treaties, size=1000, years=3, paths=400)
    source["lines"]["a"] |= {"premium": {"written": 2000, "earned_in_year": "50%"}, "unearned_premium": 1000}
    return source


ATTACHING = {"basis": "risks_attaching", "portfolio_entry": False}


def outcomes(source, treaty, year):
    return sorted(set(series(source)[f"reinsurance/{treaty}/recoveries"][year].round(6)))


def test_every_treaty_finds_a_claim_on_the_same_policy():
    half = {"type": "quota_share", "share": "50%"} | ATTACHING
    behind = one_large_claim(qs=half, xl=layer(1000, 400, premium=0, inuring=2) | ATTACHING)
    assert outcomes(behind, "qs", 0) == [0, 500]
    assert outcomes(behind, "xl", 0) == [0, 100]
    changing = one_large_claim(qs=half | {"share": [0.8, 0.2, 0.2]}, xl=layer(1000, 500, premium=0, inuring=2))
    assert outcomes(changing, "xl", 1) == [0, 300]
    for basis in (ATTACHING, {}):
        before = one_large_claim(xl=layer(1000, 400, premium=0) | basis, qs=half | {"inuring": 2})
        assert outcomes(before, "qs", 0) == [0, 200]


def test_each_years_part_of_an_event_is_netted_by_that_years_treaties():
    cat = {"type": "catastrophe_excess_of_loss", "attachment": 200, "premium": 0, "inuring": 2} | ATTACHING
    source = one_large_claim(qs={"type": "quota_share", "share": "50%"} | ATTACHING, cat=cat)
    source["catastrophes"] = {"wind": {"model": "frequency_severity", "lines": "a"} | certain(1200)}
    assert outcomes(source, "cat", 0) == [0.5 * 600 - 200]


def test_a_treaty_that_is_running_out_and_its_successor_cannot_both_pay():
    old = layer(900, 100, premium=1, years=[2027]) | ATTACHING
    new = layer(900, 100, premium=1, years=[2028])
    assert "in 2028 on the policies of the year before" in refusal(one_large_claim(old=old, new=new))
    assert outcomes(one_large_claim(old=old, new=new | ATTACHING), "new", 1) == [0, 900]


def test_a_quota_share_behind_a_whole_one_has_no_premium_and_no_losses():
    whole = {"type": "quota_share", "share": "100%"} | ATTACHING
    found = series(one_large_claim(first=whole, second=whole | {"share": "50%", "inuring": 2}))
    for name in ("premium", "recoveries", "unearned_premium"):
        np.testing.assert_allclose(found[f"reinsurance/second/{name}"], 0, atol=1e-9)


def test_lines_that_earn_at_different_speeds_share_the_cost_by_their_whole_years_recoveries():
    source = one_large_claim(xl=layer(900, 200, premium=100, covers=["a", "b"]) | ATTACHING)
    source["lines"]["b"] = {"premium": {"written": 2000}, "payment_pattern": [1], "claims": {"all": certain(1000)}}
    # The trial's 8,192 paths put line a's share within 0.3 of a point, as one standard error.
    assert series(source)["lines/b/ceded_premium"][0, 0] == pytest.approx(50, abs=4 * 0.3)


def test_a_cap_that_the_first_half_uses_up_stays_exhausted():
    source = attaching(QUOTA | {"portfolio_entry": False, "aggregate_limit": 100})
    assert first_path(source, "reinsurance/t/exhausted") == [[1, 0, 0]]


def test_a_surplus_share_is_fitted_to_the_first_year_that_has_claims():
    source = property_book() | {"years": 2}
    for kind in source["lines"]["a"]["claims"].values():
        kind["count"]["mean"] = [0, kind["count"]["mean"]]
    found = series(source)
    assert_mean(found["reinsurance/surplus/recoveries"][1] - CEDED_SHARE * found["lines/a/gross_incurred"][1], 0)


def test_a_layer_whose_line_is_paid_still_inures_to_one_whose_line_is_not():
    events = {
        "model": "frequency_severity",
        "count": {"mean": 2},
        "severity": {"distribution": "gamma", "mean": 50, "cv": 1},
    }
    cat = {"type": "catastrophe_excess_of_loss", "premium": 0, "years": [2027]}
    treaties = {"one": cat | {"covers": "storm", "attachment": 60}}
    treaties["both"] = cat | {"covers": ["storm", "quake"], "attachment": 40, "inuring": 2}
    lines = {"a": {"payment_pattern": [1]}, "b": {"payment_pattern": [0.5, 0.25, 0.25]}}
    perils = {"storm": events | {"lines": "a"}, "quake": events | {"lines": "b"}}
    recoveries = series(company(treaties, years=3, paths=50, lines=lines, catastrophes=perils))[
        "reinsurance/both/recoveries"
    ]
    assert recoveries[0].any()
    np.testing.assert_allclose(recoveries[1:], 0, atol=1e-9)


def test_a_default_takes_the_ceded_unearned_premium_with_it():
    north = {"default_probability": [1, 0, 0], "recovery_rate": 0}
    source = attaching(QUOTA | {"portfolio_entry": False, "reinsurer": "north"}, reinsurers={"north": north})
    # In the second year the company loses 140 of recoveries, for which it had written off 200.
    assert first_path(source, "reinsurance/t/bad_debt") == [pytest.approx([140 + 200, 140 - 200, 0])]


@pytest.mark.parametrize(("years", "earned"), [(1, 200), (2, 400)])
def test_the_cost_of_a_treaty_year_is_that_of_the_part_that_has_run(years, earned):
    source = attaching(QUOTA | {"portfolio_entry": False}) | {"years": years}
    assert series(source)["reinsurance/t/treaty_year_cost"][0, 0] == pytest.approx(0.75 * earned)


def test_an_event_limit_is_collected_from_the_first_instalments_and_leaves_room_for_a_layer():
    treaties = {
        "qs": {"type": "quota_share", "share": "50%", "event_limit": 400, "years": [2027]},
        "cat": {"type": "catastrophe_excess_of_loss", "attachment": 400, "limit": 2000, "premium": 0, "years": [2027]},
    }
    perils = {"wind": {"model": "frequency_severity", "lines": "a"} | certain(1000)}
    source = company(treaties, pattern=[0.25] * 4, years=4, catastrophes=perils)
    source["lines"]["a"] |= {"instalments": True, "claims": {}}
    assert first_path(source, "lines/a/ceded_paid") == [pytest.approx([125, 75 + 100, 250, 250])]


def test_a_second_surplus_behind_the_first_is_warned_of():
    source = property_book()
    source["reinsurance"]["second"] = SURPLUS | {"covers": "a", "retention": 1000, "inuring": 2}
    assert "a second surplus has the first one's rank" in dfa_engine.load(source).warnings[0]


def test_opening_policies_that_are_left_uncovered_are_warned_of():
    assert "give portfolio_entry" in dfa_engine.load(attaching(QUOTA)).warnings[0]


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (company({"t": {"type": "excess_of_loss"}}), "attachment: is required"),
        (company({"t": layer(5, 5, franchise=4)}), "no effect unless it is above the attachment"),
        (company({"t": QUOTA | {"portfolio_entry": True}}), "does not apply without basis"),
        (company({"t": QUOTA | {"event_limit": 5}}), "the treaty covers no peril"),
        (attaching(layer(5, 5, loading=0.2)), "cannot price a treaty that attaches to risks"),
        (attaching(QUOTA | {"loss_corridor": {"low": 0.5, "high": 0.6}}), "is not modelled"),
        (property_book(SURPLUS | {"bands": BANDS[::-1]}), "from the smallest up"),
        (property_book(SURPLUS | {"bands": BANDS[:2]}), "must add up to 100%"),
    ],
)
def test_what_is_refused(source, said):
    assert said in refusal(source)
