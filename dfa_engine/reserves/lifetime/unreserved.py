"""Settings of the claims that have no case reserve, and of a parameter that is a number or a file of data."""

import re
from collections.abc import Callable, Iterator
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, Field, ValidationInfo, ValidatorFunctionWrapHandler, WrapValidator

from dfa_engine.errors import Fault, InputError
from dfa_engine.reserves.estimates import Columns
from dfa_engine.reserves.lifetime.book import Book, Unreserved
from dfa_engine.reserves.lifetime.estimators import Experience, ReportedCounts
from dfa_engine.sampling.factors import LARGEST_VARIANCE
from dfa_engine.schema.numbers import Amount, number, whole
from dfa_engine.schema.settings import Context, Problem, Settings, problem
from dfa_engine.tables.data_file import DataFile

_MOST_CLAIMS = 1_000_000


def number_or(kind: type[DataFile], parse: Callable[[object], float]) -> WrapValidator:
    def validate(value: object, _: ValidatorFunctionWrapHandler, info: ValidationInfo) -> float | DataFile:
        if isinstance(value, str) and not re.fullmatch(r"[\W\d_eE]*", value):
            value = {"file": value}
        return kind.model_validate(value, context=info.context) if isinstance(value, dict) else parse(value)

    return WrapValidator(validate)


class Fitted(NamedTuple):
    claims: Unreserved
    shown: dict[str, Columns]  # by the key that named the data
    notes: list[tuple[str, str]]


class FormulaSettings(Settings):
    count: Annotated[int, BeforeValidator(whole(0, _MOST_CLAIMS))] = Field(description="How many there are.")
    relativity: Annotated[float | Experience, number_or(Experience, number(0.001, 1000))] = Field(
        1, description="Their mean cost over a case-reserved claim's: a number, or a file of what such claims cost."
    )
    relativity_variance: Amount = Field(0, description="The doubt about it. A file estimates it.")

    @classmethod
    def expand(cls, value: object) -> object:
        return value if isinstance(value, dict) else {"count": value}

    def problems(self, context: Context) -> Iterator[Problem]:
        if isinstance(self.relativity, Experience):
            if self.given("relativity_variance"):
                yield problem("relativity_variance", "cannot be given with the file that estimates it")
            if len(self.relativity.given("expected_mean", "expected_sd")) == 1:
                yield problem("relativity", "needs both expected_mean and expected_sd, or neither")

    def _counted(self) -> Fitted:
        return Fitted(Unreserved(self.count), {}, [])

    def fitted(self, book: Book) -> Fitted:
        claims, shown, notes = self._counted()
        relativity, variance = self.relativity, self.relativity_variance
        if isinstance(relativity, Experience):
            relativity, variance, shown["relativity"] = relativity.estimate(book.claim_moments())
            if variance < 0:
                notes.append(("relativity", f"implies a relativity_variance of {variance:.3g}, which is taken as 0"))
        if max(variance / relativity**2, claims.contagion) > LARGEST_VARIANCE or claims.number > _MOST_CLAIMS:
            limits = f"count {_MOST_CLAIMS:,}, and {LARGEST_VARIANCE:g} for contagion and the relativity's squared CV"
            raise InputError(Fault(f"is beyond what can be drawn; the most is {limits}"))
        return Fitted(claims._replace(relativity=relativity, relativity_variance=max(variance, 0.0)), shown, notes)


class IbnrSettings(FormulaSettings):
    count: Annotated[float | ReportedCounts, number_or(ReportedCounts, number(0, _MOST_CLAIMS))] = Field(  # type: ignore[assignment]
        description="How many are expected: a number, or a triangle of reported counts."
    )
    contagion: Amount = Field(0, description="The variance of a factor on that count. A triangle estimates it.")

    def problems(self, context: Context) -> Iterator[Problem]:
        yield from super().problems(context)
        if isinstance(self.count, ReportedCounts) and self.given("contagion"):
            yield problem("contagion", "cannot be given with the triangle that estimates it")

    def _counted(self) -> Fitted:
        if not isinstance(self.count, ReportedCounts):
            return Fitted(Unreserved(self.count, contagion=self.contagion), {}, [])
        count, contagion, shown = self.count.estimate()
        notes = [("count", f"implies a contagion of {contagion:.3g}, which is taken as 0")] * (contagion < 0)
        return Fitted(Unreserved(count, contagion=max(contagion, 0.0)), {"count": shown}, notes)
