"""Integrated parameter estimation (Mulvey, Morin and Pauling, 1999): the economy that comes nearest to its targets."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import ValidationError
from scipy import optimize

from dfa_engine.analysis.economy import BATCHES, Samples, in_batches, with_intervals
from dfa_engine.arrays import Floats
from dfa_engine.economy.settings import EconomySettings
from dfa_engine.errors import InputError, suggest
from dfa_engine.experiments.ranges import change
from dfa_engine.experiments.scenarios import Generator
from dfa_engine.fitting.economy.targets import Targets
from dfa_engine.fitting.fit import Curve, Fit, Panel, Parameter
from dfa_engine.schema.settings import problems_in
from dfa_engine.study import scenario
from dfa_engine.study.settings import StudySettings
from dfa_engine.study.study import Draft, Validated, context_of
from dfa_engine.tables.history import PAR_YIELD

_FAR = 1e3  # the miss of an economy that cannot be run
_PULL, _INSIDE = 0.1, 0.7  # within this much of a range, only a slight pull to its middle is left


def read_targets(draft: Draft) -> Targets:
    try:
        targets = Targets.model_validate(draft.content)
    except ValidationError as error:
        raise InputError(*draft.faults, *(draft.fault(*found) for found in problems_in(error))) from None
    if draft.faults:
        raise InputError(*draft.faults)
    return targets


class Calibration:
    """Points are shares of each parameter's range. Every point sees the same random numbers."""

    def __init__(self, study: Validated, draft: Draft, on_progress: Callable[[int], object]) -> None:
        self._study, self._on_progress, self._context = study, on_progress, context_of(study.draft)
        self.asked = asked = read_targets(draft)
        self.low, self.high = np.array(list(asked.parameters.values())).T
        bounds = np.array([target.bounds() for target in asked.targets])
        self.centres, self.margins = bounds.mean(axis=1), np.ptp(bounds, axis=1) / 2
        self._weights = np.sqrt([target.weight for target in asked.targets])
        self._ranged = np.array([target.range is not None for target in asked.targets])
        self._names = {name for target in asked.targets for name in target.series()}
        terms = {
            name: int(term)
            for name in self._names
            if (term := name.removeprefix(PAR_YIELD)).isdigit() and 0 < int(term) <= 100
        }
        self._longest, middle = max(terms.values(), default=0), study.draft
        for key, value in zip(asked.parameters, (self.low + self.high) / 2, strict=True):
            middle = middle.changed(change("set", key, value), is_scenario=False)
        known = [*Generator(Validated(middle).settings).names(), *terms, f"{PAR_YIELD}10"]
        for at, target in enumerate(asked.targets):
            for name in set(target.series()) - set(known):
                raise InputError(draft.fault(("targets", at), f"there is no series '{name}'; {suggest(name, known)}"))
            if max(target.year or 0, target.lag * (target.statistic == "autocorrelation") + 1) > study.settings.years:
                raise InputError(
                    draft.fault(("targets", at), f"needs more than the study's {study.settings.years} years")
                )

    def values(self, point: Floats) -> Floats:
        return self.low + point * (self.high - self.low)

    def study_at(self, point: Floats) -> StudySettings:
        content = {"economy": copy.deepcopy(self._study.draft.content.get("economy") or {})}
        values = dict(zip(self.asked.parameters, self.values(point).tolist(), strict=True))
        scenario.apply(scenario.edits_in({"set": values}, content, None), content)
        economy = EconomySettings.model_validate(content["economy"], context=self._context)
        return self._study.settings.model_copy(update={"economy": economy})

    def samples(self, point: Floats, fresh: bool = False) -> Samples:
        count = self._study.settings.paths
        self._on_progress(count)
        return Generator(self.study_at(point), self._longest).samples(
            range(count * fresh, count * (1 + fresh)), self._names
        )

    def measure(self, samples: Samples) -> Floats:
        return np.array([target.measure(samples) for target in self.asked.targets])

    def penalties(self, figures: Floats) -> Floats:
        misses = (figures - self.centres) / self.margins
        misses -= self._ranged * (1 - _PULL) * np.clip(misses, -_INSIDE, _INSIDE)
        return np.clip(np.nan_to_num(self._weights * misses, nan=_FAR), -_FAR * 1e3, _FAR * 1e3)

    def misses(self, point: Floats) -> Floats:
        try:
            return self.penalties(self.measure(self.samples(point)))
        except ValidationError:  # such as correlations that cannot all hold
            return np.full(self.centres.size, _FAR)

    def search(self) -> Any:
        """Differential evolution finds the basin, and least squares its floor."""
        size = self.low.size
        options = {"popsize": max(4, 16 // size), "maxiter": 8, "polish": False, "x0": np.full(size, 0.5), "tol": 0}
        rough = optimize.differential_evolution(
            lambda point: (self.misses(point) ** 2).sum(), [(0, 1)] * size, seed=0, **options
        )

        def slopes(point: Floats) -> Floats:
            steps, here = np.where(point < 0.5, 1e-3, -1e-3), self.misses(point)
            return np.array([self.misses(point + step) - here for step in np.diag(steps)]).T / steps

        start = np.clip(rough.x, 1e-3, 1 - 1e-3)
        return optimize.least_squares(self.misses, start, slopes, (0, 1), ftol=1e-4, xtol=1e-5, gtol=1e-5, max_nfev=100)


def calibrate(study: Validated, targets: Draft, on_progress: Callable[[int], object]) -> Fit:
    if study.settings.paths < 5 * BATCHES:
        raise InputError(f"paths: a calibration needs at least {5 * BATCHES}")
    calibration = Calibration(study, targets, on_progress)
    found, asked, warnings = calibration.search(), calibration.asked, list(study.warnings)
    if found.status <= 0 or (np.abs(found.fun) == _FAR).any():
        raise InputError(
            "the calibration did not converge, or some target cannot be measured; check that its series vary"
        )
    stuck = np.minimum(found.x, 1 - found.x) < 1e-3
    slopes = found.jac * ~stuck
    if loose := np.linalg.matrix_rank(slopes, 1e-3 * np.abs(slopes).max(initial=1e-9)) < np.count_nonzero(~stuck):
        warnings.append(
            "the targets do not fix every parameter, so other values would do as well; add targets, or free fewer"
        )
    # The statistics' sampling error, carried back to the parameters.
    samples = calibration.samples(found.x)
    figures, batches = calibration.measure(samples), in_batches(samples, calibration.measure)
    shifts = np.array([calibration.penalties(figures + (each - figures) / np.sqrt(BATCHES)) for each in batches])
    errors = (shifts @ np.linalg.pinv(slopes).T).std(axis=0, ddof=1) * (calibration.high - calibration.low)
    parameters = [
        Parameter(key, value, None if loose or on_bound else error, bool(on_bound))
        for key, value, error, on_bound in zip(
            asked.parameters, calibration.values(found.x), errors, stuck, strict=True
        )
    ]
    fresh = np.array(
        [each or [np.nan] * 3 for each in with_intervals(calibration.samples(found.x, True), calibration.measure)]
    )
    scaled = (fresh[:, 0] - calibration.centres) / calibration.margins
    warnings += [
        f"the target for {target.described()} is not met"
        for target, miss in zip(asked.targets, scaled, strict=True)
        if not abs(miss) <= 1
    ]
    table = {
        "target": [target.described() for target in asked.targets],
        "low": list(calibration.centres - calibration.margins),
        "high": list(calibration.centres + calibration.margins),
        "on_fresh_paths": list(fresh[:, 0]),
        "plus_or_minus": list(fresh[:, 2] - fresh[:, 0]),
        "met": ["yes" if abs(miss) <= 1 else "no" for miss in scaled],
    }
    places = np.arange(1.0, scaled.size + 1)
    edges = [
        Curve("Its range" * (side > 0), np.array([0.5, scaled.size + 0.5]), np.full(2, side), "dashed")
        for side in (1, -1)
    ]
    panel = Panel(
        "Results on fresh paths",
        "Target",
        "Distance from its middle, in half ranges",
        [Curve("", places, scaled, "points"), *edges],
    )
    settings = calibration.study_at(found.x)
    sections = settings.model_dump(mode="json", include={"start_year", "years", "economy"}, exclude_unset=True)
    description = [
        f"Calibrated on {settings.paths:,} paths of {settings.years} years. Standard errors are those of that sample."
    ]
    return Fit(description, sections, parameters, [panel], {"targets": table}, warnings)
