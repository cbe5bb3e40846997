"""The assets section of a study."""

from collections.abc import Iterator

from pydantic import Field

from dfa_engine.assets.bonds import LadderSettings
from dfa_engine.schema.numbers import Amount, Share, Term
from dfa_engine.schema.settings import Context, Named, Problem, Settings, problem


class ReinvestmentSettings(Settings):
    bonds: Share = Field(0, description="The share of spare cash that buys par bonds at each year end.")
    maturities: tuple[Term, ...] = Field((), description="Of those bonds, in equal parts.")
    equities: Share = Field(0, description="The share that buys equities.")

    def problems(self, context: Context) -> Iterator[Problem]:
        if self.bonds + self.equities > 1 + 1e-9:
            yield problem((), f"bonds and equities add up to {self.bonds + self.equities:.1%}, which is above 100%")
        if self.bonds and not self.maturities:
            yield problem("maturities", "is required to buy bonds, as in maturities: [5]")
        if self.maturities and not self.given("bonds"):
            yield problem("bonds", "is required with maturities")


class AssetSettings(Settings):
    cash: Amount = Field(0, description="Earns the short rate.")
    bonds: Named[LadderSettings] = Field({}, description="Ladders, priced off each path's yield curve.")
    equities: Amount = Field(0, description="Market value, which is also taken as their cost for tax.")
    other: Amount = Field(0, description="Assets that earn nothing and are never sold.")
    minimum_cash: Amount = Field(0, description="Cash above it is spare. Below it, investments are sold.")
    reinvestment: ReinvestmentSettings = Field(ReinvestmentSettings(), description="Without it, cash stays cash.")

    def bond_years(self) -> int:
        """The longest maturity ever held."""
        held = [maturity for ladder in self.bonds.values() for maturity in ladder.maturities]
        return max([*held, *self.reinvestment.maturities], default=0)
