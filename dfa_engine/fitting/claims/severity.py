"""A severity from a list of claims: the candidates ranked, and the best with its risk curves."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter, ValidationError

from dfa_engine.arrays import Floats
from dfa_engine.claims.severity import SeveritySettings
from dfa_engine.errors import Fault, InputError
from dfa_engine.fitting.claims import families, goodness, risk_curves
from dfa_engine.fitting.claims.law import Law, Piece
from dfa_engine.fitting.claims.risk_curves import Uncertainty, amounts_at
from dfa_engine.fitting.fit import Fit
from dfa_engine.schema.settings import Context, problems_in
from dfa_engine.tables.claim_list import Losses

_FEWEST, _FEWEST_SPLICED = 5, 10


class Choices(NamedTuple):
    distributions: Sequence[str] = ()
    tail: float | None = None
    levels: Sequence[float] = (0.9, 0.99, 0.995)
    amounts: Sequence[float] = ()
    confidence: float = 0.95


def _split(losses: Losses, end: float) -> tuple[Losses, Piece]:
    """The likelihood is a product: the body sees only that a claim passed `end`, and the tail only those that did."""
    over = losses.sizes > end
    for side, count in (("above", (over & ~losses.capped).sum()), ("up to", (~over & ~losses.capped).sum())):
        if count < _FEWEST_SPLICED:
            cause = (
                f"too little data: a splice needs {_FEWEST_SPLICED} uncapped claims {side} {end:,g}, and has {count}"
            )
            raise InputError(Fault(cause, "--tail"))
    tail = Piece(families.generalized_pareto(end, losses.sizes), losses.only(over), "the tail")
    return Losses(np.minimum(losses.sizes, end), losses.floors, losses.capped | over).only(losses.floors < end), tail


def _candidates(losses: Losses, choices: Choices) -> tuple[list[Law], dict[str, str]]:
    """Those that were fitted, best first, and why the others were not."""
    least, body, tails = float(losses.floors.min()), losses, []
    if losses.sizes.size < _FEWEST or np.ptp(losses.sizes) == 0:
        has = f"{losses.sizes.size}" if losses.sizes.size < _FEWEST else "only one size"
        raise InputError(f"too little data: a severity needs {_FEWEST} claims of different sizes, and has {has}")
    if choices.tail:
        body, tail = _split(losses, choices.tail)
        tails.append(tail)
    # From zero, the generalised Pareto is the Pareto again.
    usual = [name for name in families.NAMES if least or name != "generalized_pareto"]
    laws, failures = [], {}
    for name in dict.fromkeys(choices.distributions or usual):
        family = families.family(name, least, body.sizes if np.ptp(body.sizes) else losses.sizes)
        if choices.tail:
            family = families.as_body(family, least, choices.tail, float((losses.sizes > choices.tail).mean()))
        try:
            laws.append(Law(name, least, [Piece(family, body, f"the {name}"), *tails]))
        except InputError as error:
            failures[name] = str(error)
    if not laws:
        raise InputError(*failures.values())
    return sorted(laws, key=lambda law: law.aic), failures


def _verdict(section: Mapping[str, Any]) -> tuple[str, list[str]]:
    """Why a study would refuse the section, and what it would warn of."""
    try:
        settings: Any = TypeAdapter(SeveritySettings).validate_python(section, context=Context())
    except ValidationError as error:
        keys, message = next(problems_in(error))
        endless = "it has no finite mean, so a study needs one --limit for all claims"
        return endless if keys == ("limit",) else f"a study would refuse it: {'.'.join(map(str, keys))} {message}", []
    return "", [f"the severity {each.message}" for each in settings.warnings(Context())]


def _uncertainty(law: Law, losses: Losses) -> Uncertainty | None:
    if any(each.on_bound for each in law.parameters()):
        return None
    if not (losses.floors.any() or losses.capped.any() or law.pieces[1:]):
        if law.name == "lognormal":
            logs = np.log(losses.sizes)
            return risk_curves.Lognormal(logs.size, float(logs.mean()), float(logs.std(ddof=1)))
        if law.name == "exponential":
            return risk_curves.Exponential(losses.sizes.size, float(losses.sizes.sum()))
    mixture = risk_curves.Mixture(law)
    return mixture if mixture.effective_draws >= risk_curves.FEWEST_DRAWS else None


def _risk_tables(law: Law, curves: Uncertainty | None, choices: Choices, sides: Floats) -> dict[str, dict[str, Any]]:
    def survival(x: Floats) -> Floats:
        return np.exp(law.log_survival(x))

    def ends(limits: Sequence[Floats]) -> dict[str, Any]:
        return {"low": [each[0] for each in limits], "high": [each[1] for each in limits]}

    chances = 1 - np.array(choices.levels)
    fitted = amounts_at(survival, chances)
    amounts = np.array(choices.amounts) if choices.amounts else fitted
    tables: dict[str, dict[str, Any]] = {
        "percentiles": {"level": choices.levels, "fitted": fitted},
        "exceedance_probabilities": {"amount": amounts, "fitted": survival(amounts)},
    }
    if curves:
        tables["percentiles"] |= {"predictive": amounts_at(curves.predictive, chances)}
        tables["percentiles"] |= ends([curves.amount_limits(chance, sides) for chance in chances])
        tables["exceedance_probabilities"] |= {"predictive": curves.predictive(amounts)}
        tables["exceedance_probabilities"] |= ends([curves.chance_limits(amount, sides) for amount in amounts])
        limits = curves.parameter_limits(sides)
        tables["parameter_intervals"] = {"key": list(limits)} | ends(list(limits.values()))
    return tables


def _pairing(law: Law, losses: Losses, terms: Mapping[str, Floats]) -> tuple[float, list[str]]:
    """The share of the law's claims that the file holds, and what a study must add to pay the same claims."""
    stands_for = np.exp(-law.log_survival(losses.floors))
    share, warnings = float(1 / stands_for.mean()), []
    if np.ptp(losses.floors):
        which = f"claims above {law.least:,g}" if law.least else "claims"
        warnings.append(
            f"the severity is of all {which}, of which the file holds about {share:.2%}; divide a count of its claims"
            f" by that, as `dfa fit counts --recorded {100 * share:.4g}%` does"
        )
        if share < 0.2 or stands_for.max() > 0.1 * stands_for.sum():
            warnings.append("that share rests on the claims with high deductibles; check it, or fit those apart")
    if varied := [key for key, values in terms.items() if (values != values[0]).any()]:
        warnings.append(f"the YAML has no {' or '.join(varied)}, as the claims' differ; give the study its own")
    return share, warnings


def _passed_over(laws: Sequence[Law], best: Law, flaws: Mapping[str, str]) -> Iterator[str]:
    for law in laws[: laws.index(best)]:
        if law.aic < best.aic - 2:
            yield f"the {law.name} fits better, but was passed over: {flaws[law.name]}"


def fit_severity(losses: Losses, terms: Mapping[str, Floats], choices: Choices, notes: Sequence[str] = ()) -> Fit:
    laws, failures = _candidates(losses, choices)
    cover = {key: float(each[0]) for key, each in terms.items() if (each == each[0]).all() and 0 < each[0] < np.inf}
    verdicts = {law.name: _verdict(law.section() | cover) for law in laws}
    flaws = {law.name: verdicts[law.name][0] or "it ended on a bound" * any(law.pieces[0].on_bound) for law in laws}
    if not (accepted := [law for law in laws if not verdicts[law.name][0]]):
        raise InputError(f"the {laws[0].name} fits best, but {flaws[laws[0].name]}")
    best = next((law for law in accepted if not flaws[law.name]), accepted[0])
    blanks = [None] * len(failures)
    ranking = {
        "distribution": [*(law.name for law in laws), *failures],
        "log_likelihood": [*(law.log_likelihood for law in laws), *blanks],
        "aic": [*(law.aic for law in laws), *blanks],
        "ks_distance": [*(goodness.distance(law, losses) for law in laws), *blanks],
        "note": [*(flaws[law.name] or "chosen" * (law is best) for law in laws), *failures.values()],
    }
    curves, sides = _uncertainty(best, losses), 0.5 + np.array([-0.5, 0.5]) * choices.confidence
    share, unpaired = _pairing(best, losses, terms)
    claims = {"fitted": [losses.sizes.size], "at_limit": [int(losses.capped.sum())], "share_recorded": [share]}
    description = [f"The {best.name}, by maximum likelihood on {losses.sizes.size:,} claims."]
    warnings = [*notes, *_passed_over(laws, best, flaws), *goodness.doubts(best, losses), *verdicts[best.name][1]]
    if choices.tail:
        claims["in_tail"] = [over := int((losses.sizes > choices.tail).sum())]
        description.append(f"The {over:,} above {choices.tail:,g} have a generalised Pareto tail.")
        warnings += [f"{over} claims are few for a tail, so its shape is rough"] * (over < 50)
    if not np.ptp(losses.floors):
        description.append("The severity is of claims like those fitted, so pair it with a count of just those.")
    if curves:
        description.append(f"Sizes in the tables are ground-up, and intervals are {100 * choices.confidence:.4g}%.")
    else:
        warnings.append("the parameters are too poorly fixed for a predictive curve or intervals")
    tables: dict[str, Any] = {"claims": claims, "candidates": ranking, **_risk_tables(best, curves, choices, sides)}
    panels = goodness.panels(best, losses, curves, sides)
    return Fit(
        description, {"severity": best.section() | cover}, best.parameters(), panels, tables, warnings + unpaired
    )
