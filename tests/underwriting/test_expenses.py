import pytest

from tests.reinsurance.support import certain
from tests.support import series
from tests.underwriting.test_pricing import IN_TURN, company, first_path

PLANS = {  # Walling and others (1999), Exhibit 15, near the loss ratios that it uses
    "one": {"share": [0.5, 0.4, 0.35, 0.4], "payout": {"52%": 0.05, "54%": 0.04, "56%": 0.02, "58%": 0.01}},
    "two": {"share": [0.1, 0.35, 0.55, 0.35], "payout": {"52%": 0.11, "54%": 0.1, "56%": 0.08, "58%": 0.06}},
}
BURDENS = {
    "mature_hard": [0.05, 0.065, 0.07],
    "hard_step": 0.003,
    "mature_soft": [0.01, 0.008, 0.006],
    "soft_step": -0.002,
}


def cycle(initial, transitions=IN_TURN, **keys):
    return {"cycles": {"c": {"initial": initial, "transitions": transitions, **keys}}}


@pytest.mark.parametrize("key", ["policyholder_dividends", "contingent_commissions"])
def test_exhibit_15(key):
    history = {
        "2025": {"written": 24, "loss_ratio": 0.56, "phase": "mature_soft"},
        "2026": {"written": 30, "loss_ratio": 0.54, "phase": "immature_hard"},
    }
    source = company(
        3, top=cycle("mature_hard"), cycle="c", history=history, claims={"all": certain(57)}, **{key: PLANS}
    )
    hard, softening = 0.5 * 1.5 + 0.1 * 7, 0.4 * 1.5 + 0.35 * 7
    expected = [5.1, (30 * 5.1 + 100 * hard) / 130, (hard + softening) / 2]
    assert first_path(source, key) == pytest.approx(expected)
    assert first_path(source, "expenses") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("initial", "lasted", "stays_in", "burdens"),
    [
        ("mature_hard", 3, "immature_soft", [7, 5, 3, 1, 1]),  # the exhibit's footnote
        ("mature_hard", 1, "mature_hard", [5, 6.5, 7, 7.3, 7.6]),
        ("mature_soft", 3, "mature_soft", [0.6, 0.4, 0.2, 0, 0]),
        ("mature_soft", 2, "immature_hard", [0.8, 2.2, 3.6, 5, 5]),
    ],
)
def test_exhibit_16(initial, lasted, stays_in, burdens):
    top = cycle(initial, IN_TURN | {stays_in: {stays_in: 1}}, years_in_phase=lasted)
    assert first_path(company(top=top, cycle="c", residual_market=BURDENS), "residual_market") == pytest.approx(burdens)


@pytest.mark.parametrize("reacting", [{}, {"jurisdiction": {}}])
def test_the_four_kinds_of_expense(reacting):
    expenses = {"variable": 0.1, "fixed": 5, "stepped": {"every": 20, "amount": 3}, "per_unit": 0.5}
    premium = {"exposure": 10, "rate": 10, "growth": [0, 0.5, -0.5, -0.6]}
    source = company(4, premium=premium, expenses=expenses, claims={}, payment_pattern=None, **reacting)
    assert first_path(source, "expenses") == pytest.approx([10 + 5 + 5, 15 + 11 + 7.5, 7.5 + 2 + 3.75, 3 + 0 + 1.5])


def test_loss_adjustment_is_reserved_and_not_ceded():
    top = {"reinsurance": {"q": {"type": "quota_share", "covers": "a", "share": 0.5}}}
    reserves = {"model": "linked", "payments": [30, 10]}
    found = series(company(1, top=top, loss_adjustment=0.2, payment_pattern=[0.6, 0.4], reserves=reserves))
    assert found["balance_sheet/loss_reserves"][:, 0] == pytest.approx([48, 48])
    assert found["income/incurred_losses"][0, 0] == pytest.approx(90 - 37.5)
    assert found["risks/reserve"][0, 0] == pytest.approx(0, abs=1e-12)
