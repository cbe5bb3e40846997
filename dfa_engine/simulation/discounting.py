"""Each risk's cost on the economic basis: its statutory cost, less the change in what is booked above its value.

Reserves are discounted here on the forward curve with which the year opened. What the year's moves in
interest rates do to them is then left to the market, beside what they do to the bonds.
"""

from collections.abc import Mapping

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.economy.generator import Country
from dfa_engine.reinsurance.risks import CREDIT_RISK, RESERVE_RISK, RISKS, Discounts


def forward_discounts(country: Country) -> Floats:
    """From the next year end to each later mid-year (year, path), as today's curve implies them."""
    mid_years = 1.5 + np.arange(len(country.payment_discounts))
    prices = country.zero_prices(np.append(1.0, mid_years))
    return prices[1:] / prices[0]


class Discounting:
    def __init__(self, countries: Mapping[str, Country], paths: int) -> None:
        """`countries` holds each line's."""
        self._countries = countries
        self._shape = (len(countries), len(RISKS), paths)
        self.discounts = Discounts({}, self._shape)
        self._opening = np.zeros(self._shape)

    def open_year(self) -> None:
        """Called before the year's economy is drawn. All that was booked at the last year end is now a reserve."""
        closed = self.discounts.on_closing_curve
        self._opening[:, CREDIT_RISK] = closed[:, CREDIT_RISK]
        self._opening[:, RESERVE_RISK] = closed.sum(axis=1) - closed[:, CREDIT_RISK]
        curves = {country: forward_discounts(country) for country in set(self._countries.values())}
        by_line = {line: curves[country] for line, country in self._countries.items()}
        self.discounts = Discounts(by_line, self._shape)

    def adjustments(self) -> Floats:
        """The year's economic cost less its statutory cost, with shape (line, risk, path)."""
        return self._opening - self.discounts.on_forward_curve
