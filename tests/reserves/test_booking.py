"""Incurred models as cash flows, and carried reserves."""

import numpy as np
import pytest

from tests.oracles import assert_no_foresight, only, run_off
from tests.reserves.support import PAID, example, refused, saved
from tests.support import assert_mean, assert_sd, refusal, reserve, study

SHARES = np.array([0.2, 0.5, 0.7, 0.8, 0.9, 0.95])
INCURRED = [[round(x * (2.1 - 0.2 * age)) for age, x in enumerate(row)] for row in PAID]
CERTAIN = {"model": "linked", "payments": [500, 300, 200]}


def test_an_incurred_model_pays_all_that_is_unpaid(tmp_path):
    alone = {"model": "mack", "triangle": saved(tmp_path, INCURRED, "incurred.csv")}
    section, total = alone | {"paid": saved(tmp_path)}, reserve(alone)["total"]
    unpaid = total["ultimate"] - sum(row[-1] for row in PAID)
    assert reserve(section)["total"]["parts"] == pytest.approx(
        {"ibnr": total["reserve"], "case_reserve": unpaid - total["reserve"]}
    )
    paid, revisions, reserves = run_off(section, years=16, paths=40_000)
    np.testing.assert_allclose(reserves[0], unpaid)
    assert_mean(paid[:15], [each["expected"] for each in reserve(section)["cash_flows"]])
    assert_sd(paid.sum(axis=0), total["standard_error"])
    assert_sd(revisions[0], total["one_year_error"])
    assert_no_foresight(revisions, paid, reserves)


@pytest.mark.parametrize("key", ["paid", "payment_pattern"])
def test_payments_follow_the_pattern(tmp_path, key):
    section = {"model": "mack", "triangle": saved(tmp_path, [[1000] * (6 - at) for at in range(6)], "incurred.csv")}
    section[key] = saved(tmp_path, [1000 * SHARES[: 6 - at] for at in range(6)])
    section |= {} if key == "paid" else {key: [*np.diff(SHARES, prepend=0), 0.05]}
    flows = [each["expected"] for each in reserve(section)["cash_flows"]]
    assert sum(flows) == pytest.approx(1000 * (1 - SHARES).sum())
    # Past a paid triangle's last age, what is left is paid at the mean speed of its last three.
    assert flows[0] == pytest.approx(750 + 50 * ((1 / 3 + 1 / 2 + 1 / 2) / 3 if key == "paid" else 1))


def test_incurred_models_are_refused_without_a_way_to_pay_them(tmp_path):
    assert "needs paid (a triangle) or payment_pattern" in refusal(
        study(lines={"a": {"reserves": example("schnieper")}})
    )
    assert "paid has origins 2021 to 2026" in refused(example("murphy"), paid=saved(tmp_path))


@pytest.mark.parametrize(
    ("carried", "booked"),
    [(1200, [1200, 600, 240, 0]), ({"reserve": 800, "years": 2}, [800, 450, 200, 0])],
)
def test_a_margin_is_released_and_a_shortfall_made_good(carried, booked):
    source = study(years=3, assets={"cash": 2000}, lines={"a": {"reserves": CERTAIN | {"carried": carried}}})
    names = ("lines/a/gross_reserve", "lines/a/gross_paid", "balance_sheet/surplus", "balance_sheet/economic_surplus")
    reserves, paid, surplus, economic = (each[:, 0] for each in only(source, *names))
    assert reserves == pytest.approx(booked)
    assert paid == pytest.approx(CERTAIN["payments"])
    assert surplus == pytest.approx(np.array([2000, 1500, 1200, 1000]) - booked)
    assert economic == pytest.approx([1000] * 4)


def test_a_carried_ultimate_needs_a_triangle():
    assert "give reserve" in refusal(study(lines={"a": {"reserves": CERTAIN | {"carried": {"ultimate": 5}}}}))
