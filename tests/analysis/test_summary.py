import numpy as np
import pytest

from tests.oracles import claims_line
from tests.support import series, stats, study

LINE = claims_line({"mean": 10, "contagion": 0.1}, {"distribution": "lognormal", "mean": 10, "cv": 1}) | {
    "premium": {"written": 115},
    "payment_pattern": [0.5, 0.5],
    "reserves": {"model": "linked", "payments": [50, 50], "total_sd": [10, 15]},
    "reinsurance_recoverable": 20,
}
STUDY = study(
    years=4,
    paths=4000,
    economy={"short_rate": 0.05},
    assets={"cash": 150},
    company={"dividends": 8, "capital_injections": [3, 0, 30, 0]},
    lines={"a": LINE},
)


def var_and_tvar(falls):
    ordered = np.sort(falls)
    return pytest.approx((ordered[-21], ordered[-20:].mean()))


@pytest.mark.parametrize(
    ("basis", "name", "threshold"), [("statutory", "surplus", 0), ("economic", "economic_surplus", 25)]
)
def test_the_summary_matches_brute_force_on_the_stored_paths(basis, name, threshold):
    source = STUDY | {"basis": basis, "ruin_threshold": threshold}
    summary, found = stats(source), series(source)
    opening, surplus = found[f"balance_sheet/{name}"][0, 0], found[f"balance_sheet/{name}"][1:]
    ruined = np.logical_or.accumulate(surplus < threshold)
    assert (ruined[-1] & (surplus[-1] > threshold)).any(), "some paths must recover, to show that ruin is first passage"
    assert summary["ruin"]["probability"] == pytest.approx(ruined.mean(axis=1))
    assert summary["ruin"]["first_ruin"] == pytest.approx(np.diff(ruined.mean(axis=1), prepend=0))
    assert summary["ruin"]["mean_time"] == pytest.approx(ruined.argmax(axis=0)[ruined[-1]].mean() + 1)
    assert summary["policyholder_deficit"]["expected"] == pytest.approx(np.maximum(-surplus, 0).mean(axis=1))
    assert summary["surplus"]["opening"] == opening
    assert summary["surplus"]["mean"] == pytest.approx(surplus.mean(axis=1))
    for key, figures in summary["surplus"]["percentiles"].items():
        assert figures["value"] == list(np.sort(surplus)[:, round(40 * float(key)) - 1])
    falls = opening - surplus - np.cumsum([5, 8, -22, 8])[:, None]
    capital = summary["capital"]
    for figures, fall in (
        (capital, falls[0]),
        (capital["horizon"], falls[-1]),
        (capital["deepest"], falls.max(axis=0)),
    ):
        assert (figures["var"], figures["tvar"]) == var_and_tvar(fall)
    paid, reserve = (found[f"lines/a/gross_{x}"] - found[f"lines/a/ceded_{x}"] for x in ("paid", "reserve"))
    discount = np.exp(-0.05 / 2) if basis == "economic" else 1.0  # all that is unpaid falls due in the next year
    losses = paid[0] + discount * reserve[1]
    assert capital["meyers"]["expected_losses"] == pytest.approx(losses.mean())
    assert capital["meyers"]["standard_deviation"] == pytest.approx(2.32 * losses.std(ddof=1))


@pytest.mark.parametrize(("cash", "probability"), [(0.3, 0), (0.2999999, 1)])
def test_a_surplus_of_exactly_the_threshold_is_not_ruin(cash, probability):
    lines = {"a": {"reserves": {"model": "linked", "payments": [0.1, 0.2]}}}
    assert (
        stats(study(years=2, paths=5, assets={"cash": cash}, lines=lines))["ruin"]["probability"] == [probability] * 2
    )


@pytest.mark.parametrize(("paths", "warned"), [(9999, True), (10_000, False)])
def test_a_tail_that_rests_on_too_few_paths_says_so(paths, warned):
    assert any("paths lie beyond" in text for text in stats(STUDY, paths=paths)["warnings"]) == warned


def test_meyers_formulas_on_the_economic_basis_are_discounted_and_ignore_what_is_carried():
    source = study(
        years=2,
        basis="economic",
        economy={"short_rate": 0.05},
        lines={"a": {"reserves": {"model": "linked", "payments": [50, 50], "total_sd": [10, 15]}}},
    )
    found = series(source)
    losses = found["lines/a/gross_paid"][0] + found["lines/a/gross_reserve"][1] * np.exp(-0.05 / 2)
    meyers = stats(source)["capital"]["meyers"]
    assert meyers["expected_losses"] == pytest.approx(losses.mean())
    with_margin = stats(source, {"lines.a.reserves.carried": 130})["capital"]["meyers"]
    for name in ("expected_losses", "ruin", "deficit", "standard_deviation"):
        assert with_margin[name] == pytest.approx(meyers[name])
