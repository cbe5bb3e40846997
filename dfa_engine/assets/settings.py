"""The assets section of a study."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from dfa_engine.assets.ladder import LadderSettings
from dfa_engine.errors import suggest
from dfa_engine.schema.numbers import Amount, Share, Term
from dfa_engine.schema.settings import Context, Named, Problem, Settings, name_of, problem, require_whole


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


class TargetMixSettings(Settings):
    cash: Share = Field(0, description="Shares of all investments at market value, which add up to 100%.")
    equities: Share = Field(0, description="The same.")
    bonds: Named[Share] = Field({}, description="The same, by the names under `assets.bonds`.")
    tolerance: Share = Field(
        0, description="Nothing is sold to restore the mix until some share is further off than this."
    )

    def problems(self, context: Context) -> Iterator[Problem]:
        try:
            require_whole([self.cash, self.equities, *self.bonds.values()], "the shares")
        except ValueError as error:
            yield problem((), str(error))


class AssetSettings(Settings):
    cash: Amount = Field(0, description="Earns the short rate.")
    bonds: Named[LadderSettings] = Field({}, description="Classes of bonds, priced off each path's yield curve.")
    equities: Amount = Field(0, description="Market value, which is also taken as their cost for tax.")
    equities_abroad: dict[Annotated[str, name_of("currency")], Share] = Field(
        {}, description="The share of them that is kept in each other currency."
    )
    other: Amount = Field(0, description="Assets that earn nothing and are never sold.")
    minimum_cash: Amount = Field(0, description="Cash above it is spare. Below it, investments are sold.")
    reinvestment: ReinvestmentSettings = Field(ReinvestmentSettings(), description="Without it, cash stays cash.")
    target_mix: TargetMixSettings | None = Field(None, description="Or a mix that is restored at each year end.")

    def buys(self, name: str) -> tuple[int, ...]:
        """The maturities that are added to a class."""
        ladder = self.bonds[name]
        return (
            ladder.new_maturities or (ladder.longest(),) if self.target_mix and self.target_mix.bonds.get(name) else ()
        )

    def bond_years(self) -> int:
        """The longest maturity ever held."""
        held = [term for name, ladder in self.bonds.items() for term in (ladder.longest(), *self.buys(name))]
        return max([*held, *self.reinvestment.maturities], default=0)

    def has_classes(self) -> bool:
        """Whether its bonds differ in more than their terms."""
        return bool(
            self.target_mix
            or any(ladder.credit or ladder.prepayment or ladder.currency for ladder in self.bonds.values())
        )

    def holds_equities(self) -> bool:
        return bool(self.equities or (self.target_mix or self.reinvestment).equities)

    def problems(self, context: Context) -> Iterator[Problem]:
        targets = self.target_mix.bonds if self.target_mix else {}
        if self.target_mix and self.given("reinvestment"):
            yield problem("target_mix", "cannot be given with reinvestment; remove one of them")
        if sum(self.equities_abroad.values()) > 1 + 1e-9:
            yield problem("equities_abroad", "the shares add up to more than 100%")
        for name in targets.keys() - self.bonds.keys():
            yield problem(("target_mix", "bonds", name), f"is no name under assets.bonds; {suggest(name, self.bonds)}")
        for name, ladder in self.bonds.items():
            if ladder.new_maturities and name not in targets:
                yield problem(("bonds", name, "new_maturities"), "does not apply unless target_mix names these bonds")
