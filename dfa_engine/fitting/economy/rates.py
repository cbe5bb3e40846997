"""The short rate by maximum likelihood, and the rest of the curve by regression."""

import math

import numpy as np
from scipy import optimize, special

from dfa_engine.arrays import Floats
from dfa_engine.economy.rates.curve import loadings
from dfa_engine.errors import InputError
from dfa_engine.fitting.economy.parts import Parts
from dfa_engine.fitting.economy.regression import lagged, regress, with_memory
from dfa_engine.fitting.fit import Curve, Panel
from dfa_engine.fitting.likelihood import maximise
from dfa_engine.tables.history import PAR_YIELD

FEWEST_CHANGES = 36
_BOUNDS = {"mean": (0.0, 0.24), "reversion": (0.0, 20.0), "volatility": (1e-5, 1.0), "exponent": (0.0, 2.5)}
_KEYS = {"vasicek": 3, "cir": 3, "ckls": 4}


def _moments(model: str, values: dict[str, float], rates: Floats, step: float) -> tuple[Floats, Floats]:
    """Of the next rate."""
    mean, reversion, volatility = values.get("mean", 0.0), values.get("reversion", 0.0), values["volatility"]
    means = mean + math.exp(-reversion * step) * (rates - mean)
    power = values.get("exponent", {"vasicek": 0.0, "cir": 0.5, "dothan": 1.0}.get(model, 0.0))
    return means, volatility**2 * step * special.exprel(-2 * reversion * step) * np.abs((rates + means) / 2) ** (
        2 * power
    )


def _log_likelihood(model: str, values: dict[str, float], before: Floats, after: Floats, step: float) -> float:
    if model == "cir":  # a scaled noncentral chi-square
        scale = 2 / (values["volatility"] ** 2 * step * special.exprel(-values["reversion"] * step))
        order = 2 * values["reversion"] * values["mean"] / values["volatility"] ** 2 - 1
        start, end = scale * before * math.exp(-values["reversion"] * step), scale * after
        bessel = special.ive(order, 2 * np.sqrt(start * end))
        return float(
            (np.log(scale * bessel) - (np.sqrt(start) - np.sqrt(end)) ** 2 + order / 2 * np.log(end / start)).sum()
        )
    means, variances = _moments(model, values, before, step)
    if model == "dothan":
        spread = values["volatility"] ** 2 * step
        after, means, variances = np.log(after), np.log(before) - spread / 2, np.full(after.size, spread)
    return float(-(np.log(variances) + (after - means) ** 2 / variances).sum() / 2)


def fit_short_rate(parts: Parts, model: str) -> None:
    months, keys = parts.months["short_rate"], ("short_rate",)
    known = np.flatnonzero(~np.isnan(months))
    gap = int(np.median(np.diff(known))) if known.size > 1 else 12
    starts = known[np.isin(known + gap, known)]
    before, after, step = months[starts], months[starts + gap], gap / 12
    if starts.size < FEWEST_CHANGES:
        cause = f"short_rate has {starts.size} changes, and a fit needs at least {FEWEST_CHANGES}"
        if len(parts.months) == 1:
            raise InputError(cause)
        parts.warnings.append(f"{cause}, so it is not fitted, and stays at its latest value")
        parts.set(keys, model="constant", initial=parts.latest("short_rate"))
        return
    if model != "vasicek" and np.nanmin(months) <= 0:
        raise InputError(f"short_rate is at or below zero in some months, which {model} cannot be; use --model vasicek")
    names, level = list(_BOUNDS)[: _KEYS[model]] if model in _KEYS else ["volatility"], abs(before.mean())
    power = {"vasicek": 0.0, "dothan": 1.0}.get(model, 0.5)
    start = {
        "mean": before.mean(),
        "reversion": 0.3,
        "volatility": np.std(after - before) / step**0.5 / level**power,
        "exponent": 0.5,
    }
    bounds = _BOUNDS | {"vasicek": {"mean": (-0.24, 0.24)}, "ckls": {"volatility": (1e-5, 20.0)}}.get(model, {})
    found = maximise(
        lambda values: _log_likelihood(model, dict(zip(names, values, strict=True)), before, after, step),
        [start[name] for name in names],
        [bounds[name] for name in names],
        "short_rate",
        [max(abs(start[name]), 0.01) for name in names],
    )
    parts.set(keys, model=model, initial=parts.latest("short_rate"))
    values = {
        name: parts.estimate(keys, name, value, error)
        for name, value, error in zip(names, found.values, found.standard_errors(), strict=True)
    }
    means, variances = _moments(model, values, lagged(parts.december("short_rate")), 1.0)
    parts.shocks["short_rate"] = (parts.december("short_rate") - means) / np.sqrt(variances)
    means, variances = _moments(model, values, before, step)
    scores, levels = (
        np.sort((after - means) / np.sqrt(variances)),
        special.ndtri((np.arange(after.size) + 0.5) / after.size),
    )
    curves = [Curve("History", levels, scores, "points"), Curve("Fitted", levels, levels)]
    parts.panels.append(Panel("short_rate: its surprises, in SDs", "Normal", "Seen", curves))
    if np.mean((scores / scores.std()) ** 4) > 6:
        parts.warnings.append(
            f"short_rate's surprises have fatter tails than {model}'s, so its standard errors are too small"
        )


def fit_curve(parts: Parts) -> None:
    """Par yields are taken as zero-coupon yields with half-yearly compounding, which is close up to ten years."""
    terms = sorted(int(name.removeprefix(PAR_YIELD)) for name in parts.months if name.startswith(PAR_YIELD))
    if not terms:
        return
    keys, short = ("long_rate",), parts.months["short_rate"]
    *middle, long = (2 * np.log1p(parts.months[f"{PAR_YIELD}{term}"] / 2) for term in terms)
    spreads = (long - short)[11::12]
    fit = regress("long_rate", spreads, lagged(spreads))
    (constant, kept), errors = fit.coefficients, fit.errors
    if not 0 < kept < 1:
        raise InputError(
            f"the spread of {PAR_YIELD}{terms[-1]} over short_rate does not revert: each year keeps {kept:.0%} of it"
        )
    gradient, reversion = np.array([1, constant / (1 - kept)]) / (1 - kept), -math.log(kept)
    parts.set(keys, maturity=terms[-1], initial=float(long[~np.isnan(long)][-1]))
    parts.estimate(keys, "spread", constant / (1 - kept), math.sqrt(gradient @ fit.covariance @ gradient), -0.99, 1)
    parts.estimate(keys, "reversion", reversion, errors[1] / kept)
    widening = special.exprel(-2 * reversion) ** -0.5
    parts.estimate(keys, "volatility", fit.deviation * widening, fit.deviation_error * widening)
    parts.shocks["long_rate"] = fit.residuals
    parts.plot("The long rate's spread, and its forecast a year before", spreads, spreads - fit.residuals)
    if middle:
        _fit_hump(parts, np.array(terms, dtype=float), np.array([short, long]), np.array(middle))


def _fit_hump(parts: Parts, terms: Floats, ends: Floats, middle: Floats) -> None:
    def misses(decay: float) -> tuple[Floats, Floats]:
        """Each month's hump, and what it leaves."""
        weights = loadings(terms[:-1], decay, terms[-1])
        gaps = middle - weights[:, :2] @ ends
        humps = weights[:, 2] @ gaps / (weights[:, 2] @ weights[:, 2])
        return humps, gaps - np.outer(weights[:, 2], humps)

    decay, keys = 0.4, ("long_rate", "hump")
    if len(middle) > 1:
        squares = lambda decay: np.nansum(misses(decay)[1] ** 2)  # noqa: E731
        decay = optimize.minimize_scalar(squares, bounds=(0.05, 5), method="bounded").x
        # Months are far from independent, so the error is by years.
        slopes = (misses(decay * 1.001)[1] - misses(decay)[1]) / (0.001 * decay)
        by_year = np.nansum((slopes * misses(decay)[1]).reshape(len(middle), -1, 12), axis=(0, 2))
        error = float(np.linalg.norm(by_year) / np.nansum(slopes**2))
        parts.estimate(keys[:1], "curve_decay", decay, error if 0.051 < decay < 4.99 else None)
    humps = misses(decay)[0]
    trend, memory = with_memory("the curve's hump", humps[11::12])
    parts.set(keys, initial=float(humps[~np.isnan(humps)][-1]))
    parts.estimate(keys, "mean", trend.coefficients[0], trend.errors[0])
    parts.memory(keys, "hump", memory)
