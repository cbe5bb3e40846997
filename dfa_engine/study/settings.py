"""The top level of a study."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from dfa_engine.accounts.company import CompanySettings
from dfa_engine.assets.settings import AssetSettings
from dfa_engine.claims.frequency import GroupSettings
from dfa_engine.economy.settings import EconomySettings
from dfa_engine.schema.numbers import Number, Term, parse_number, whole
from dfa_engine.schema.settings import Context, Name, Named, Problem, Settings, problem
from dfa_engine.study.line import LineSettings

parse_start_year, parse_years = whole(1, 9000), whole(1, 100)
parse_paths, parse_seed = whole(1, 2**32), whole(0, 2**63 - 1)


def _version(value: object) -> int:
    if parse_number(value) != 1:
        raise ValueError(f"this release reads studies of version 1, not {value}")
    return 1


class OutputSettings(Settings):
    detail: Literal["full", "totals"] = Field(
        "full", description="`totals` stores only the balance sheet and the income statement."
    )


class StudySettings(Settings):
    version: Annotated[int, BeforeValidator(_version)] = Field(1, description="Of the study format.")
    name: Name = Field("Study", description="Shown with the results.")
    description: Name | None = Field(None, description="For the reader.")
    units: Name | None = Field(None, description="What amounts are in, such as `USD thousands`. Only a label.")
    start_year: Annotated[int, BeforeValidator(parse_start_year)] = Field(description="The first projected year.")
    years: Term = Field(description="How many years to project.")
    paths: Annotated[int, BeforeValidator(parse_paths)] = Field(10_000, description="How many futures to simulate.")
    seed: Annotated[int, BeforeValidator(parse_seed)] = Field(0, description="Picks the random numbers.")
    basis: Literal["statutory", "economic"] = Field("statutory", description="The surplus that ruin and capital use.")
    ruin_threshold: Number = Field(0, description="A path is ruined once its surplus ends a year below this.")
    economy: EconomySettings = Field(EconomySettings(), description="Interest, inflation and equity returns.")
    assets: AssetSettings = Field(AssetSettings(), description="Opening investments, and how cash is invested.")
    company: CompanySettings = Field(CompanySettings(), description="Tax, overheads and capital movements.")
    covariance_groups: Named[GroupSettings] = Field({}, description="Shared factors on claim counts.")
    lines: Named[LineSettings] = Field({}, description="Lines of business.")
    output: OutputSettings = Field(OutputSettings(), description="What the results file keeps.")

    def warnings(self, context: Context) -> Iterator[Problem]:
        holds_equities = self.assets.equities or self.assets.reinvestment.equities
        if holds_equities and self.economy.equity is None:
            yield problem(("assets", "equities"), "earn nothing and carry no risk, because there is no economy.equity")
        joined = {kind.count.group for line in self.lines.values() for kind in line.claims.values()}
        for name in self.covariance_groups:
            if name not in joined:
                yield problem(
                    ("covariance_groups", name), "has no effect, because no claim count names it as its group"
                )
