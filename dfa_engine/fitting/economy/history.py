"""The whole economy from history, down the cascade."""

from itertools import combinations

import numpy as np

from dfa_engine.errors import InputError, faults_of
from dfa_engine.fitting.economy.equity import fit_equity
from dfa_engine.fitting.economy.parts import Parts
from dfa_engine.fitting.economy.rates import fit_curve, fit_short_rate
from dfa_engine.fitting.economy.regression import FEWEST_YEARS, lagged, regress
from dfa_engine.fitting.fit import Fit, Parameter
from dfa_engine.reserves.estimates import Columns
from dfa_engine.sampling.correlation import mended
from dfa_engine.study.study import load_study
from dfa_engine.tables.history import PAR_YIELD, History, is_index

_YEARS = 30  # of the study that is written


def fit_economy(history: History, model: str | None, equity: str | None) -> Fit:
    parts, names = Parts(history), list(history.series)
    indices = [name for name in names if is_index(name) and name != "inflation"]
    needs = {
        "short_rate": ["--model"] * bool(model)
        + [n for n in names if n.startswith(PAR_YIELD) or n in ("unemployment", "equity_price")]
    }
    needs |= {"inflation": indices, "equity_price": ["--equity"] * bool(equity) + ["dividend"] * ("dividend" in names)}
    for needed, needing in needs.items():
        if needing and needed not in names:
            raise InputError(f"{needing[0]} needs a history of {needed} too")
    if "short_rate" in names:
        fit_short_rate(parts, model or "cir")
        fit_curve(parts)
    if "inflation" in names:
        parts.follower(
            ("inflation",), parts.december("inflation"), parts.average("short_rate") if "short_rate" in names else None
        )
    for name in indices:
        parts.follower(("indices", name), parts.december(name), parts.december("inflation"))
    for name in ["inflation", *indices] if "inflation" in names else []:
        parts.set((name,) if name == "inflation" else ("indices", name), initial=parts.latest(name))
    if "unemployment" in names:
        _fit_unemployment(parts)
    if "equity_price" in names:
        fit_equity(parts, equity or "lognormal")
    parts.followers = {("short_rate", "inflation"), *(("inflation", name) for name in (*indices, "dividend_growth"))}
    parts.followers |= {("inflation", "equity")} if equity == "dividends" else set()
    _correlate(parts)
    study = {"start_year": int(parts.years[-1]) + 1, "years": _YEARS, "economy": parts.section}
    try:
        parts.warnings += load_study(study).warnings
    except InputError as error:
        raise InputError(*(f"the fit is no valid economy: {fault}" for fault in faults_of(error))) from None
    found = parts.regressions.values()
    table: Columns = {
        "series": list(parts.regressions),
        "years": [each.years for each in found],
        "r_squared": [each.explained for each in found],
        "residual_sd": [each.deviation for each in found],
        "slope_error_if_independent": [each.plain_errors[1] for each in found],
    }
    return Fit(
        parts.description,
        study,
        parts.parameters,
        parts.panels,
        {"regressions": table} if found else {},
        parts.warnings,
    )


def _fit_unemployment(parts: Parts) -> None:
    """At the lag, in half years, that explains most."""
    rates, jobless, keys = parts.average("short_rate"), parts.average("unemployment"), ("unemployment",)
    leaders = {halves / 2: (lagged(rates, halves // 2) + lagged(rates, (halves + 1) // 2)) / 2 for halves in range(9)}
    lag = max(leaders, key=lambda lag: regress("unemployment", jobless + 0 * leaders[4.0], leaders[lag]).explained)
    parts.follower(keys, jobless, leaders[lag])
    parts.set(keys, lag=lag, past_rates=rates[~np.isnan(rates)][-5:].tolist(), initial=parts.latest("unemployment"))
    if lag == max(leaders):
        parts.warnings.append("unemployment's lag is the longest that was tried, so it is not an estimate")


def _correlate(parts: Parts) -> None:
    names = list(parts.shocks)
    matrix, counts = np.eye(len(names)), np.zeros((len(names),) * 2)
    for (row, first), (column, second) in combinations(enumerate(parts.shocks.values()), 2):
        is_in_slope = (names[row], names[column]) in parts.followers  # a correlation would count it twice
        if not is_in_slope and (known := ~np.isnan(first + second)).sum() >= FEWEST_YEARS:
            matrix[row, column] = matrix[column, row] = np.corrcoef(first[known], second[known])[0, 1]
            counts[row, column] = known.sum()
    if (nearest := mended(matrix := np.round(matrix, 4))) is not None:
        parts.warnings.append("the correlations, taken pair by pair, were moved to the nearest valid ones")
        matrix = nearest
    for row, column in np.argwhere(np.triu(matrix, 1)):
        value, pair = float(matrix[row, column]), [names[row], names[column]]
        parts.section.setdefault("correlations", []).append([*pair, value])
        error = (1 - value**2) / np.sqrt(max(counts[row, column] - 1, 1))
        parts.parameters.append(Parameter(f"economy.correlations: {', '.join(pair)}", value, error))
