"""Equity returns from prices and dividends."""

import math

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats
from dfa_engine.errors import InputError
from dfa_engine.fitting.economy.parts import Parts
from dfa_engine.fitting.economy.regression import lagged, regress, with_memory
from dfa_engine.fitting.fit import Curve, Panel
from dfa_engine.fitting.likelihood import maximise
from dfa_engine.kernels import kernel

_KEYS = ("equity",)
_FEWEST_MONTHS = 240


def fit_equity(parts: Parts, model: str) -> None:
    has_dividends = "dividend" in parts.months
    if has_dividends:
        parts.months["dividend_yield"] = parts.months["dividend"] / parts.months["equity_price"]
        parts.set(_KEYS, dividend_yield=parts.latest("dividend_yield"))
    if model == "dividends":
        if not has_dividends or "inflation" not in parts.months:
            raise InputError("--equity dividends needs equity_price, dividend and inflation")
        return _fit_dividends(parts)
    returns, cash = parts.december("equity_return"), np.exp(parts.average("short_rate"))
    excess = regress("equity_return", 1 + returns - cash)
    premium = parts.estimate(_KEYS, "risk_premium", excess.coefficients[0], excess.errors[0], -0.99, 1)
    luck = regress("equity_return", np.log((1 + returns) / (cash + premium)))
    parts.shocks["equity"] = luck.residuals
    if model == "regimes":
        return _fit_regimes(parts)
    parts.estimate(_KEYS, "volatility", luck.deviation, luck.deviation_error, 0, 1)
    seen = np.sort(luck.residuals[~np.isnan(luck.residuals)])
    fitted = luck.deviation * special.ndtri((np.arange(seen.size) + 0.5) / seen.size)
    curves = [Curve("History", fitted, seen, "points"), Curve("Fitted", fitted, fitted)]
    parts.panels.append(Panel("equity: yearly log surprises", "Fitted", "Seen", curves))
    return None


@kernel
def _filtered(returns: Floats, values: Floats) -> float:
    """The log likelihood of monthly log returns in two regimes, by Hamilton's filter."""
    calm, stress, drift, entry, leave, mean = values[0], values[1], values[2], values[3], values[4], values[5]
    chance, total = entry / (entry + leave), 0.0
    for value in returns:
        if value == value:
            in_calm = (1 - chance) * math.exp(-6 * ((value - mean / 12) / calm) ** 2) / calm
            in_stress = chance * math.exp(-6 * ((value - (mean + drift) / 12) / stress) ** 2) / stress
            total += math.log(in_calm + in_stress + 1e-300)
            chance = in_stress / (in_calm + in_stress + 1e-300)
        chance = chance * (1 - leave) + (1 - chance) * entry
    return total


def _fit_regimes(parts: Parts) -> None:
    prices = parts.months["equity_price"]
    returns = (
        np.log((prices + parts.months.get("dividend", 0.0) / 12) / lagged(prices)) - parts.months["short_rate"] / 12
    )
    known = returns[~np.isnan(returns)]
    if known.size < _FEWEST_MONTHS:
        raise InputError(
            f"equity_price has {known.size} monthly returns, and two regimes need at least {_FEWEST_MONTHS}"
        )
    spread = known.std() * math.sqrt(12)
    start = [0.75 * spread, 1.6 * spread, -0.25, 0.04, 0.2, 0.1]
    bounds = [(0.01, 1.0), (0.01, 1.0), (-3.0, 1.0), (1e-4, 1.0), (1e-4, 1.0), (-1.0, 1.0)]
    found = maximise(lambda values: _filtered(returns, values), start, bounds, "equity's two regimes")
    places = [(_KEYS, "volatility"), *(((*_KEYS, "stress"), name) for name in ("volatility", "drift", "entry", "exit"))]
    for place, value, error in zip(places, found.values, found.standard_errors(), strict=False):
        parts.estimate(*place, value, error)
    if np.corrcoef(known[1:], known[:-1])[0, 1] > 0.15:
        parts.warnings.append(
            "equity_price looks like monthly averages, which understate volatility by about a fifth; use month ends"
        )
    calm, stress, drift, entry, leave, mean = found.values
    ordered, share = np.sort(known), entry / (entry + leave)
    below = sum(
        w * special.ndtr((ordered - m / 12) * math.sqrt(12) / s)
        for w, m, s in ((1 - share, mean, calm), (share, mean + drift, stress))
    )
    curves = [
        Curve("History", ordered, np.arange(1, known.size + 1) / known.size, "points"),
        Curve("Fitted", ordered, np.asarray(below)),
    ]
    parts.panels.append(Panel("equity: monthly log returns over cash", "Return", "Chance of less", curves, "y"))


def _fit_dividends(parts: Parts) -> None:
    keys, inflation, paid = (*_KEYS, "dividends"), parts.december("inflation"), parts.december("dividend")
    yields = parts.december("dividend_yield")
    trend, memory = with_memory("the dividend yield", np.log(yields), inflation)
    usual = math.exp(trend.coefficients[0])
    parts.estimate(keys, "usual_yield", usual, usual * trend.errors[0], 0.001, 0.5)
    parts.estimate(keys, "slope", trend.coefficients[1], trend.errors[1], -50, 50)
    parts.estimate(keys, "persistence", memory.coefficients[0], memory.errors[0], 0, 1)
    parts.estimate(_KEYS, "volatility", memory.deviation, memory.deviation_error, 0, 1)
    parts.shocks["equity"] = -memory.residuals
    today, heading_for = parts.latest("dividend_yield"), usual * math.exp(trend.coefficients[1] * np.nanmean(inflation))
    if abs(drag := (1 - memory.coefficients[0]) * math.log(today / heading_for)) > 0.01:
        parts.warnings.append(
            f"the dividend yield is {today:.1%} and reverts to about {heading_for:.1%}, "
            f"which changes the first years' equity returns by about {drag:+.0%} a year"
        )
    parts.plot("dividend_yield", yields, yields * np.exp(-trend.residuals))
    parts.follower((*keys, "growth"), np.log(paid / lagged(paid)), inflation, "dividend_growth")
