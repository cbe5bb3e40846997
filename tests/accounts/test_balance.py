from functools import partial

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.oracles import quick
from tests.support import ROOT, series, study


def section(required=None, **optional):
    return st.fixed_dictionaries(required or {}, optional=optional)


def between(low, high):
    return st.integers(0, 20).map(lambda step: low + (high - low) * step / 20)


AMOUNT, SHARE = between(0, 1000), between(0, 1)
TERMS = st.lists(st.integers(1, 12), min_size=1, max_size=3)
RATE = {"initial": between(0, 0.1), "mean": between(0, 0.1), "reversion": SHARE, "volatility": between(0, 0.05)}
ECONOMY = section(
    {"inflation": section(intercept=between(-0.02, 0.1), slope=SHARE, persistence=SHARE, volatility=between(0, 0.02))},
    short_rate=section({"model": st.sampled_from(["cir", "vasicek"]), **RATE}),
    long_rate=section({"initial": between(0, 0.1), "spread": between(0, 0.02), "reversion": SHARE}),
    equity=section({"volatility": between(0, 0.6)}, risk_premium=between(0, 0.1), dividend_yield=between(0, 0.1)),
)
LADDER = section(
    {"face": between(400, 800), "coupon": between(0, 0.1), "maturities": TERMS}, book_value=between(300, 900)
)
ASSETS = section(
    {"bonds": section(short=LADDER, long=LADDER), "equities": AMOUNT},
    cash=AMOUNT,
    other=AMOUNT,
    minimum_cash=between(0, 300),
    reinvestment=section({"bonds": between(0, 0.6), "maturities": TERMS, "equities": between(0, 0.4)}),
)
COMPANY = section(
    {"tax_rate": SHARE},
    tax_losses=AMOUNT,
    expenses=between(0, 200),
    dividends=between(0, 200),
    capital_injections=section({"2028": AMOUNT}),
    other_liabilities=AMOUNT,
)
RESERVES = [
    {"model": "linked", "payments": [400, 200, 100], "process_sd": [80, 60, 40], "total_sd": [200, 120, 70]},
    {"model": "mack", "triangle": str(ROOT / "configs/data/motor_paid.csv"), "embedded_inflation": 0.03},
    {"model": "outcomes", "outcomes": [{"probability": 0.5, "payments": each} for each in ([900, -50], [100, 0, 40])]},
]
SEVERITY = {"distribution": "pareto", "shape": 1.5, "scale": 10, "deductible": 1, "limit": 2000}
CLAIMS = section({"count": section({"mean": between(0, 50)}, contagion=SHARE), "severity": st.just(SEVERITY)})
NEW = {
    "premium": section({"written": AMOUNT}, growth=between(-1, 0.5), earned_in_year=SHARE),
    "expenses": section(variable=between(0, 0.4), fixed=between(0, 50)),
    "claims": section({"all": CLAIMS}),
    "payment_pattern": st.sampled_from([[0.5, 0.5], [0, 0.2, 0.3, 0.5]]),
    "development_cv": SHARE,
}
OLD = {"reserves": st.sampled_from(RESERVES), "reinsurance_recoverable": between(0, 300)}
LINE = st.one_of(*(section(keys, unearned_premium=AMOUNT) for keys in (NEW | OLD, NEW, OLD)))


def assert_books_balance(found):
    sheet, income = (
        {name.split("/")[1]: values for name, values in found.items() if name.startswith(group)}
        for group in ("balance_sheet/", "income/")
    )
    same = partial(np.testing.assert_allclose, rtol=0, atol=1e-11 * max(np.abs(x).max() for x in sheet.values()))

    def lines(name):
        return sum(values for key, values in found.items() if key.startswith("lines/") and key.endswith(f"/{name}"))

    def change(stock):
        return np.diff(stock, axis=0)

    investments = sheet["cash"] + sheet["bonds"] + sheet["equities"]
    assets = investments + sheet["reinsurance_recoverable"] + sheet["other_assets"]
    liabilities = sheet["loss_reserves"] + sheet["unearned_premium"] + sheet["other_liabilities"]
    same(sheet["total_assets"], assets)
    same(sheet["total_liabilities"], liabilities)
    same(sheet["surplus"], assets - liabilities)
    outgo = income["expenses"] + income["tax"]
    profit = income["earned_premium"] - income["incurred_losses"] + income["investment_income"] - outgo
    beside_profit = income["unrealised_gains"] + income["capital_injections"] - income["dividends"]
    same(income["net_income"], profit)
    same(change(assets - liabilities), profit + beside_profit)
    insurance_cash = lines("written_premium") - lines("gross_paid") + lines("ceded_paid") - lines("ceded_premium")
    same(change(investments), insurance_cash + income["investment_income"] - outgo + beside_profit)
    same(sheet["loss_reserves"], lines("gross_reserve"))
    same(change(sheet["loss_reserves"]), lines("gross_incurred") - lines("gross_paid"))
    same(change(sheet["reinsurance_recoverable"]), lines("ceded_incurred") - lines("ceded_paid"))
    same(change(sheet["unearned_premium"]), lines("written_premium") - lines("earned_premium"))
    same(income["incurred_losses"], lines("gross_incurred") - lines("ceded_incurred"))
    assert min(sheet["bonds"].min(), sheet["equities"].min(), income["tax"].min()) >= 0
    assert not (sheet["bonds"] + sheet["equities"])[sheet["cash"] < 0].any(), "borrowed with something left to sell"


@quick(60)
@given(
    years=st.integers(2, 7),
    seed=st.integers(0, 1000),
    economy=ECONOMY,
    assets=ASSETS,
    company=COMPANY,
    lines=section({"a": LINE}, b=LINE),
)
def test_the_books_of_generated_studies_balance_on_every_path(**keys):
    found = series(study(paths=100, **keys))
    assert_books_balance(found)
    # Losses carried forward make the tax paid so far that on the highest cumulative profit so far.
    cumulative = np.cumsum(found["income/net_income"] + found["income/tax"], axis=0) - keys["company"].get(
        "tax_losses", 0
    )
    due = keys["company"]["tax_rate"] * np.maximum.accumulate(np.maximum(cumulative, 0))
    np.testing.assert_allclose(np.cumsum(found["income/tax"], axis=0), due, atol=1e-6)


def test_the_books_of_the_example_insurer_balance_on_every_path():
    assert_books_balance(series(ROOT / "configs/multiline.yaml", paths=1000))
