"""Each path takes one draw of the posterior, and then its own calendar years and noise."""

import copy
from functools import cache, cached_property

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats, Ints
from dfa_engine.reserves.calibrated.posterior import FREEDOM, LogLinks, Posterior
from dfa_engine.reserves.calibrated.steering import FirstYear, regression
from dfa_engine.reserves.credibility import CellRunOff, LinearForecast
from dfa_engine.reserves.run_off import RunOff
from dfa_engine.reserves.shocks import ShockedModel, Shocks
from dfa_engine.sampling.quantiles import NORMAL, levels_of, quantiles, tabulate
from dfa_engine.sampling.streams import Stream

CAPPED = "a link ratio's noise was held to a factor of 7.4, or the calendar years' to 3"
FLOORED = "the line's index varies more than the calendar shocks, which were set to zero"
_MOST_NOISE = 2.0  # in logarithms. Without a cap, the exponential of Student's t has no mean
_MOST_CALENDAR = 3.0  # it compounds over the links, and a few wild paths would rule the covariances
_NUDGE = 1e-4  # by which a calendar year is moved to see what it does
_TRIAL_ROUNDS, _FEWER_ROUNDS, _MANY_CELLS = 32, 8, 200
_STEERING_TRIAL = range(8192)


@cache
def _student() -> Floats:
    return tabulate(lambda tail: special.stdtrit(FREEDOM, tail), lambda tail: -special.stdtrit(FREEDOM, tail))


class Future:
    """The cells to come, in order of payment. A tail is one more link, which only the calendar years move."""

    def __init__(self, links: LogLinks, draws: Posterior, tail: float) -> None:
        self._links, self._draws, self._tail = links, draws, tail
        origins, columns = np.nonzero(np.pad(links.to_come, ((0, 0), (0, int(tail != 1))), constant_values=True))
        order = np.argsort(columns - links.ages[origins], kind="stable")
        self.origins, self._columns = origins[order], columns[order]
        self.years = self._columns - links.ages[self.origins]
        self.horizon, count = int(self.years[-1]) + 1, draws.drift.size
        # Each draw's cells if nothing else were to happen. Draws go in order of them, so that a copula can steer.
        self.projected = self.cells(np.arange(count), None, np.zeros((origins.size, count)))[0]
        self._draws = Posterior(*(each[..., np.argsort(self.projected.sum(axis=0))] for each in draws))
        self.means, self.covariance = self._trial()
        self.recentring = np.zeros(self.years.size)  # added to each cell
        self.is_floored = np.zeros(count, dtype=bool)  # by draw

    @cached_property
    def variance_per_unit_step(self) -> float:
        """The variance of the reserve for each unit of variance in the calendar years' steps, to first order.

        A step moves more than what is then unpaid, because the later links apply to the amounts that it has raised.
        """
        picks = np.arange(self._draws.drift.size)
        nudged = copy.copy(self)
        nudged._draws = self._draws._replace(shock_sd=np.full(picks.size, _NUDGE))
        no_noise = np.zeros((self.years.size, picks.size))

        def reserves(steps: Floats) -> Floats:
            return nudged.cells(picks, steps[:, None], no_noise)[0].sum(axis=0)

        unmoved = reserves(np.zeros(self.horizon))
        effects = np.array([(reserves(steps) - unmoved) / _NUDGE for steps in np.eye(self.horizon)])
        return float((effects**2).sum(axis=0).mean())

    def with_calmer_calendar(self, variance: float) -> "Future":
        """The same expected cells, with `variance` taken out of each later calendar year's step, but not below zero."""
        fitted = self._draws.shock_sd**2
        calmer = copy.copy(self)
        calmer._draws = self._draws._replace(shock_sd=np.sqrt(np.maximum(fitted - variance, 0.0)))
        calmer.is_floored = (fitted > 0) & (fitted < variance)
        means, calmer.covariance = calmer._trial()
        # The shocks compound over the links, so smaller ones would lower the best estimate a little.
        calmer.recentring = self.means - means
        return calmer

    def cells(self, picks: Ints, steps: Floats | None, noise: Floats) -> tuple[Floats, int]:
        """From each year's normal step and each cell's t, for as many cells as have one. Also the paths capped."""
        links, draws, cells = self._links, self._draws, np.empty(noise.shape)
        means, sigmas, drift, level, shock_sd = (each[..., picks] for each in draws)
        calendar = np.ones((self.horizon, 1))
        if steps is not None:
            calendar = np.exp(np.cumsum(shock_sd * (steps - shock_sd / 2), axis=0))
        amounts, capped = np.repeat(links.latest[:, None], picks.size, axis=1), np.zeros(picks.size, dtype=bool)
        capped |= (calendar > _MOST_CALENDAR).any(axis=0)
        calendar = np.minimum(calendar, _MOST_CALENDAR)
        for at, origin, link, year in zip(range(len(noise)), self.origins, self._columns, self.years, strict=False):
            if link == len(means):
                cells[at] = np.maximum(amounts[origin] - links.shifts[origin], 0.0) * (self._tail - 1) * calendar[year]
                continue
            usual = means[link] + links.means[link] * drift * links.places[origin] + links.shares[link] * level
            luck = links.spreads[origin, link] * sigmas[link] * noise[at]
            capped |= np.abs(luck) > _MOST_NOISE
            growth = np.expm1(usual)
            ratio = 1 + np.where(growth > 0, growth * calendar[year], growth)
            cells[at] = amounts[origin] * (ratio * np.exp(np.clip(luck, -_MOST_NOISE, _MOST_NOISE)) - 1)
            amounts[origin] += cells[at]
        return cells, int(np.count_nonzero(capped))

    def _trial(self) -> tuple[Floats, Floats]:
        """Every draw equally often, with shocks of both signs. The moments belong to the model, not the seed."""
        stream, picks = Stream(2**63, "calibrated"), np.arange(self._draws.drift.size)
        centre, sums, products = self.projected.mean(axis=1), np.zeros(1), np.zeros(1)
        rounds = _TRIAL_ROUNDS if self.years.size < _MANY_CELLS else _FEWER_ROUNDS
        for turn in range(rounds):
            steps = stream.child("calendar").normals(turn, range(picks.size), self.horizon)
            noise = quantiles(_student(), stream.child("noise").levels(turn, range(picks.size), self.years.size))
            for sign in (1, -1):
                gaps = self.cells(picks, sign * steps, sign * noise)[0] - centre[:, None]
                sums, products = sums + gaps.sum(axis=1), products + gaps @ gaps.T
        paths = 2 * rounds * picks.size
        return centre + sums / paths, products / paths - np.outer(sums, sums) / paths**2


class Calibrated(ShockedModel):
    def __init__(self, future: Future, origins: int, stream: Stream) -> None:
        self._future, self._origins, self.stream, self.horizon = future, origins, stream, future.horizon
        self.draws = {("posterior", 0): 1, ("calendar", 0): future.horizon, ("noise", 0): future.years.size}
        self._forecast = LinearForecast(future.means, future.covariance, future.years)

    def steered(self, paths: range, shocks: Shocks, scores: list[Floats]) -> Shocks:
        """The first year's score also chooses the posterior draw. Later years take its variances as they are."""
        shocks = super().steered(paths, shocks, scores)
        self._steer_first_year(shocks, scores[0], self.stream.child("band").uniforms(0, paths))
        return shocks

    def gradients(self) -> Floats:
        """From a trial that belongs to the model, not the seed, since no one draw's variances stand for all."""
        stream = Stream(2**63, "calibrated", "steering")
        paths = _STEERING_TRIAL
        normals = stream.normals(0, paths, sum(self.draws.values()))
        shocks = Shocks(stream, self.draws, paths, normals.copy())
        scores = stream.child("score").normals(0, paths)[0]
        self._steer_first_year(shocks, scores, stream.child("band").uniforms(0, paths))
        slopes = regression(self.revisions(paths, shocks), normals)
        slopes[0] = 0.0  # the first year is steered apart
        return slopes

    def _steer_first_year(self, shocks: Shocks, scores: Floats, levels: Floats) -> None:
        posterior = shocks.take("posterior", 0)[0]
        step = shocks.take("calendar", 0)[:1]
        noise = shocks.take("noise", 0)[: self._forecast.starts[1]]
        process = np.concatenate([step, noise])
        picks = self._first_year.steer(scores, posterior, process, levels)
        posterior[:] = quantiles(NORMAL, (picks + 0.5) / self._future.projected.shape[1])
        step[:] = process[:1]
        noise[:] = process[1:]

    @cached_property
    def _first_year(self) -> FirstYear:
        picks = np.arange(self._future.projected.shape[1])
        weights = np.ones(self._forecast.starts[1])  # of each cell in the revision: itself, and what it foretells
        if self.horizon > 1:
            weights += self._forecast.weights[1].sum(axis=0)

        def revisions(process: Floats) -> Floats:
            cells, _ = self._future.cells(picks, process[:1], quantiles(_student(), levels_of(process[1:])))
            return np.einsum("c,cd->d", weights, cells)

        return FirstYear(revisions, 1 + weights.size, picks.size)

    def run_off(self, paths: range, shocks: Shocks) -> RunOff:
        future = self._future
        picks = (shocks.levels("posterior", 0)[0] * future.projected.shape[1]).astype(np.int64)
        cells, capped = future.cells(
            picks, shocks.take("calendar", 0), quantiles(_student(), shocks.levels("noise", 0))
        )
        cells += future.recentring[:, None]
        run_off = CellRunOff(self._forecast, cells, future.origins, self._origins)
        if floored := int(np.count_nonzero(future.is_floored[picks])):
            run_off.tally[FLOORED] = floored
        run_off.tally[CAPPED] = capped
        return run_off
