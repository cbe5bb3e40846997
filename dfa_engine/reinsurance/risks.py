"""The risks among which a year's underwriting result is split."""

from collections.abc import Mapping

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.reserves.unit import DISCOUNTED, RESERVE, Unit

RISKS = ("premium", "reserve", "catastrophe", "credit")
PREMIUM_RISK, RESERVE_RISK, CATASTROPHE_RISK, CREDIT_RISK = range(len(RISKS))
RISK_OF = {"claims": PREMIUM_RISK, "reserves": RESERVE_RISK, "catastrophes": CATASTROPHE_RISK}


class Discounts:
    """At one year end: what is booked for losses less their discounted best estimate, net, as (line, risk, path)."""

    def __init__(self, forward_curves: Mapping[str, Floats], shape: tuple[int, int, int]) -> None:
        """`forward_curves` are by line. There are none at the opening date."""
        self._forward_curves = forward_curves
        self._to_forward: dict[Unit, Floats] = {}
        self.on_forward_curve = np.zeros(shape)
        self.on_closing_curve = np.zeros(shape)

    def add(self, line: int, risk: int, booked: Floats, discounted: Floats, to_forward: Floats) -> None:
        self.on_closing_curve[line, risk] += booked - discounted
        self.on_forward_curve[line, risk] += booked - discounted * to_forward

    def add_at(self, line: int, risk: int, paths: Ints, amounts: Floats, to_forward: Floats) -> None:
        """For `amounts` (paid so far, reserve or discounted reserve; claim), each on one of `paths`."""
        booked, discounted = (np.bincount(paths, amounts[part], to_forward.size) for part in (RESERVE, DISCOUNTED))
        self.add(line, risk, booked.astype(float), discounted.astype(float), to_forward)

    def to_forward(self, line: str, unit: Unit) -> Floats:
        """The factor that takes a discounted reserve from the closing curve to the forward one."""
        if unit not in self._to_forward:
            closing = unit.to_date.discounted
            factor = self._to_forward[unit] = np.ones(closing.size)
            if self._forward_curves and closing.any():
                np.divide(unit.discounted_at(self._forward_curves[line]), closing, out=factor, where=closing != 0)
        return self._to_forward[unit]
