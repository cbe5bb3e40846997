"""A carried reserve is statutory only."""

import numpy as np
import pytest

from tests.support import series, study


def company(carried, line=(), **keys):
    reserves = {"model": "linked", "payments": [0, 0, 1000]} | ({"carried": carried} if carried else {})
    lines = {"a": {"reserves": reserves} | dict(line)}
    return study(years=3, paths=10, basis="economic", assets={"cash": 1200}, lines=lines) | keys


def cover(**terms):
    return {"adc": {"type": "adverse_development_cover", "covers": "a", "attachment": 950} | terms}


@pytest.mark.parametrize(("carried", "recoverable"), [(900, 0), (None, 50), (1100, 150)])
@pytest.mark.parametrize("price", [{"premium": 10}, {"premium_rate": "1%"}, {"loading": "-80%"}])
def test_a_cover_sees_the_carried_reserve_only_in_the_statutory_books(carried, recoverable, price):
    found = series(company(carried, reinsurance=cover(**price)))
    assert found["balance_sheet/economic_surplus"][1:, 0] == pytest.approx([1200 - 950 - 10] * 3)
    assert found["balance_sheet/reinsurance_recoverable"][1, 0] == pytest.approx(recoverable)
    assert found["reinsurance/adc/recoveries"][:, 0] == pytest.approx([recoverable, 0, 50 - recoverable])


@pytest.mark.parametrize(("carried", "held", "collected"), [(900, 90, 90), (1100, 90, 90), (1100, 1050, 1000)])
def test_an_opening_recoverable_is_booked_as_given_and_collected_whatever_is_carried(carried, held, collected):
    found = series(company(carried, {"reinsurance_recoverable": held}))
    assert found["balance_sheet/reinsurance_recoverable"][0, 0] == pytest.approx(held)
    assert found["balance_sheet/economic_surplus"][:, 0] == pytest.approx([200 + collected] * 4)


def test_releasing_a_margin_moves_no_default_and_no_dividend():
    stress = {"loss_above": 50, "default_probability": 1}
    keys = {
        "reinsurers": {"north": {"default_probability": 0, "recovery_rate": 0, "stress": stress}},
        "reinsurance": cover(premium=10, reinsurer="north"),
        "management": {
            "required_capital": {"reserves": "10%"},
            "rules": {"pay": {"action": "pay_dividend", "above": "150%"}},
        },
    }
    plain, short = (series(company(carried, **keys)) for carried in (None, {"reserve": 800, "years": 2}))
    assert plain["income/dividends"][0, 0] == pytest.approx(240 - 1.5 * 95)
    for name in ("balance_sheet/economic_surplus", "economic_risks/reserve", "economic_risks/credit"):
        np.testing.assert_allclose(short[name], plain[name], atol=1e-9)
