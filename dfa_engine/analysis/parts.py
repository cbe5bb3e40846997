"""A year's fall in surplus, before dividends and new capital, taken apart by risk and by line."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dfa_engine.analysis.outcomes import Run
from dfa_engine.arrays import Floats

UNDERWRITING_RISKS = ("premium", "reserve", "catastrophe", "credit")
TAX = "tax_and_overheads"
Parts = dict[str, Callable[[Run, int], Floats]]  # by name, each path's cost in a year


def by_risk() -> Parts:
    """Costs that add up to the year's fall."""
    underwriting: Parts = {risk: partial(_risk, risk) for risk in UNDERWRITING_RISKS}
    return underwriting | {"market": _market, TAX: _tax_and_overheads}


def by_line(run: Run) -> Parts:
    """Each line's underwriting loss. Together they take the place of the underwriting risks."""
    return {line: partial(_line, line) for line in run.lines or ()}


def _risk(risk: str, run: Run, year: int) -> Floats:
    return run.read(("economic_risks" if run.discounts_risks else "risks", risk), year)


def _line(line: str, run: Run, year: int) -> Floats:
    def own(name: str) -> Floats:
        return run.read(("lines", line, name), year)

    costs = own("gross_incurred") + own("expenses") + own("ceded_premium")
    gains = own("earned_premium") + own("ceded_incurred") + own("ceding_commission")
    loss = costs - gains
    if run.discounts_risks:
        loss += own("economic_adjustment")
    return loss


def _market(run: Run, year: int) -> Floats:
    market = -(run.read(("income", "investment_income"), year) + run.read(("income", "unrealised_gains"), year))
    if run.basis == "economic":
        for row, sign in ((year, 1), (year + 1, -1)):
            market += sign * (run.surplus(row) - run.read(("balance_sheet", "surplus"), row))
    if run.discounts_risks:
        for risk in UNDERWRITING_RISKS:
            market -= run.read(("economic_risks", risk), year) - run.read(("risks", risk), year)
        # What is left of the balance sheets' rounding is no market risk.
        market[np.abs(market) < 1e-11 * np.abs(run.read(("balance_sheet", "total_liabilities"), year + 1))] = 0.0
    return market


def _tax_and_overheads(run: Run, year: int) -> Floats:
    def income(name: str) -> Floats:
        return run.read(("income", name), year)

    invested = income("investment_income")
    underwriting = sum(run.read(("risks", risk), year) for risk in UNDERWRITING_RISKS)
    rest = invested - income("net_income") - underwriting
    size = np.abs(income("earned_premium")) + np.abs(income("incurred_losses")) + np.abs(invested)
    return np.where(np.abs(rest) > 1e-11 * size, rest, 0.0)  # not the rounding of the others
