"""Today's yield curve, from the US Treasury's par yields or EIOPA's spot rates."""

import datetime
import re
from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr

from dfa_engine.arrays import Floats
from dfa_engine.errors import suggest
from dfa_engine.schema.settings import Name
from dfa_engine.tables import numbers
from dfa_engine.tables.data_file import DataFile
from dfa_engine.tables.table import Table, fold
from dfa_engine.tables.time_series import DatedTable

_TERM = re.compile(r"(\d+(?:\.\d+)?) ?(mo|months?|m|yrs?|years?|y)", re.IGNORECASE)
_EIOPA_SHEET = "RFR_spot_no_VA"


def term_of(heading: str) -> float | None:
    """The years in a heading such as `3 Mo` or `10 Yr`."""
    found = _TERM.fullmatch(heading.strip())
    return float(found[1]) / (12 if found[2][0] in "mM" else 1) if found else None


def interpolated(maturities: Floats, yields: Floats) -> Callable[[Floats], Floats]:
    """Minus the log price at any maturity: a monotone cubic, and then the last forward rate."""
    from scipy.interpolate import PchipInterpolator

    times, logs = np.append(0.0, maturities), np.append(0.0, maturities * yields)
    cubic, last = PchipInterpolator(times, logs), (logs[-1] - logs[-2]) / (times[-1] - times[-2])
    return lambda wanted: cubic(np.minimum(wanted, times[-1])) + last * np.maximum(wanted - times[-1], 0.0)


def from_par(maturities: Floats, par: Floats) -> tuple[Floats, Floats]:
    """Zero yields from those of bonds with half-yearly coupons. Up to half a year there is one payment."""
    from scipy.interpolate import PchipInterpolator

    short, halves = maturities < 0.5, np.arange(1, int(2 * maturities[-1]) + 1) / 2
    coupons, prices = PchipInterpolator(maturities, par)(np.maximum(halves, maturities[0])) / 2, list[float]()
    for coupon in coupons:
        prices.append((1 - coupon * sum(prices)) / (1 + coupon))
    logs = np.append(np.log1p(par[short] * maturities[short]), -np.log(prices))
    return np.append(maturities[short], halves), logs / np.append(maturities[short], halves)


def _iso(value: object) -> str:
    try:
        return datetime.date.fromisoformat(str(value)).isoformat()
    except ValueError:
        raise ValueError(f"expected a date such as 2026-12-31, not '{value}'") from None


class YieldCurveFile(DataFile):
    date: Annotated[str, BeforeValidator(_iso)] | None = Field(
        None, description="In a Treasury file. Without it, the newest."
    )
    country: Name | None = Field(
        None, description=f"In an EIOPA workbook, such as `Euro`. The sheet is `{_EIOPA_SHEET}` unless named."
    )
    _zero_yields: tuple[Floats, Floats] = PrivateAttr()

    @classmethod
    def expand(cls, value: object) -> object:
        value = {"file": value} if isinstance(value, str) else value
        is_eiopa = (
            isinstance(value, dict)
            and str(value.get("file")).lower().endswith(".xlsx")
            and ("country" in value or "eiopa" in str(value["file"]).lower())
        )
        return {"sheet": _EIOPA_SHEET} | value if is_eiopa and isinstance(value, dict) else value

    @property
    def zero_yields(self) -> tuple[Floats, Floats]:
        """Maturities, and continuously compounded yields."""
        return self._zero_yields

    def read(self, table: Table) -> None:
        if self.where:
            raise table.fault("where does not apply to a curve; pick one with date or country")
        is_treasury = any(sum(term_of(cell) is not None for cell in row.cells) > 1 for row in table.rows[:50])
        for key in self.given("country" if is_treasury else "date"):
            raise table.fault(
                f"{key} does not apply to {'par yields by date' if is_treasury else 'spot rates by country'}"
            )
        with np.errstate(invalid="ignore"):
            self._zero_yields = self._treasury(DatedTable(table)) if is_treasury else self._eiopa(table)
        if not (np.abs(self._zero_yields[1]) < 0.5).all():
            raise table.fault("its yields make no curve; check their units")

    def _treasury(self, dated: DatedTable) -> tuple[Floats, Floats]:
        days = ["{:04}-{:02}-{:02}".format(*date) for date in dated.dates.T]
        if self.date and self.date not in days:
            near = max((day for day in days if day < self.date), default=days[0])
            raise dated.table.fault(f"has no row for {self.date}; did you mean {near}?")
        at = days.index(self.date or days[-1])
        terms = sorted((term, name) for name in dated.headings if (term := term_of(name)))
        par = np.array([dated.column(name, [dated.rows[at]])[0] for _, name in terms])
        if np.isnan(par[-1:]).any():
            dated.table.notes.append(
                f"has no {terms[-1][1]} yield on {days[at]}, so the curve is extended from shorter ones"
            )
        maturities, par = np.array([term for term, _ in terms])[~np.isnan(par)], par[~np.isnan(par)]
        if maturities.size < 2 or maturities[-1] < 1:
            raise dated.table.fault("needs at least two yields, one of them at a year or more", dated.rows[at])
        in_percent = np.abs(par).max() > 0.3 and "%" not in "".join(dated.rows[at].cells)
        return from_par(maturities, par / (100 if in_percent else 1))

    def _eiopa(self, table: Table) -> tuple[Floats, Floats]:
        rows = [row for row in table.rows if numbers.is_number(row.label)]
        header = next((row for row in table.rows if len(row.cells) > 1 and rows and row.line < rows[0].line), None)
        if header is None or not rows:
            raise table.fault("holds neither par yields headed such as '10 Yr' nor spot rates by country")
        first = rows[0].cells.index(rows[0].label)
        names = {fold(cell): at for at, cell in enumerate(header.cells) if cell and at > first}
        if not names:
            raise table.fault(f"holds no spot rates by country; EIOPA's are on the sheet {_EIOPA_SHEET}", header)
        if fold(self.country or "") not in names:
            raise table.fault(
                f"say which curve, with country; {suggest(self.country or '', header.cells[first + 1 :])}", header
            )
        maturities, rates = (table.amounts(rows, at, "the curve") for at in (first, names[fold(self.country or "")]))
        if np.isnan(rates).any() or (np.diff(maturities, prepend=0.0) <= 0).any():
            raise table.fault("needs rising maturities in years, each with a rate", rows[int(np.isnan(rates).argmax())])
        return maturities, np.log1p(rates)
