"""What a case predicts, and the table of it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats
from dfa_engine.reserves.credibility import credibility
from dfa_engine.reserves.estimates import Columns, Estimates
from dfa_engine.reserves.norberg.future import Future, ratio

_MOST_SKEWNESS = 2.0  # beyond it the normal power approximation is of little use


class Prediction(NamedTuple):
    future: Future
    process: Floats  # (cell, cell): the covariance of the errors, were the parameters known
    parameter: Floats  # what their estimation adds to it
    tables: Mapping[str, Columns]
    warnings: Sequence[str]

    def estimates(self, origins: list[int], latest: Floats | None, valuation: int) -> Estimates:
        future = self.future
        changes = np.zeros((len(origins), future.years[-1] + 1))
        changes[future.origins, future.years] = future.means
        sums = np.vstack([future.origins == np.arange(len(origins))[:, None], np.ones(future.years.size)])
        process, parameter, drawn = (
            (sums @ each * sums).sum(axis=1) for each in (self.process, self.parameter, future.covariance())
        )
        years, _, covariance, cross = future.observed()
        first = int(np.count_nonzero(years == 0))
        cross = sums @ cross[:, :first]
        one_year = (credibility(cross, covariance[:first, :first]) * cross).sum(axis=1)
        warnings, gaps = list(self.warnings), np.sqrt(ratio(drawn, process + parameter)) - (drawn > 0)
        if abs(gap := gaps[np.abs(gaps).argmax()]) > 0.01:
            warnings.append(f"lognormal factors cannot have these covariances, so a simulated SD is off by {gap:+.0%}")
        return Estimates(
            origins, latest, changes, process, parameter, one_year, valuation, None, {}, self.tables, (), warnings
        )

    def with_margins(self, found: Estimates, loading: float, level: float) -> Estimates:
        """Add the reserves with a loading (3.6) and at the normal power fractile (3.9). Neither adds up by origin."""
        assert found.process is not None and found.parameter is not None
        reserves, errors = found.changes.sum(axis=1), np.sqrt(np.maximum(found.process + found.parameter, 0.0))
        reserves, score = np.append(reserves, reserves.sum()), special.ndtri(level)
        futures = [*map(self.future.only, range(len(found.origins))), self.future]
        skewness = ratio(np.array([each.third_moment() for each in futures]), errors**3)
        parts = {
            "loaded_reserve": reserves + loading * errors,
            "np_fractile": reserves + errors * (score + (score**2 - 1) / 6 * skewness),
        }
        said = f"The loaded reserve adds {loading:g} times the standard error. The NP fractile is at {level * 100:g}%."
        names = [*map(str, found.origins), "the total"]
        rough = ", ".join(names[at] for at in np.flatnonzero(skewness > _MOST_SKEWNESS))
        warning = f"the skewness is above {_MOST_SKEWNESS:g} for {rough}: trust the simulated percentiles, not the NP"
        return found._replace(
            parts={**found.parts, **parts},
            method=[*found.method, said],
            warnings=[*found.warnings, *[warning] * bool(rough)],
        )
