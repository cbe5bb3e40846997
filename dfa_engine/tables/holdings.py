"""A list of the bonds held, one to a row."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pydantic import Field, PrivateAttr

from dfa_engine.arrays import Floats, Ints
from dfa_engine.schema.numbers import Positive
from dfa_engine.schema.settings import Context, Name, Problem, problem
from dfa_engine.tables.columns import Columns
from dfa_engine.tables.data_file import DataFile
from dfa_engine.tables.table import Table
from dfa_engine.tables.triangle_layout import period

_USUAL = {
    "face": ("face", "facevalue", "faceamount", "par", "parvalue", "nominal"),
    "coupon": ("coupon", "couponrate", "coupon%", "rate"),
    "maturity": ("maturity", "maturitydate", "maturityyear", "years", "term"),
    "book_value": ("bookvalue", "book", "amortisedcost", "amortizedcost", "carryingvalue", "carryingamount"),
}
_HIGHEST_COUPON = 0.25


class Held(NamedTuple):
    """One figure for each bond."""

    faces: Floats
    coupons: Floats
    terms: Ints
    book_values: Floats


class HoldingsFile(DataFile):
    face: Name | None = Field(None, description="The column of face amounts.")
    coupon: Name | None = Field(None, description="The column of coupon rates, as 0.045, 4.5 or 4.5%.")
    maturity: Name | None = Field(None, description="The column of years to run, or of years or dates of maturity.")
    book_value: Name | None = Field(None, description="The column of amortised cost. Without one, the face amounts.")
    scale: Positive = Field(1, description="Multiplies the amounts, as 0.001 for a study in thousands.")
    _held: Held = PrivateAttr()

    @classmethod
    def expand(cls, value: object) -> object:
        return {"file": value} if isinstance(value, str) else value

    @property
    def held(self) -> Held:
        return self._held

    def read(self, table: Table) -> None:
        columns = Columns(table, self, _USUAL).read("face", "coupon", "maturity", optional=("book_value",))
        faces = columns.numbers("face")
        if "book_value" not in columns.names and columns.unused:
            fix = f"if one of {', '.join(columns.unused)} holds them, name it with 'book_value'"
            table.notes.append(f"book values are taken as the face amounts; {fix}")
        books = columns.numbers("book_value") if "book_value" in columns.names else faces
        if (far := (books < faces / 100) | (books > faces * 5)).any():
            raise table.fault("the book value is far from the face amount; give both as amounts", columns.first(far))
        self._held = Held(faces * self.scale, _coupons(columns), _maturities(columns), books * self.scale)

    def problems(self, context: Context) -> Iterator[Problem]:
        if found := list(super().problems(context)):
            yield from found
        elif context.start_year:
            terms = self._held.terms
            terms[terms >= 1800] -= context.start_year - 1
            if terms.min() < 1 or terms.max() > 100:
                last = context.start_year - 1 + (terms.min() if terms.min() < 1 else terms.max())
                yield problem("file", f"{self.file}: a bond matures in {last}; all must have 1 to 100 years to run")


def _coupons(columns: Columns) -> Floats:
    coupons, table = columns.numbers("coupon"), columns.table
    signed = columns.in_percent("coupon")
    if coupons.max() > _HIGHEST_COUPON:
        coupons = np.where(signed, coupons, coupons / 100)
        table.notes.append(f"read {columns.names['coupon']} in percent")
        if (unlike := (coupons > _HIGHEST_COUPON) | ((coupons > 0) & (coupons < 0.001) & ~signed)).any():
            raise table.fault("this coupon is out of line with the others; write all with %", columns.first(unlike))
    return coupons


def _maturities(columns: Columns) -> Ints:
    """Years to run, rounded up, or calendar years."""
    found = []
    for row, label in zip(columns.rows, columns.labels("maturity"), strict=True):
        if (year := period(label)) is None or year < 1800:
            years = columns.table.amount(row, label, columns.names["maturity"], "," if "," in label else ".")
            if not 0 < years <= 100:
                raise columns.table.fault(f"the maturity is '{label}', not a date or up to 100 years to run", row)
            year = math.ceil(years)
        found.append(year)
    return np.array(found)
