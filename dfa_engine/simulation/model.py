"""A study, fitted and tabulated, ready to run on any block of paths."""

from dfa_engine.accounts.statements import BalanceSheet, Income
from dfa_engine.assets.portfolio import PortfolioModel
from dfa_engine.claims.frequency import Group
from dfa_engine.economy.generator import EconomyModel
from dfa_engine.sampling.streams import Stream
from dfa_engine.simulation.line import LINE_STOCKS, LineModel, LineSeries
from dfa_engine.simulation.series import Series, series_of
from dfa_engine.study.settings import StudySettings


class Model:
    def __init__(self, study: StudySettings) -> None:
        self.study = study
        years, seed = study.years, study.seed
        # By name, so that the order of the study's keys does not change how totals round.
        self.lines = [LineModel(name, study.lines[name], years, seed) for name in sorted(study.lines)]
        self.groups = {
            name: Group(group, Stream(seed, "covariance_groups", name))
            for name, group in study.covariance_groups.items()
        }
        self.economy = EconomyModel(
            study.economy,
            Stream(seed, "economy"),
            years,
            blends=[line.index for line in study.lines.values()],
            payment_years=max((line.horizon for line in self.lines), default=0),
            bond_years=study.assets.bond_years(),
        )
        equity = study.economy.equity
        self.portfolio = PortfolioModel(study.assets, years, equity.dividend_yield if equity else 0.0)
        self.layout = self._layout()
        self.warnings = [text for line in self.lines for kind in line.claim_types.values() for text in kind.warnings]

    def _layout(self) -> list[Series]:
        """Causes before effects, so that the first series to go wrong names the source."""
        rates = ("short_rate", "long_rate")
        layout = series_of(("economy",), (*rates, "inflation", "equity_return"), rates)
        for name in self.study.economy.indices:
            layout += series_of(("economy", "indices", name), ["inflation"])
        for name in self.study.lines:
            layout += series_of(("lines", name), LineSeries._fields, LINE_STOCKS)
        layout += series_of(("income",), Income._fields)
        return layout + series_of(("balance_sheet",), BalanceSheet._fields, BalanceSheet._fields)

    def stored(self) -> list[Series]:
        if self.study.output.detail == "full":
            return self.layout
        return [series for series in self.layout if series.group in (("income",), ("balance_sheet",))]
