"""The insurance side of a year: claims, catastrophes, reserves and reinsurance."""

import numpy as np

from dfa_engine.accounts.management import Management
from dfa_engine.accounts.statements import Insurance
from dfa_engine.claims.frequency import Conditions
from dfa_engine.economy.generator import Economy
from dfa_engine.reinsurance.account import RISKS, TreatySeries
from dfa_engine.reinsurance.programme import PerilSeries, Programme
from dfa_engine.reinsurance.reinsurers import Reinsurer
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.simulation.line import Line
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.series import Block
from dfa_engine.underwriting.cycle import Cycle


class Business:
    def __init__(self, model: Model, economy: Economy, drivers: Drivers, block: Block) -> None:
        study, paths = model.study, block.paths
        self._model, self._drivers, self._block = model, drivers, block
        self._series = {line.name: block.group("lines", line.name) for line in model.lines}
        self._cycles = {
            name: Cycle(each, model.root.child("cycles", name), paths) for name, each in study.cycles.items()
        }
        cycles = {"": Cycle(None, model.root, paths), **self._cycles}
        self._lines = {
            line.name: Line(line, economy, paths, drivers, cycles[line.settings.cycle or ""], self._series[line.name])
            for line in model.lines
        }
        self._reinsurers = {
            name: Reinsurer(settings, model.root.child("reinsurers", name), len(paths))
            for name, settings in study.reinsurers.items()
        }
        treaties = {name: TreatySeries(**block.group("reinsurance", name)) for name in study.reinsurance}
        perils = {name: PerilSeries(**block.group("catastrophes", name)) for name in study.catastrophes}
        self._programme = Programme(
            model.structure, self._lines, self._reinsurers, economy.payment_discounts, treaties, perils, study.years
        )
        self._totals = np.zeros((len(Insurance._fields), len(paths)))
        self._risks = np.zeros((len(RISKS), len(paths)))

    def open(self) -> Insurance:
        self._programme.open()
        return self._report(0)

    def set_rates(self, year: int, management: Management | None) -> None:
        """Move the market, and price on the last year end's books."""
        for name, cycle in self._cycles.items():
            cycle.advance(year)
            self._block.group("cycles", name)["phase"][year] = cycle.phase
        for name, line in self._lines.items():
            line.set_rates(year, management.most("max_growth", name) if management else None)

    def incur(self, year: int) -> None:
        """Write the premium, draw the year's claims and events, and book them and the earlier years' gross."""
        model, paths = self._model, self._block.paths
        groups = {name: group.draw(year, paths) for name, group in model.groups.items()}
        conditions = Conditions(paths, groups, self._drivers, self._block.tally)
        for line in self._lines.values():
            line.draw(year, conditions, model.structure)
        at_risk = {name: line.at_risk(year) for name, line in self._lines.items()} if model.perils else {}
        self._events = {name: peril.draw(year, conditions, at_risk) for name, peril in model.perils.items()}
        for line in self._lines.values():
            line.book_gross(year, self._events)

    def cede(self, year: int) -> Insurance:
        if self._reinsurers:
            nothing = np.zeros(len(self._block.paths))
            incurred = sum((series["gross_incurred"][year] for series in self._series.values()), nothing)
            earned = sum((series["earned_premium"][year] for series in self._series.values()), nothing)
            for name, reinsurer in self._reinsurers.items():
                defaults = self._block.group("reinsurers", name)["defaults"]
                defaults[year] = reinsurer.advance(year, incurred, earned, self._drivers)
        self._risks[:] = 0.0
        self._programme.advance(year, self._events, self._risks)
        insurance = self._report(year + 1)
        for series, costs in zip(self._block.group("risks").values(), self._risks, strict=True):
            series[year] = costs
        return insurance

    def _report(self, row: int) -> Insurance:
        self._totals[:] = 0.0
        insurance = Insurance(*self._totals)
        for name, line in self._lines.items():
            line.report(row, self._programme.ceded(name), insurance, self._risks)
        return insurance
