"""A year's fall in surplus taken apart by line and by risk, and capital allocated to the parts by co-TVaR."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from dfa_engine.analysis.estimates import Estimate, mean, quantile, reported, tail_mean
from dfa_engine.analysis.outcomes import Run
from dfa_engine.arrays import Floats

Parts = Iterator[tuple[str, Floats]]
_RISKS = ("premium", "reserve", "catastrophe", "credit")
_TAX = "tax_and_overheads"


def by_risk(run: Run, year: int) -> Parts:
    """Costs that add up to the year's fall in surplus, before dividends and new capital."""
    for risk in _RISKS:
        yield risk, run.read(("risks", risk), year)
    yield from beyond_underwriting(run, year)


def by_line(run: Run, year: int) -> Parts:
    """Each line's underwriting loss. With `beyond_underwriting`, they add up to the same."""
    for line in run.lines or ():
        costs = sum(run.read(("lines", line, name), year) for name in ("gross_incurred", "expenses", "ceded_premium"))
        gains = sum(
            run.read(("lines", line, name), year) for name in ("earned_premium", "ceded_incurred", "ceding_commission")
        )
        yield line, np.subtract(costs, gains)


def beyond_underwriting(run: Run, year: int) -> Parts:
    def income(name: str) -> Floats:
        return run.read(("income", name), year)

    market = -(income("investment_income") + income("unrealised_gains"))
    if run.basis == "economic":
        for row, sign in ((year, 1), (year + 1, -1)):
            market += sign * (run.surplus(row) - run.read(("balance_sheet", "surplus"), row))
    yield "market", market
    del market
    rest = income("investment_income") - income("net_income") - sum(run.read(("risks", risk), year) for risk in _RISKS)
    size = np.abs(income("earned_premium")) + np.abs(income("incurred_losses")) + np.abs(income("investment_income"))
    yield _TAX, np.where(np.abs(rest) > 1e-11 * size, rest, 0.0)  # not the rounding of the others


class _Tail:
    def __init__(self, fall: Floats, level: float) -> None:
        ordered = np.sort(fall)
        self.level, self.total, var = level, tail_mean(ordered, level), quantile(ordered, level)
        self._paths = np.flatnonzero(fall >= var.value)
        tied = fall[self._paths] == var.value
        # Paths that tie at the VaR share what is left of the tail equally.
        left = max(fall.size * (1 - level) - np.count_nonzero(~tied), 0.0)
        self._weights = np.where(tied, left / np.count_nonzero(tied), 1.0) / (1 - level)
        self._edge = (fall >= var.low) & (fall <= var.high)

    def share(self, part: Floats, is_risk: bool = True) -> dict[str, Any]:
        at_edge = part[self._edge].mean()
        influence = self._weights * (part[self._paths] - at_edge)
        allocated = Estimate.around(at_edge + influence.sum() / part.size, influence, part.size)
        profit = mean(0.0 - part)
        returned = None
        if is_risk and allocated.low > 0:
            ratio = profit.value / allocated.value
            effects = part / allocated.value
            effects[self._paths] += ratio * influence / allocated.value
            returned = Estimate.around(ratio, effects)
        # Tax is highest in the best years, so its own tail would only swell the diversification.
        alone = tail_mean(np.sort(part), self.level) if is_risk else allocated
        named = {"allocated": allocated, "stand_alone": alone, "profit": profit, "return_on_capital": returned}
        return {key: value for name, each in named.items() for key, value in reported(name, each).items()}

    def shares(self, parts: Iterable[tuple[str, Floats]], no_risk: str | None = None) -> dict[str, Any]:
        return {name: self.share(part, name != no_risk) for name, part in parts}

    def diversification(self, *groups: dict[str, Any]) -> float:
        return sum(each["stand_alone"] for group in groups for each in group.values()) - self.total.value


def allocate(run: Run, fall: Floats, level: float) -> dict[str, Any]:
    tail = _Tail(fall, level)
    risks = tail.shares(by_risk(run, 0), _TAX)
    other = {name: each for name, each in risks.items() if name not in _RISKS}
    found = {"total": tail.share(fall), "by_risk": {"risks": risks, "diversification": tail.diversification(risks)}}
    if run.lines is None:
        return found | {"by_line": None}
    lines = tail.shares(by_line(run, 0))
    return found | {"by_line": {"lines": lines, "other": other, "diversification": tail.diversification(lines, other)}}
