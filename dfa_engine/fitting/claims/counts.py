"""Contagion and covariance generators from claim counts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from dfa_engine.arrays import Floats
from dfa_engine.claims.frequency import MOST_CLAIMS
from dfa_engine.errors import Fault, InputError, suggest
from dfa_engine.fitting.claims.meyers import LARGEST, Grid, Likelihood, by_moments, most_likely, narrowed
from dfa_engine.fitting.fit import Curve, Fit, Panel, Parameter
from dfa_engine.tables.claim_counts import Experience
from dfa_engine.tables.table import fold

GROUP = "fitted"
_KEYS = {key: f"covariance_groups.{GROUP}.{key}" for key in LARGEST} | {"contagion": "count.contagion"}
_FEWEST_YEARS, _ENOUGH_YEARS = 3, 15


class Choices(NamedTuple):
    bayes: bool = False
    grid: Mapping[str, Floats] = {}
    own_frequencies: bool = False
    picked: Sequence[str] = ()  # the line and insurer whose mean is written
    recorded: float = 1.0


def _told_apart(data: Experience) -> list[str]:
    """A factor can be told from contagion only where several counts share it."""
    present = data.exposures > 0
    shared = {"generator": present.sum(axis=2), "industry_generator": present.any(axis=2).sum(axis=1)}
    return ["contagion", *(key for key, sharing in shared.items() if (sharing > 1).sum() >= _FEWEST_YEARS)]


def _frequencies(data: Experience, own: bool) -> Floats:
    """(insurer, line): claims over exposure, as Meyers estimates them."""
    claims, exposure = (each.sum(axis=0 if own else (0, 1)) for each in (data.counts, data.exposures))
    return np.broadcast_to(claims / np.where(exposure > 0, exposure, 1), data.counts.shape[1:])


def _estimates(likelihood: Likelihood, grid: Grid, bayes: bool) -> dict[str, Parameter]:
    if not bayes:
        best = most_likely(likelihood, grid)
        found = zip(grid.axes, best.values, best.standard_errors(), best.on_bound, strict=True)
        return {key: Parameter(_KEYS[key], round(float(value), 12), error, stuck) for key, value, error, stuck in found}
    estimates = {}
    for key, axis in grid.axes.items():  # formula 9.2
        weights = grid.marginal(key)
        mean = float(weights @ axis)
        error = float(np.sqrt(weights @ (axis - mean) ** 2)) if axis.size > 1 else None
        piled = weights[-1] > 0.5 or (weights[0] > 0.5 and axis[0] > 0) or mean > 0.9 * LARGEST.get(key, np.inf)
        estimates[key] = Parameter(_KEYS.get(key, key), mean, error, bool(axis.size > 1 and piled))
    return estimates


def _with_floors(estimates: dict[str, Parameter], data: Experience) -> dict[str, Parameter]:
    """Three points make the likelihood sharp, but n draws of a factor tell its variance only to sqrt(2 / (n - 1))."""
    draws = {"generator": int((data.exposures > 0).any(axis=2).sum()), "industry_generator": len(data.years)}
    floored = dict(estimates)
    for key, each in estimates.items():
        if key in draws and each.standard_error is not None:
            floor = each.value * (2 / (draws[key] - 1)) ** 0.5
            floored[key] = each._replace(standard_error=max(each.standard_error, floor))
    return floored


def _variance_of_total(expected: Floats, values: Mapping[str, float]) -> float:
    """Of the sum of counts with these (year, insurer) means in one line, by formulas 2.7 and 7.2."""
    c, g, industry = (values.get(key, 0.0) for key in LARGEST)
    own = (1 + industry) * ((1 + g) * (1 + c) - 1)
    return float(expected.sum() + own * (expected**2).sum() + industry * (expected.sum(axis=1) ** 2).sum())


def _means(data: Experience, frequencies: Floats, values: Mapping[str, float], choices: Choices) -> dict[str, Any]:
    """Each book's expected claims at its latest exposure."""
    rows = []
    for insurer, line in np.argwhere(data.exposures.any(axis=0)):
        exposures = data.exposures[:, insurer, line]
        frequency = frequencies[insurer, line] * values.get("frequency", 1.0) / choices.recorded
        expected = (data.exposures * frequencies)[:, [insurer] if choices.own_frequencies else slice(None), line]
        latest = exposures[exposures > 0][-1]
        error = frequency * latest * _variance_of_total(expected, values) ** 0.5 / expected.sum() if frequency else None
        rows.append((data.insurers[insurer], data.lines[line], frequency, latest, frequency * latest, error))
    keys = ("insurer", "line", "frequency", "exposure", "mean", "standard_error")
    return {key: list(column) for key, column in zip(keys, zip(*rows, strict=True), strict=True) if set(column) != {""}}


def _picked(means: Mapping[str, Any], names: Sequence[str]) -> int | None:
    books = [[means[key][at] for key in ("insurer", "line") if key in means] for at in range(len(means["mean"]))]
    rows = list(range(len(books)))
    for name in names:
        known = dict.fromkeys(each for at in rows for each in books[at])
        if not (rows := [at for at in rows if fold(name) in map(fold, books[at])]):
            raise InputError(Fault(f"there is no line or insurer '{name}'; {suggest(name, known)}", "--for"))
    if names and rows[1:]:
        raise InputError(Fault("fits several counts; give it twice, for the insurer and for the line", "--for"))
    return None if rows[1:] else rows[0]


def _doubts(data: Experience, expected: Floats, choices: Choices) -> Iterator[str]:
    """What the model has no place for, and would take for chance."""
    years = len(data.years)
    if years < _ENOUGH_YEARS and not (data.insurers[1:] and not choices.own_frequencies):
        yield f"{years} years are few: the variances are rough, and maximum likelihood tends to put them low"
    elif years < _ENOUGH_YEARS:
        yield f"{years} years are few for industry_generator: it is rough, and tends to run low"
    whole = expected.sum(axis=(1, 2))
    ratios = data.counts.sum(axis=(1, 2))[whole > 0] / whole[whole > 0]
    if ratios.size > 3 and np.ptp(ratios) > 1e-9:
        trend = stats.linregress(np.array(data.years)[whole > 0], ratios)
        if trend.pvalue < 0.02:
            cost = "which swells the variances and leaves the mean out of date; put it into the exposure"
            yield f"the frequency has a trend of {trend.slope:+.1%} a year, {cost}"
    if data.insurers[1:] and not choices.own_frequencies:
        for line, name in enumerate(data.lines):
            pairs = zip(data.counts[..., line].T, expected[..., line].T, strict=True)
            books = [k[mean > 0] / mean[mean > 0] for k, mean in pairs if (mean > 0).sum() > 1]
            if books[1:] and any(map(np.ptp, books)) and stats.f_oneway(*books).pvalue < 0.002 / len(data.lines):
                where = f" in {name}" * bool(name)
                yield f"the insurers' frequencies differ{where}, which swells the variances; give --own-frequencies"
                break


def _against_moments(estimates: Mapping[str, Parameter], moments: Mapping[str, float]) -> Iterator[str]:
    """Where the true factors are continuous, three points miss part of their variance."""
    for key, each in estimates.items():
        if key != "contagion" and moments.get(key, 0) > each.value + 1.5 * (each.standard_error or np.inf):
            found = ", ".join(f"{name} {max(value, 0):.3g}" for name, value in moments.items())
            yield f"three points seem to understate {key}; the covariances themselves give {found}"


def _panels(data: Experience, expected: Floats, grid: Grid, values: Mapping[str, float], bayes: bool) -> list[Panel]:
    years = np.array(data.years, dtype=float)
    c, g, industry = (values.get(key, 0.0) for key in LARGEST)
    mean = expected.sum(axis=(1, 2)) * values.get("frequency", 1.0)
    squares = c * (1 + g) * (expected**2).sum(axis=(1, 2)) + g * (expected.sum(axis=2) ** 2).sum(axis=1)
    deviation = np.sqrt(mean + (1 + industry) * squares * values.get("frequency", 1.0) ** 2 + industry * mean**2)
    band = np.concatenate([mean + 2 * deviation, [np.nan], np.maximum(mean - 2 * deviation, 0)])
    curves = [
        Curve("Observed", years, data.counts.sum(axis=(1, 2)), "points"),
        Curve("Expected", years, mean),
        Curve("Two SDs", np.concatenate([years, [np.nan], years]), band, "dashed"),
    ]
    panels = [Panel("All claims", "Year", "Claims", curves)]
    for key, axis in grid.axes.items():
        if axis.size > 1:
            heights = grid.marginal(key) / np.gradient(axis) if bayes else np.exp(grid.profile(key))
            marker = Curve("Estimate", np.full(2, values[key]), np.array([0, heights.max()]), "dashed")
            label = "Posterior density" if bayes else "Profile likelihood"
            panels.append(Panel(key.replace("_", " ").capitalize(), "", label, [Curve("", axis, heights), marker]))
    return panels


def _require(data: Experience, keys: Sequence[str], choices: Choices) -> None:
    if len(data.years) < _FEWEST_YEARS:
        raise InputError(f"too little data: a fit of counts needs {_FEWEST_YEARS} years, and has {len(data.years)}")
    if data.counts.sum() < 10:
        raise InputError(f"too little data: a fit of counts needs 10 claims, and has {data.counts.sum():.0f}")
    if choices.own_frequencies and not data.insurers[1:]:
        raise InputError(Fault("does not apply to one insurer", "--own-frequencies"))
    for key in choices.grid.keys() - {*keys, "frequency"}:
        raise InputError(Fault(f"these data give no estimate of {key}, only of {' and '.join(keys)}", "--grid"))


def fit_counts(data: Experience, choices: Choices, notes: Sequence[str] = ()) -> Fit:
    _require(data, keys := _told_apart(data), choices)
    frequencies = _frequencies(data, choices.own_frequencies)
    likelihood = Likelihood(data.counts, expected := data.exposures * frequencies)
    grid = narrowed(likelihood, keys, choices.grid)
    estimates = _with_floors(_estimates(likelihood, grid, choices.bayes), data)
    values = {key: each.value for key, each in estimates.items()}
    means, parameters = _means(data, frequencies, values, choices), list(estimates.values())
    how = "posterior means on a grid" if choices.bayes else "maximum likelihood"
    books = [
        f"{len(names)} {word}" for word, names in (("lines", data.lines), ("insurers", data.insurers)) if names[1:]
    ]
    span = ", ".join([f"{data.years[0]} to {data.years[-1]}", *books])
    description = [f"Meyers's model by {how}: {data.counts.sum():,.0f} claims, {span}."]
    count: dict[str, Any] = {"contagion": values["contagion"]}
    if (row := _picked(means, choices.picked)) is not None:
        if means["mean"][row] > MOST_CLAIMS:
            raise InputError(f"a study takes at most {MOST_CLAIMS:,.0f} claims a year; are these counts amounts?")
        count = {"mean": means["mean"][row]} | count
        parameters.insert(0, Parameter("count.mean", count["mean"], means["standard_error"][row]))
        whose = f" of {', '.join(choices.picked)}" if choices.picked else ""
        description.append(f"The mean is at the latest exposure{whose}.")
    else:
        description.append("Each line has its own mean: write it beside `from` in the study, or pick one with --for.")
        if not data.insurers[1:]:
            listed = ", ".join(f"{line} {mean:,.6g}" for line, mean in zip(means["line"], means["mean"], strict=True))
            description.append(f"At the latest exposures the means are: {listed}.")
    if choices.recorded < 1:
        description.append(f"The means are grossed up, as {choices.recorded:.2%} of the claims were recorded.")
    else:
        description.append("Only recorded claims are counted, so the severity must describe the same ones.")
    sections: dict[str, Any] = {"count": count}
    if keys[1:]:
        count["group"] = GROUP
        sections["covariance_groups"] = {
            GROUP: {key: values[key] for key in keys[1:]} | {"distribution": "three_point"}
        }
    if "generator" not in keys:
        description.append("One line cannot tell the generator from contagion, so the contagion holds both.")
    moments = by_moments(data.counts, expected, keys)
    warnings = [*notes, *_doubts(data, expected, choices), *_against_moments(estimates, moments)]
    if not all(means["mean"]):
        warnings.append("a line with no claims has a mean of 0, which is not an estimate")
    panels = _panels(data, expected, grid, values, choices.bayes)
    tables = {"means": means, "by_moments": {"key": [_KEYS[key] for key in moments], "value": list(moments.values())}}
    return Fit(description, sections, parameters, panels, tables, warnings)
