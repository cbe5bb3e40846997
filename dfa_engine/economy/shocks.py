"""Surprises that a what-if puts on every path's economy."""

from typing import Annotated

from pydantic import Field

from dfa_engine.schema.numbers import fraction
from dfa_engine.schema.plan import Plan, shock_plan
from dfa_engine.schema.settings import Settings

RateShock = Annotated[Plan, shock_plan(fraction(-0.5, 0.5))]
ValueShock = Annotated[Plan, shock_plan(fraction(-1, 5))]


class EconomyShocks(Settings):
    short_rate: RateShock = Field(Plan(), description="Added as the year opens. The long rate moves with it.")
    long_rate: RateShock = Field(Plan(), description="Added to the long rate alone, as the year opens.")
    inflation: RateShock = Field(Plan(), description="Added to the year's inflation, and so to the indices.")
    equity: ValueShock = Field(Plan(), description="A change in equities' value, on top of the year's return.")
