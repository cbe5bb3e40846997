"""A line's stored series, and how a year's figures are entered in them and in the company's."""

from typing import NamedTuple

from dfa_engine.accounts.statements import Insurance
from dfa_engine.arrays import Floats
from dfa_engine.kernels import inline, kernel
from dfa_engine.reinsurance.ledger import CEDED_PREMIUM, COMMISSION
from dfa_engine.reinsurance.risks import CATASTROPHE_RISK, PREMIUM_RISK, RESERVE_RISK
from dfa_engine.reserves.unit import DISCOUNTED, PAID, RESERVE, Booked


class LineSeries(NamedTuple):
    written_premium: Floats
    earned_premium: Floats
    expenses: Floats
    claim_count: Floats
    gross_paid: Floats
    gross_incurred: Floats
    ceded_premium: Floats
    ceding_commission: Floats
    ceded_paid: Floats
    ceded_incurred: Floats
    gross_reserve: Floats
    ceded_reserve: Floats


LINE_STOCKS = ("gross_reserve", "ceded_reserve")


@kernel
def enter_gross(old: Booked, new: Booked, loaded: float, row: int, line: LineSeries) -> None:
    """`loaded` adds the loss adjustment expense."""
    reserve = line.gross_reserve[row]
    for path in range(reserve.size):
        reserve[path] = loaded * (old.reserve[path] + new.reserve[path])
    paid, incurred, before = line.gross_paid[row - 1], line.gross_incurred[row - 1], line.gross_reserve[row - 1]
    for path in range(reserve.size if row else 0):
        paid[path] = loaded * (old.paid[path] + new.paid[path])
    for path in range(reserve.size if row else 0):
        incurred[path] = paid[path] + (reserve[path] - before[path])


@kernel
def enter_stocks(
    discounted: Floats, ceded: Floats, unearned: Floats, row: int, line: LineSeries, company: Insurance
) -> None:
    _copy(line.ceded_reserve[row], ceded[RESERVE])
    _add(company.loss_reserves, line.gross_reserve[row])
    _add(company.recoverable, ceded[RESERVE])
    _add_net(company.discounted_net_reserves, discounted, ceded[DISCOUNTED])
    _add(company.unearned_premium, unearned)


@kernel
def enter_flows(
    ceded: Floats, first_booked: Floats, year: int, line: LineSeries, company: Insurance, risks: Floats
) -> None:
    paid, premium, commission = ceded[PAID], ceded[CEDED_PREMIUM], ceded[COMMISSION]
    gross, earned, expenses = line.gross_incurred[year], line.earned_premium[year], line.expenses[year]
    incurred, opening, closing = line.ceded_incurred[year], line.ceded_reserve[year], line.ceded_reserve[year + 1]
    for path in range(incurred.size):
        incurred[path] = paid[path] + (closing[path] - opening[path])
    _copy(line.ceded_paid[year], paid)
    _copy(line.ceded_premium[year], premium)
    _copy(line.ceding_commission[year], commission)

    _add_net(company.premium_received, line.written_premium[year], premium)
    _add_net(company.earned_premium, earned, premium)
    _add_net(company.expenses, expenses, commission)
    _add_net(company.losses_paid, line.gross_paid[year], paid)
    _add_net(company.incurred_losses, gross, incurred)

    claims, catastrophes = first_booked[0], first_booked[1]
    premium_risk, reserve_risk = risks[PREMIUM_RISK], risks[RESERVE_RISK]
    for path in range(claims.size):
        premium_risk[path] += claims[path] + expenses[path] - earned[path]
    _add(risks[CATASTROPHE_RISK], catastrophes)
    for path in range(claims.size):
        reserve_risk[path] += gross[path] - claims[path] - catastrophes[path]


# One loop over all of a line's series would touch too many arrays to vectorise.
@inline
def _copy(series: Floats, amounts: Floats) -> None:
    for path in range(series.size):
        series[path] = amounts[path]


@inline
def _add(total: Floats, amounts: Floats) -> None:
    for path in range(total.size):
        total[path] += amounts[path]


@inline
def _add_net(total: Floats, gross: Floats, ceded: Floats) -> None:
    for path in range(total.size):
        total[path] += gross[path] - ceded[path]
