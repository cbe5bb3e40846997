"""The year loop. A block is a pure function of the model and a range of paths."""

import numpy as np

from dfa_engine.accounts.books import Books, first_imbalance
from dfa_engine.accounts.statements import BalanceSheet, Income
from dfa_engine.assets.portfolio import Portfolio
from dfa_engine.economy.generator import Economy
from dfa_engine.economy.inflation import GENERAL
from dfa_engine.errors import InputError
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.simulation.business import Business
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.series import Block, Series
from dfa_engine.study.document import dotted


@np.errstate(all="ignore")  # a number that is not finite is reported below, with its source
def project(model: Model, paths: range, years: int | None = None) -> Block:
    """Run the study's years, or only the first `years`."""
    study = model.study
    block = Block(model.layout, study.years, paths)
    sheet, income = BalanceSheet(**block.group("balance_sheet")), Income(**block.group("income"))
    drivers = Drivers(model.copulas, paths)
    economy = Economy(model.economy, paths, drivers)
    business = Business(model, economy, drivers, block)
    books = Books(study.company, study.assets.other, Portfolio(model.portfolio, economy, len(paths)), sheet, income)

    _record(economy, 0, block)
    books.open(business.open())

    for year in range(study.years if years is None else years):
        economy.advance(year)
        business.incur(year)
        insurance = business.cede(year)
        books.close(year, insurance, block.tally)
        _record(economy, year + 1, block)

    block.tally.update(economy.tally)
    _require_finite(block, study.start_year)
    if years is None and (year := first_imbalance(sheet, income)) >= 0:
        raise RuntimeError(f"the books do not balance in {study.start_year + year}; this is a fault in dfa_engine")
    return block


def _record(economy: Economy, row: int, block: Block) -> None:
    series = block.group("economy")
    series["short_rate"][row], series["long_rate"][row] = economy.short_rate, economy.long_rate
    if row:
        series["equity_return"][row - 1] = economy.equity_return
        for name, rates in economy.index_rates.items():
            (series if name == GENERAL else block.group("economy", "indices", name))["inflation"][row - 1] = rates


def _require_finite(block: Block, start_year: int) -> None:
    if np.isfinite(block.rows.sum()):
        return
    found: list[tuple[int, int, Series, int, float]] = []
    for series, values in block.series.items():
        is_inflation = series.name == GENERAL
        for row, path in np.argwhere(~np.isfinite(values) | (is_inflation & (values <= -1)))[:1]:
            found.append((row - series.is_stock, len(found), series, path, values[row, path]))
    if found:
        year, _, series, path, value = min(found)
        raise InputError(
            f"{dotted((*series.group, series.name))} is {value:g} in {start_year + year} on path {block.paths[path]}, "
            "so the run cannot go on; check the sizes and volatilities behind it"
        )
