"""The company section of a study."""

from pydantic import Field

from dfa_engine.schema.numbers import Amount, Share
from dfa_engine.schema.plan import AmountPlan, PaymentPlan, Plan
from dfa_engine.schema.settings import Context, Problem, Settings, problem


class CompanySettings(Settings):
    tax_rate: Share = Field(0, description="On statutory income, with losses carried forward without limit.")
    tax_losses: Amount = Field(0, description="Losses carried forward at the opening date.")
    expenses: AmountPlan = Field(Plan(), description="Nominal overheads that belong to no line.")
    dividends: PaymentPlan = Field(Plan(), description="To shareholders, at the year end, whatever the result.")
    capital_injections: PaymentPlan = Field(Plan(), description="New capital, at the year end.")
    other_liabilities: Amount = Field(0, description="Liabilities that cost nothing and are never paid.")

    def problems(self, context: Context) -> list[Problem]:
        if self.tax_losses and not self.given("tax_rate"):
            return [problem("tax_losses", "does not apply without tax_rate")]
        return []
