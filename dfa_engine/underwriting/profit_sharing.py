"""Policyholder dividends and contingent commissions (Walling and others, 1999, Exhibit 15)."""

from collections.abc import Iterable, Mapping
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats, Ints
from dfa_engine.schema.numbers import Amount, Share, fraction
from dfa_engine.schema.settings import Settings
from dfa_engine.underwriting.cycle import Phase, ShareByPhase, in_order

LossRatio = Annotated[float, BeforeValidator(fraction(0, 10))]
YEARS_BACK = 2


def _flat(value: object) -> object:
    return value if isinstance(value, dict) else {"0": value}


class SharingPlan(Settings):
    share: ShareByPhase = Field(description="By phase: the share of premium that is written on this plan.")
    payout: Annotated[dict[LossRatio, Share], BeforeValidator(_flat), Field(min_length=1)] = Field(
        description="A share of that premium, or `{20%: 24%, 60%: 0%}` by loss ratio: linear between, flat beyond."
    )


class PastYear(Settings):
    written: Amount = Field(description="Gross written premium.")
    loss_ratio: LossRatio = Field(description="Gross, of the accident year, without loss adjustment.")
    phase: Phase | None = Field(None, description="Without it, the cycle's `initial`.")


class Experience(NamedTuple):
    """An earlier accident year, as booked at the last year end."""

    written: Floats
    loss_ratio: Floats
    phase: Ints


def payout_ratio(plans: Mapping[str, SharingPlan], years: Iterable[Experience]) -> Floats | float:
    """The plans' payouts on the earlier years, weighted by premium."""
    paid: Floats | float = 0.0
    written: Floats | float = 0.0
    for year in years:
        written = written + year.written
        for _, plan in sorted(plans.items()):
            ratios, payouts = zip(*sorted(plan.payout.items()), strict=True)
            paid = paid + year.written * in_order(plan.share)[year.phase] * np.interp(year.loss_ratio, ratios, payouts)
    return paid / np.maximum(written, 1e-300)
