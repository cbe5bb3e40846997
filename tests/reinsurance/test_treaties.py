"""Each term of each treaty, against figures worked by hand."""

import numpy as np
import pytest

from tests.reinsurance.support import certain, company, layer
from tests.support import refusal, series, stats, study


def first_path(source, **options):
    return {name: values[:, 0].tolist() for name, values in series(source, **options).items()}


def test_layers_of_one_rank_see_the_same_loss():
    found = first_path(company({"low": layer(30, 20), "high": layer(50, 50)}))
    assert (found["reinsurance/low/recoveries"], found["reinsurance/high/recoveries"]) == ([30], [30])
    assert found["income/incurred_losses"] == pytest.approx([20])


def test_a_later_rank_sees_the_loss_and_the_premium_net():
    quota = {"type": "quota_share", "share": "25%", "commission": "30%"}
    found = first_path(company({"quota": quota, "layer": layer(100, 50, inuring=2, premium_rate="10%")}))
    assert found["reinsurance/layer/recoveries"] == pytest.approx([0.75 * 80 - 50])
    assert found["reinsurance/layer/premium"] == pytest.approx([7.5])
    assert found["income/earned_premium"] == pytest.approx([100 - 25 - 7.5])
    assert found["income/expenses"] == pytest.approx([-7.5])


@pytest.mark.parametrize(
    ("count", "size", "rates", "recovery", "due"),
    [
        (3, 150, ["0%", "100%"], 150, 5),
        (4, 300, ["0%", "100%"], 300, 10),
        (2, 300, [], 100, 0),
        (1, 125, ["200%"], 25, 5),
    ],
)
def test_reinstatements(count, size, rates, recovery, due):
    found = first_path(company({"t": layer(100, 100, premium=10, reinstatements=rates)}, size, count))
    assert found["reinsurance/t/recoveries"] == pytest.approx([recovery])
    assert found["reinsurance/t/reinstatement_premium"] == pytest.approx([due])
    assert found["income/earned_premium"] == pytest.approx([100 - 10 - due])


@pytest.mark.parametrize(
    ("size", "count", "chances"),
    [(50, 1, (0, 0, 0)), (100, 1, (0, 0, 0)), (150, 1, (1, 0, 0)), (200, 1, (1, 1, 0)), (150, 4, (1, 0, 1))],
)
def test_attaching_and_exhausting(size, count, chances):
    treaty = stats(company({"t": layer(100, 100, reinstatements=[0])}, size, count, (0.3, 0.3, 0.4), years=3))[
        "treaties"
    ]["t"]
    assert (treaty["attaching"], treaty["full_limit"], treaty["exhausting"]) == chances


def test_share_placed_rate_on_line_and_chosen_years():
    found = first_path(
        company({"t": layer(40, [50, 60, 70], share="50%", rate_on_line="20%", years=[2027, 2029])}, years=3)
    )
    assert found["reinsurance/t/recoveries"] == pytest.approx([15, 0, 5])
    assert found["reinsurance/t/premium"] == pytest.approx([4, 0, 4])


def test_a_recovery_is_booked_at_once_and_collected_as_the_claim_is_paid():
    found = first_path(company({"t": layer(100, 60, years=2027)}, pattern=(0.5, 0.3, 0.2), years=3))
    assert found["lines/a/ceded_incurred"] == pytest.approx([20, 0, 0])
    assert found["lines/a/ceded_paid"] == pytest.approx([10, 6, 4])
    assert found["balance_sheet/reinsurance_recoverable"] == pytest.approx([0, 10, 4, 0])


@pytest.mark.parametrize(("clause", "index"), [(None, [1, 1]), ("inception", [1.1, 1.1]), ("today", [1.1, 1.331])])
def test_index_clause(clause, index):
    found = first_path(company({"t": layer(None, 50, index_clause=clause)}, years=2, economy={"inflation": "21%"}))
    assert found["reinsurance/t/recoveries"] == pytest.approx(80 * np.array([1.1, 1.331]) - 50 * np.array(index))


@pytest.mark.parametrize(
    ("terms", "size", "recovery", "commission"),
    [
        ({"commission": "20%", "profit_commission": {"share": "50%", "margin": "10%"}}, 40, 40, 20 + 15),
        ({"commission": "20%", "profit_commission": {"share": "50%"}}, 90, 90, 20),
        (
            {"sliding_scale": [{"loss_ratio": "80%", "commission": "20%"}, {"loss_ratio": "60%", "commission": "30%"}]},
            65,
            65,
            27.5,
        ),
        ({"loss_corridor": {"low": "70%", "high": "80%", "retained": "50%"}}, 95, 90, 0),
        ({"loss_ratio_cap": "120%"}, 200, 120, 0),
        ({"aggregate_limit": 70}, 200, 70, 0),
    ],
)
def test_quota_share_terms(terms, size, recovery, commission):
    found = first_path(company({"t": {"type": "quota_share", "share": "40%"} | terms}, size))
    assert found["reinsurance/t/recoveries"] == pytest.approx([0.4 * recovery])
    assert found["lines/a/ceding_commission"] == pytest.approx([0.4 * commission])


@pytest.mark.parametrize("terms", [{"attachment": 120, "limit": 60}, {"attachment_ratio": "60%", "limit_ratio": "30%"}])
def test_a_stop_loss_is_collected_once_payments_reach_it(terms):
    treaty = {"type": "stop_loss", "years": [2027]} | terms
    found = first_path(company({"t": treaty}, 50, 4, (0.5, 0.25, 0.25), 200, years=3))
    assert found["reinsurance/t/recoveries"] == pytest.approx([60, 0, 0])
    assert found["lines/a/ceded_paid"] == pytest.approx([0, 30, 30])


def run_off(treaty, **line):
    reserves = {"model": "outcomes", "outcomes": [{"probability": 1, "payments": [50, 30, 20]}]}
    return study(
        years=3,
        paths=2,
        economy={"short_rate": "10%"},
        assets={"cash": 200},
        lines={"a": {"reserves": reserves} | line},
        reinsurance={"t": {"covers": "a"} | treaty},
    )


def test_an_adverse_development_cover_pays_last_and_is_discounted_so():
    found = first_path(run_off({"type": "adverse_development_cover", "attachment": 75, "limit": 20, "premium": 12}))
    assert found["balance_sheet/reinsurance_recoverable"] == pytest.approx([0, 20, 15, 0])
    assert found["reinsurance/t/premium"] == [12, 0, 0]
    net_reserve = (30 - 5) * np.exp(-0.05) + (20 - 15) * np.exp(-0.15)
    assert found["balance_sheet/economic_surplus"][1] == pytest.approx(found["balance_sheet/cash"][1] - net_reserve)


def test_a_portfolio_transfer_takes_what_earlier_reinsurance_leaves():
    treaty = {"type": "loss_portfolio_transfer", "share": "50%", "limit": 72, "premium_rate": "90%"}
    found = first_path(run_off(treaty, reinsurance_recoverable=20))
    assert found["reinsurance/t/premium"] == pytest.approx([0.5 * 0.9 * 80, 0, 0])
    assert found["reinsurance/t/recoveries"] == pytest.approx([36, 0, 0])
    assert found["lines/a/ceded_paid"] == pytest.approx([10 + 20, 6 + 12, 4 + 4])
    assert found["balance_sheet/reinsurance_recoverable"][0] == pytest.approx(20)


def test_a_cover_of_reserves_follows_the_booked_loss_and_not_the_future():
    source = run_off({"type": "adverse_development_cover", "attachment": 100})
    source["lines"]["a"]["reserves"]["outcomes"] = [
        {"probability": 0.5, "payments": [50, later]} for later in (20, 120)
    ]
    found = series(source, paths=200)
    np.testing.assert_allclose(found["reinsurance/t/recoveries"][0], 20)
    np.testing.assert_allclose(
        found["lines/a/ceded_paid"].sum(axis=0), np.maximum(found["lines/a/gross_paid"][1] - 50, 0)
    )


def test_one_event_in_two_lines_is_one_occurrence_and_no_single_claim():
    source = company(
        {"risk": layer(100, 10), "event": layer(100, 60, type="catastrophe_excess_of_loss", covers=["a", "b"])}
    )
    source["lines"]["b"] = {"payment_pattern": [1]}
    source["catastrophes"] = {"storm": {"model": "frequency_severity", "lines": {"a": 0.5, "b": 0.5}} | certain(100)}
    found = first_path(source)
    assert found["reinsurance/event/recoveries"] == pytest.approx([40])
    assert found["reinsurance/risk/recoveries"] == pytest.approx([70])
    assert found["lines/b/ceded_incurred"] == pytest.approx([20])
    assert (found["catastrophes/storm/gross_largest"], found["catastrophes/storm/net_largest"]) == ([100], [60])
    assert [found[f"risks/{risk}"][0] for risk in ("premium", "reserve", "catastrophe")] == pytest.approx([-90, 0, 60])


def test_a_term_cannot_start_after_the_treaty_does():
    late = layer(100, {"2028": 50}, premium=1)
    assert "attachment: starts in 2028, so it would be 0 in 2027" in refusal(company({"t": late}, years=2))
    assert series(company({"t": late | {"years": 2028}}, years=2))["reinsurance/t/recoveries"][:, 0].tolist() == [0, 30]
