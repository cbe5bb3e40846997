"""The chain ladder by Mack (1993) and by Murphy (1994)."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr

from dfa_engine.errors import InputError
from dfa_engine.reserves.estimates import Columns, Estimates
from dfa_engine.reserves.fitted import FittedSettings
from dfa_engine.reserves.links.chain import Chain, Link
from dfa_engine.reserves.links.regression import POWERS, Average, LastSigma, Regression, mean_squares, regress, ruled
from dfa_engine.reserves.links.simulation import ChainModel
from dfa_engine.reserves.links.tail import Factor, Origin, TailSettings
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Term
from dfa_engine.schema.settings import Context, Problem, problem

Ages = Annotated[tuple[Term, ...], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]


class ChainSettings(FittedSettings):
    last_sigma: LastSigma = Field("mack", description="The rule for a variance that too few cells leave open.")
    _chain: Chain = PrivateAttr()

    def develop(self, stream: Stream) -> ChainModel:
        return ChainModel(self._chain, stream)


class RatioSettings(ChainSettings):
    """A link is named by the development year that it starts from, the first being 1."""

    second_order: ClassVar[bool] = False

    latest: Term | None = Field(None, description="Average only so many of each link's newest ratios.")
    exclude: dict[Origin, Ages] = Field(
        {},
        description="Ratios to leave out, as `{2019: [1, 2]}`: an origin, and the development years they start from.",
    )
    factors: dict[Term, Factor] = Field(
        {}, description="Your own, as `{1: 1.85}` from development year 1 to 2. Errors stay those of the average."
    )
    tail: TailSettings | None = Field(None, description="A number is its `factor`, and a word its `curve`.")

    def average_at(self, link: int) -> str:
        return "wad"

    def pooled_from(self) -> int | None:
        return None

    def named_links(self) -> dict[str, list[int]]:
        return {"factors": list(self.factors), "exclude": [age for ages in self.exclude.values() for age in ages]}

    def problems(self, context: Context) -> Iterator[Problem]:
        triangle = self.triangle.triangle
        last, found = triangle.cumulative.shape[1] - 1, []
        for key, links in self.named_links().items():
            if max(links, default=0) > last:
                found.append(problem(key, f"names development year {max(links)}, but links start from 1 to {last}"))
        for origin, ages in self.exclude.items():
            if origin not in triangle.origins or origin + max(ages, default=0) > triangle.valuation:
                found.append(problem(("exclude", str(origin)), "is no ratio that the triangle holds"))
        yield from found or super().problems(context)

    def _regression(self, link: int, notes: list[str]) -> Regression:
        triangle, average = self.triangle.triangle, self.average_at(link + 1)
        before, after = triangle.cumulative[:, link], triangle.cumulative[:, link + 1]
        rows = np.flatnonzero(~np.isnan(before + after))[-(self.latest or len(before)) :]
        rows = rows[[link + 1 not in self.exclude.get(triangle.first_origin + row, ()) for row in rows]]
        if POWERS[average]:
            undefined = (before[rows] == 0) | ((after[rows] == 0) & (average == "gad"))
            for row in rows[undefined & (before[rows] != after[rows])]:
                cell = triangle.cell_name(row, link + (before[row] > 0))
                notes.append(f"{cell} is 0, so the ratio {'to' if before[row] else 'from'} it is left out")
            rows = rows[~undefined]
        pooled = link + 1 >= (self.pooled_from() or np.inf)
        if average == "lsl" and (rows.size < 3 - pooled or not np.ptp(before[rows])):
            notes.append(f"development year {link + 1} has too few different amounts for lsl, so lsm is used")
            average = "lsm"
        if before[rows].any() and after[rows].any():
            return regress(average, before[rows], after[rows])
        if link + 1 not in self.factors and triangle.latest[triangle.latest_ages <= link].any():
            row = int(np.argmax(~np.isnan(after)))
            raise InputError(
                f"{triangle.cell_name(row, link + 1)} and the cells below it give no ratio above 0 from the year "
                f"before, so there is no factor; give yours, as in factors: {{{link + 1}: 1.0}}"
            )
        return Regression(average, 1.0, 0.0, 0.0, 0, 0, 0.0, 0.0)

    def estimate(self) -> Estimates:
        triangle, notes = self.triangle.triangle, list[str]()
        fits = [self._regression(link, notes) for link in range(triangle.cumulative.shape[1] - 1)]
        squares = mean_squares(triangle, fits, self.last_sigma, self.pooled_from())
        links = [fit.link(square) for fit, square in zip(fits, squares, strict=True)]
        for age, factor in self.factors.items():
            links[age - 1] = links[age - 1]._replace(factor=factor, loading=0.0)
        tail = self.tail.fit(Chain(triangle, links)) if self.tail else None
        self._chain = Chain(triangle, links + (tail.links if tail else []))
        if not self._chain.horizon:
            raise InputError("every origin is at the last age, so nothing is left to pay; give as_of, or a tail")
        if not tail and links[-1].factor > 1.05:
            notes.append(f"still grows by {links[-1].factor - 1:.1%} at its last age, and no tail is added")
        for origin in np.flatnonzero((self._chain.amounts[-1] == 0) & (triangle.latest_ages < len(links))):
            notes.append(f"origin {triangle.origins[origin]} has paid nothing, so the chain ladder reserves nothing")
        freedom = sum(fit.freedom for fit in fits) + (tail.freedom if tail else 0)
        return self._chain.estimates(self.second_order)._replace(
            freedom=freedom if self.second_order else None,
            parameters={"links": self._table(fits, links + ([tail.whole] if tail else []), list(squares))},
            method=ruled(fits, self.last_sigma, self.pooled_from()) + (tail.method if tail else []),
            warnings=notes,
        )

    def _table(self, fits: list[Regression], links: list[Link], squares: list[float]) -> Columns:
        tail = len(links) - len(fits)
        named = ["given" if at in self.factors else fit.average for at, fit in enumerate(fits, 1)]
        intercepts = {"intercept": [each.loading for each in links]} if "lsl" in named else {}
        return {
            "from_year": [*map(str, range(1, len(fits) + 1)), *["tail"] * tail],
            "average": named + [None] * tail,
            "ratios": [fit.points for fit in fits] + [None] * tail,
            "factor": [each.factor for each in links],
            **intercepts,
            "standard_error": [each.factor_variance**0.5 for each in links],
            "sigma_squared": squares + [links[-1].noise] * tail,
        }


class MackSettings(RatioSettings):
    model: Literal["mack"]


class MurphySettings(RatioSettings):
    second_order: ClassVar[bool] = True

    model: Literal["murphy"]
    average: Annotated[
        dict[Term, Average], BeforeValidator(lambda value: value if isinstance(value, dict) else {1: value})
    ] = Field({}, description="One for all links, or `{1: lsl, 3: wad}`, each from that year on. Without it, `wad`.")
    pool_from: Term | None = Field(None, description="The links from this development year on share one variance.")

    def average_at(self, link: int) -> str:
        return self.average.get(max((age for age in self.average if age <= link), default=0), "wad")

    def pooled_from(self) -> int | None:
        return self.pool_from

    def named_links(self) -> dict[str, list[int]]:
        return super().named_links() | {"average": list(self.average), "pool_from": [self.pool_from or 0]}

    def problems(self, context: Context) -> Iterator[Problem]:
        pooled = {self.average_at(link) for link in range(self.pool_from or 101, 101)}
        if len(pooled) > 1 and pooled != {"lsl", "lsm"}:
            yield problem("pool_from", f"cannot pool {' and '.join(sorted(pooled))}, whose variances are unlike")
        else:
            yield from super().problems(context)
