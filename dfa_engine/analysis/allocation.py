"""A year's fall in surplus taken apart by line and by risk, and its VaR and TVaR allocated to the parts."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from dfa_engine.analysis import capital
from dfa_engine.analysis.estimates import (
    FEWEST_FOR_INTERVAL,
    FEWEST_IN_TAIL,
    Estimate,
    is_nearly_constant,
    is_thin,
    mean,
    over_replicates,
    rank_of,
    reported,
)
from dfa_engine.analysis.outcomes import Run
from dfa_engine.arrays import Floats

Parts = Iterator[tuple[str, Floats]]
_RISKS = ("premium", "reserve", "catastrophe", "credit")
_TAX = "tax_and_overheads"


def by_risk(run: Run, year: int) -> Parts:
    """Costs that add up to the year's fall in surplus, before dividends and new capital."""
    for risk in _RISKS:
        yield risk, run.read(("economic_risks" if run.discounts_risks else "risks", risk), year)
    yield from beyond_underwriting(run, year)


def by_line(run: Run, year: int) -> Parts:
    """Each line's underwriting loss. With `beyond_underwriting`, they add up to the same."""
    for line in run.lines or ():
        costs = sum(run.read(("lines", line, name), year) for name in ("gross_incurred", "expenses", "ceded_premium"))
        gains = sum(
            run.read(("lines", line, name), year) for name in ("earned_premium", "ceded_incurred", "ceding_commission")
        )
        loss = np.subtract(costs, gains)
        if run.discounts_risks:
            loss += run.read(("lines", line, "economic_adjustment"), year)
        yield line, loss


def beyond_underwriting(run: Run, year: int) -> Parts:
    def income(name: str) -> Floats:
        return run.read(("income", name), year)

    market = -(income("investment_income") + income("unrealised_gains"))
    if run.basis == "economic":
        for row, sign in ((year, 1), (year + 1, -1)):
            market += sign * (run.surplus(row) - run.read(("balance_sheet", "surplus"), row))
    if run.discounts_risks:
        for risk in _RISKS:
            market -= run.read(("economic_risks", risk), year) - run.read(("risks", risk), year)
        # What is left of the balance sheets' rounding is no market risk.
        market[np.abs(market) < 1e-11 * np.abs(run.read(("balance_sheet", "total_liabilities"), year + 1))] = 0.0
    yield "market", market
    del market
    rest = income("investment_income") - income("net_income") - sum(run.read(("risks", risk), year) for risk in _RISKS)
    size = np.abs(income("earned_premium")) + np.abs(income("incurred_losses")) + np.abs(income("investment_income"))
    yield _TAX, np.where(np.abs(rest) > 1e-11 * size, rest, 0.0)  # not the rounding of the others


def _hides_its_spread(part: Floats, chosen: Floats) -> bool:
    """Whether a part varies, but hardly on the chosen paths. A rare risk may have missed them by chance."""
    return is_nearly_constant(chosen) and np.ptp(part) > 1e-9 * np.abs(chosen).max()


class _AtVar:
    """Each part's mean where the company's fall equals its VaR, read off a line fitted to the paths near it.

    The parts' lines add up to the fall itself, so their shares add up to the VaR exactly.
    """

    def __init__(self, fall: Floats, level: float, var: Estimate) -> None:
        self._var = var
        beyond = fall.size * (1 - level)
        # A wider band has less noise but more bias, so it narrows against the tail as the paths grow.
        reach = max(int(min(beyond / 2, beyond**0.8)), FEWEST_FOR_INTERVAL // 2)
        place = rank_of(fall.size, level) - 1
        places = [max(place - reach, 0), min(place + reach, fall.size - 1)]
        lowest, highest = np.partition(fall, places)[places]
        self._paths = np.flatnonzero((fall >= lowest) & (fall <= highest))
        self._gaps = fall[self._paths] - var.value
        centred = self._gaps - self._gaps.mean()
        self._slope_weights = centred / (np.square(centred).sum() or 1.0)
        tied = self._gaps == 0
        if np.count_nonzero(tied) >= FEWEST_FOR_INTERVAL:  # enough paths lie at the VaR itself
            self._weights = tied / np.count_nonzero(tied)
        else:
            self._weights = 1 / self._paths.size - self._gaps.mean() * self._slope_weights

    def share(self, part: Floats) -> Estimate:
        """Its error is the part's scatter about its line, and the VaR's own error along that line."""
        near = part[self._paths]
        value = float(near[0] + (self._weights * (near - near[0])).sum())
        if _hides_its_spread(part, near):
            return Estimate(value)
        slope = float((self._slope_weights * (near - value)).sum())
        residuals = near - value - slope * self._gaps
        scatter = Estimate.around(value, near.size * self._weights * residuals)
        return scatter.plus(self._var.errors().times(slope))


class _Tail:
    """The company's worst paths, and each part's share of the capital that they call for."""

    def __init__(self, fall: Floats, level: float, replicates: int) -> None:
        self._level = level
        self._is_thin = is_thin(fall.size, level, FEWEST_FOR_INTERVAL)
        self._replicates = 0 if is_thin(fall.size, level, FEWEST_IN_TAIL) else replicates
        var, self.total = capital.tail(fall, level, replicates)
        self._var = var
        self._at_var = _AtVar(fall, level, var)
        self._paths = np.flatnonzero(fall >= var.value)
        tied = fall[self._paths] == var.value
        # Paths that tie at the VaR share what is left of the tail equally.
        left = max(fall.size * (1 - level) - np.count_nonzero(~tied), 0.0)
        self._weights = np.where(tied, left / np.count_nonzero(tied), 1.0) / (1 - level)

    def _around(self, value: float, influence: Floats, is_rough: bool) -> Estimate:
        if is_rough:
            return Estimate(value)
        if self._replicates:
            return over_replicates(value, influence, self._replicates)
        return Estimate.around(value, influence)

    def share(self, part: Floats, is_risk: bool = True, is_company: bool = False) -> dict[str, Any]:
        """The company's own VaR and TVaR are those that head the summary, with the same intervals."""
        of_var = self._var if is_company else self._at_var.share(part)
        influence = np.zeros(part.size)
        influence[self._paths] = self._weights * (part[self._paths] - of_var.value)
        is_rough = self._is_thin or (not is_company and _hides_its_spread(part, part[self._paths]))
        allocated = self.total
        if not is_company:
            allocated = self._around(of_var.value + float(influence.mean()), influence, is_rough)
        gain = mean(0.0 - part)
        returned = None
        if is_risk and allocated.value > 0 and (is_rough or not allocated.has_interval):
            returned = Estimate(gain.value / allocated.value)
        elif is_risk and allocated.low > 0:
            ratio = gain.value / allocated.value
            returned = Estimate.around(ratio, -(part + ratio * influence) / allocated.value)
        # Tax is highest in the best years, so its own tail would only swell the diversification.
        alone = capital.tail(part, self._level, self._replicates)[1] if is_risk else allocated
        influence -= part + gain.value
        named = {
            "allocated": allocated,
            "allocated_from_mean": self._around(allocated.value + gain.value, influence, is_rough),
            "allocated_var": of_var,
            "allocated_var_from_mean": of_var.plus(gain),
            "stand_alone": alone,
            "profit": gain,
            "return_on_capital": returned,
        }
        return {key: value for name, each in named.items() for key, value in reported(name, each).items()}

    def shares(self, parts: Iterable[tuple[str, Floats]], no_risk: str | None = None) -> dict[str, Any]:
        return {name: self.share(part, name != no_risk) for name, part in parts}

    def diversification(self, *groups: dict[str, Any]) -> float:
        return sum(each["stand_alone"] for group in groups for each in group.values()) - self.total.value


def allocate(run: Run, fall: Floats, level: float) -> dict[str, Any]:
    tail = _Tail(fall, level, run.replicates)
    risks = tail.shares(by_risk(run, 0), _TAX)
    other = {name: each for name, each in risks.items() if name not in _RISKS}
    total = tail.share(fall, is_company=True)
    found = {"total": total, "by_risk": {"risks": risks, "diversification": tail.diversification(risks)}}
    if run.lines is None:
        return found | {"by_line": None}
    lines = tail.shares(by_line(run, 0))
    return found | {"by_line": {"lines": lines, "other": other, "diversification": tail.diversification(lines, other)}}
