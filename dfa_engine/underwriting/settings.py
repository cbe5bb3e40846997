"""The keys of a line that say what it writes, and at what cost."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.economy.inflation import GENERAL, Blend, Slope
from dfa_engine.schema.numbers import Amount, Share, whole
from dfa_engine.schema.settings import Context, Keys, Named, Problem, Settings, name_of, problem
from dfa_engine.underwriting.cycle import PHASES, Phase, in_order
from dfa_engine.underwriting.expenses import ExpenseSettings
from dfa_engine.underwriting.market import MarketSettings
from dfa_engine.underwriting.plan import Levers, LinePlan
from dfa_engine.underwriting.premium import PremiumSettings
from dfa_engine.underwriting.pricing import JurisdictionSettings, PricingSettings
from dfa_engine.underwriting.profit_sharing import YEARS_BACK, PastYear, SharingPlan
from dfa_engine.underwriting.renewals import RenewalSettings
from dfa_engine.underwriting.residual_market import ResidualMarketSettings

SHARING = ("policyholder_dividends", "contingent_commissions")
_ON_PREMIUM = ("market", "pricing", "jurisdiction", "renewals", *SHARING, "residual_market")


class UnderwritingSettings(Settings):
    premium: PremiumSettings | None = Field(None, description="Gross premium.")
    unearned_premium: Amount = Field(0, description="At the opening date. It is earned in the first year.")
    expenses: ExpenseSettings = Field(ExpenseSettings(), description="The line's own expenses.")
    index: Blend = Field(
        {GENERAL: 1.0}, description="What inflates the line's payments: a name, or names with weights."
    )
    currency: Annotated[str, name_of("currency")] | None = Field(
        None, description="Of its premium and claims, if not the home one. Give amounts at today's exchange rate."
    )
    loss_adjustment: Share = Field(
        0, description="A share of gross losses, old and new. It is paid and reserved with them, and not ceded."
    )
    cycle: Annotated[str, name_of("cycle")] | None = Field(None, description="The cycle whose phase it follows.")
    market: MarketSettings = Field(MarketSettings(), description="A figure by phase may be one number for all.")
    pricing: PricingSettings = Field(
        PricingSettings(method="market"), description="A word is its `method`. Without it, `market`."
    )
    jurisdiction: JurisdictionSettings = Field(JurisdictionSettings(), description="Limits on rate changes.")
    renewals: RenewalSettings | None = Field(None, description="New business apart from renewals.")
    unemployment_effect: Slope = Field(0, description="The rise in claim frequency for each point of unemployment.")
    policyholder_dividends: Named[SharingPlan] = Field({}, description="Plans that pay on the last two years' results.")
    contingent_commissions: Named[SharingPlan] = Field({}, description="The same, for agents.")
    history: dict[Annotated[int, BeforeValidator(whole(1, 9100))], PastYear] = Field(
        {}, description="The two years before the study, by year, for those plans."
    )
    residual_market: ResidualMarketSettings | None = Field(None, description="A number is a share of earned premium.")

    def plan(self, levers: Levers) -> LinePlan:
        premium = self.premium or PremiumSettings(written=0)
        return LinePlan(premium, self.unearned_premium, self.expenses, levers, self.market.elasticity)

    def reacts(self) -> bool:
        """Whether its premium, expenses or claim frequency can leave the plan."""
        return bool(
            self.given(*_ON_PREMIUM, "unemployment_effect", "currency") or (self.premium and self.premium.index)
        )

    def price_levels(self) -> list[dict[str, float]]:
        return [self.index, *([self.premium.index] if self.premium and self.premium.index else [])]

    def _by_phase(self) -> Iterator[tuple[Keys, dict[Phase, float]]]:
        yield from ((("market", key), value) for key, value in self.market if isinstance(value, dict))
        yield from (((key, name, "share"), plan.share) for key in SHARING for name, plan in getattr(self, key).items())

    def problems(self, context: Context) -> Iterator[Problem]:
        if self.given("index") and not context.has_inflation:
            yield problem("index", "does not apply: the study has no economy.inflation")
        if self.currency and any(blend.keys() != {GENERAL} for blend in self.price_levels()):
            yield problem("currency", "has only its own inflation, so the line can follow no other index")
        if self.unemployment_effect and not context.has_unemployment:
            yield problem("unemployment_effect", "does not apply: the study has no economy.unemployment")
        if not self.premium:
            keys = [("expenses", key) for key in self.expenses.given("variable", "stepped")]
            yield from (problem(key, "does not apply without premium") for key in self.given(*_ON_PREMIUM))
            yield from (problem(key, "does not apply without premium") for key in keys)
        if self.expenses.given("per_unit") and not (self.premium and self.premium.exposure):
            yield problem(("expenses", "per_unit"), "needs premium as exposure and rate")
        yield from self._cycle_problems()
        yield from self._pricing_problems(context)
        yield from self._sharing_problems(context)

    def _cycle_problems(self) -> Iterator[Problem]:
        varying: list[Keys] = [keys for keys, figures in self._by_phase() if np.ptp(in_order(figures))]
        varying += [("residual_market",)] if self.residual_market and not self.residual_market.is_flat() else []
        if not self.cycle:
            yield from (problem(keys, "differs by phase, so the line needs a cycle") for keys in varying)

    def _pricing_problems(self, context: Context) -> Iterator[Problem]:
        method = self.pricing.method
        if "market" not in method and not self.market.elasticity:
            keys = [("market", key) for key in self.market.given("price", "price_slope")]
            if self.premium and self.premium.given("rate_change") and not self.premium.is_by_year():
                keys.append(("premium", "rate_change"))
            cause = f"is the market's, and has no effect under method: {method} without market.elasticity"
            yield from (problem(key, cause) for key in keys)
        if "inflation" in method and not context.has_inflation:
            yield problem(("pricing", "method"), "needs economy.inflation")

    def plan_problems(self, plan: LinePlan) -> Iterator[Problem]:
        """Mistakes that the plan, or a lever on it, can bring about."""
        if self.premium:
            least = self.premium.rate_change.over(plan.growth.size).min() + in_order(self.market.price).min()
            most_growth = np.clip(plan.growth.max(), 0, None)
            if least + in_order(self.market.price_slope).min() * most_growth <= -1:
                yield problem("market", "can take the rate change to -100% or below")

    def plan_warnings(self, plan: LinePlan, start_year: int) -> Iterator[Problem]:
        at_market_rates = self.pricing.method == "market" and not self.given("jurisdiction")
        if self.market.elasticity and at_market_rates and not plan.levers.price.any():
            cause = "has no effect while rates follow the market's; give another pricing method, or levers.price"
            yield problem(("market", "elasticity"), cause)

    def _sharing_problems(self, context: Context) -> Iterator[Problem]:
        for key in SHARING:
            totals = sum((in_order(plan.share) for plan in getattr(self, key).values()), np.zeros(len(PHASES)))
            if totals.max() > 1 + 1e-9:
                yield problem(key, f"the shares in {PHASES[totals.argmax()]} add up to {totals.max():.1%}, above 100%")
        if self.history and not self.given(*SHARING):
            yield problem("history", f"does not apply without {' or '.join(SHARING)}")
        for year in self.history if context.start_year else ():
            if not 0 < (context.start_year or 0) - year <= YEARS_BACK:
                yield problem(("history", str(year)), f"must be one of the two years before {context.start_year}")

    def warnings(self, context: Context) -> Iterator[Problem]:
        for key in () if self.history else self.given(*SHARING):
            yield problem(key, "pay nothing in the first year, because the line has no history")
        if self.market.frequency and not np.ptp(in_order(self.market.frequency)):
            yield problem(("market", "frequency"), "has no effect, because it is the same in every phase")
        if self.cycle and not self.given("market", *SHARING, "residual_market"):
            yield problem("cycle", "has no effect; say what it moves, under market")
