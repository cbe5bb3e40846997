"""Major's (1999) outer loop: parameters drawn from distributions, and the model run for each draw."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationError
from scipy import special

from dfa_engine.analysis import estimates, measures
from dfa_engine.analysis.estimates import reported
from dfa_engine.analysis.outcomes import Outcomes
from dfa_engine.arrays import Floats
from dfa_engine.errors import Fault, InputError, faults_of
from dfa_engine.experiments.experiment import Experiment
from dfa_engine.experiments.ranges import change
from dfa_engine.sampling.factors import Factor
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Number, Positive
from dfa_engine.schema.settings import Context, Name, Named, Problem, Settings, chosen_by, problem, problems_in
from dfa_engine.study.study import Draft, Validated

PERCENTILES = ("5", "50", "95")


class Normal(Settings):
    distribution: Literal["normal"]
    mean: Number
    sd: Positive

    def at(self, levels: Floats) -> Floats:
        return self.mean + self.sd * special.ndtri(levels)


class Skewed(Settings):
    distribution: Literal["lognormal", "gamma"]
    mean: Positive
    sd: Positive

    def at(self, levels: Floats) -> Floats:
        return self.mean * Factor(self.distribution, (self.sd / self.mean) ** 2).at(levels)


class Uniform(Settings):
    distribution: Literal["uniform"]
    low: Number
    high: Number

    def at(self, levels: Floats) -> Floats:
        return self.low + (self.high - self.low) * levels

    def problems(self, context: Context) -> Iterator[Problem]:
        if self.high <= self.low:
            yield problem("high", "must be above low")


class Triangular(Uniform):
    distribution: Literal["triangular"]  # type: ignore[assignment]
    mode: Number

    def at(self, levels: Floats) -> Floats:
        peak = (self.mode - self.low) / (self.high - self.low)
        return super().at(np.where(levels < peak, np.sqrt(levels * peak), 1 - np.sqrt((1 - levels) * (1 - peak))))

    def problems(self, context: Context) -> Iterator[Problem]:
        yield from super().problems(context)
        if not self.low <= self.mode <= self.high:
            yield problem("mode", "must lie between low and high")


_Laws = Normal | Skewed | Uniform | Triangular
Laws = Named[Annotated[_Laws, chosen_by("distribution", _Laws)]]


class Doubts(Settings):
    """A scenario file whose values are distributions."""

    name: Name | None = None
    description: Name | None = None
    set: Laws = Field({})
    scale: Laws = Field({})
    add: Laws = Field({})


def _draws(draft: Draft, seed: int, draws: int) -> dict[tuple[str, str], Floats]:
    """A Latin hypercube: each parameter takes one value from each of `draws` equally likely bands."""
    try:
        doubts = Doubts.model_validate(draft.content)
    except ValidationError as error:
        raise InputError(*draft.faults, *(draft.fault(*found) for found in problems_in(error))) from None
    laws = {(verb, key): law for verb in ("set", "scale", "add") for key, law in getattr(doubts, verb).items()}
    if draft.faults or not laws:
        raise InputError(*draft.faults or [Fault("gives no key a distribution under set, scale or add", draft.file)])
    found = {}
    for place, law in laws.items():
        order, within = (Stream(seed, "uncertainty", *place).uniforms(part, range(draws)) for part in (0, 1))
        found[place] = law.at((np.argsort(order) + within) / draws)
    return found


def _study(experiment: Experiment, values: dict[tuple[str, str], Floats], draw: int) -> Validated:
    try:
        return experiment.validated(*(change(*place, own[draw]) for place, own in values.items()))
    except InputError as error:
        raise InputError(
            *faults_of(error), "each draw must be a valid study; check the keys, or narrow their distributions"
        ) from None


def uncertainty(experiment: Experiment, doubts: Draft, draws: int) -> dict[str, Any]:
    """Every draw sees the same paths, so their spread is the parameters' and not sampling error."""
    values, level = _draws(doubts, experiment.base.settings.seed, draws), experiment.level
    experiment.quoted_on = experiment.base.settings  # reinsurers do not know the true parameters either
    # The extreme draws first, so that a value out of range is refused before the long part.
    for draw in {int(pick(own)) for own in values.values() for pick in (np.argmin, np.argmax)}:
        experiment.variants([_study(experiment, values, draw)])
    base = experiment.run()
    pooled, runs = np.empty((len(base), base.fall.size)), []
    for draw in range(draws):
        outcomes = experiment.outcomes(experiment.variants([_study(experiment, values, draw)])[0].model)
        if outcomes.fall.size != base.fall.size:
            raise InputError(Fault("the number of paths cannot be uncertain", doubts.file))
        runs.append(measures.figures(outcomes, level))
        pooled[:, draw::draws] = np.array(outcomes)[:, draw::draws]
    spread = {}
    for name in measures.MEASURES:
        figures = [run[name] for run in runs]
        ordered = None if None in figures else np.sort(figures)
        spread[name] = (
            None
            if ordered is None
            else {key: reported("value", estimates.quantile(ordered, float(key) / 100)) for key in PERCENTILES}
        )
    mixed = Outcomes(*pooled)._replace(opening=np.full(base.fall.size, pooled[0].mean()))
    return experiment.answer(
        {
            "draws": draws,
            "fitted": measures.figures(base, level),
            "percentiles": spread,
            "predictive": measures.figures(mixed, level),
        }
    )
