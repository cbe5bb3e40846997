"""Hayne's (1999) Algorithms 4 and 5: every year's payment is distorted at one probability level."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.arrays import Floats
from dfa_engine.claims.compound import Compound
from dfa_engine.claims.frequency import MOST_CLAIMS
from dfa_engine.claims.pooling import Pools
from dfa_engine.claims.severity import with_moments
from dfa_engine.claims.sizes import Cover
from dfa_engine.kernels import exp, kernel, log, widen
from dfa_engine.reserves import distortion
from dfa_engine.reserves.run_off import ReserveSettings, RunOff
from dfa_engine.reserves.shocks import ShockedModel, Shocks
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.sampling.counts import poisson
from dfa_engine.sampling.factors import SmoothFamily
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Amount, Share, number
from dfa_engine.schema.settings import Context, Problem, problem

_LARGEST_B = 2.0  # beyond it a normal belief about the level is too rough
_LEAST_NOISE = 1e-12


class LinkedSettings(ReserveSettings):
    model: Literal["linked"]
    payments: tuple[Amount, ...] = Field(
        min_length=1, max_length=100, description="Expected, by year, in today's money."
    )
    process_sd: tuple[Amount, ...] | None = Field(None, description="Each year's SD from process risk alone.")
    total_sd: tuple[Amount, ...] | None = Field(None, description="Each year's SD in all, from which b follows.")
    distortion_variance: tuple[Annotated[float, BeforeValidator(number(0, _LARGEST_B))], ...] | None = Field(
        None, description="Each year's b, in place of `total_sd`."
    )
    distortion: SmoothFamily = Field("gamma", description="The distribution of the factor.")
    linkage: Share = Field(1, description="The correlation between any two years' normal scores.")
    claim_counts: tuple[Annotated[float, BeforeValidator(number(0, MOST_CLAIMS))], ...] | None = Field(
        None, description="Expected claims paid in each year. Process risk is then drawn claim by claim."
    )

    def fit(self, stream: Stream) -> "Linked":
        return Linked(self, stream)

    def drivers(self) -> tuple[str, ...]:
        distorted = self.distortion_variances().any()
        shocked = distorted or (self.process_variances().any() and not self.claim_counts)
        return ("reserves",) * bool(shocked) + ("distortion",) * bool(distorted and self.linkage)

    def _squared_cvs(self, deviations: tuple[float, ...] | None) -> Floats:
        means = np.array(self.payments)
        return np.divide(deviations or 0.0, means, out=np.zeros(means.size), where=means > 0) ** 2

    def process_variances(self) -> Floats:
        """Relative to the mean. Claims of equal size still vary in number."""
        if self.claim_counts and not self.process_sd:
            return np.array([1 / count if count else 0.0 for count in self.claim_counts])
        return self._squared_cvs(self.process_sd)

    def distortion_variances(self) -> Floats:
        if self.total_sd is None:
            return np.array(self.distortion_variance or np.zeros(len(self.payments)))
        process = self.process_variances()
        return (self._squared_cvs(self.total_sd) - process) / (process + 1)  # Hayne's formula 7

    def problems(self, context: Context) -> Iterator[Problem]:
        yield from super().problems(context)
        lists = self.given("process_sd", "total_sd", "distortion_variance", "claim_counts")
        if uneven := [key for key in lists if len(getattr(self, key)) != len(self.payments)]:
            yield from (problem(key, f"needs {len(self.payments)} figures, one for each of payments") for key in uneven)
            return
        if self.total_sd and self.distortion_variance:
            yield problem("distortion_variance", "cannot be given with total_sd, which implies it")
        if not (self.total_sd or self.distortion_variance):
            for key in self.given("distortion", "linkage"):
                yield problem(key, "does not apply without total_sd or distortion_variance")
        process, distortions = self.process_variances(), self.distortion_variances()
        for year, payment in enumerate(self.payments):
            for key in lists if not payment else ():
                if key != "distortion_variance" and getattr(self, key)[year]:
                    yield problem((key, year), "must be 0 in a year with no payment")
            if distortions[year] < 0:
                yield problem(("total_sd", year), "cannot be below the year's process SD")
            if distortions[year] > _LARGEST_B:
                yield problem(("total_sd", year), f"implies b = {distortions[year]:.3g}; the most is {_LARGEST_B:g}")
            if process[year] > 2500:
                yield problem(("process_sd" if self.process_sd else "claim_counts", year), "implies a CV above 50")
            if self.claim_counts and payment and self.claim_counts[year] * process[year] < 1 - 1e-9:
                cause = "is too few: their number alone would vary the payment by more than process_sd"
                yield problem(("claim_counts", year), cause)

    def warnings(self, context: Context) -> Iterator[Problem]:
        process, informative = self.process_variances(), self.distortion_variances() * self.linkage > 0
        # The skewness of a year's claims, less that of a lognormal with their variance.
        unlike = np.abs(np.array(self.claim_counts or 0.0) * process - (3 + process)) * np.sqrt(process)
        if self.claim_counts and (years := np.flatnonzero((informative & (unlike > 0.9))[:-1])).size:
            yield problem(
                ("claim_counts", int(years[0])),
                "makes a payment far from lognormal, which is how year-end reserves read it; payments are right, "
                "but the variance of the yearly revisions can be off by a tenth",
            )


class _LognormalProcess:
    """A year's process risk, as a factor with mean one."""

    def __init__(self, variance: float) -> None:
        self.log_variance = math.log1p(variance)
        self.log_mean = -self.log_variance / 2

    def draw(self, year: int, paths: range, shocks: Shocks) -> Floats:
        return np.exp(self.log_mean + math.sqrt(self.log_variance) * shocks.take("process", year)[0])


class _CollectiveProcess:
    """A Poisson number of lognormal claims, over their expected total (Hayne's Table 3)."""

    def __init__(self, variance: float, count: float, stream: Stream) -> None:
        self._count, self._stream = count, stream.child("count")
        sizes = with_moments("lognormal", 1 / count, math.sqrt(max(count * variance - 1, 0.0)))
        self._compound, self._pool = Compound(sizes, Cover(), stream), Pools(sizes).best(count, Cover())
        # Moments of the log of a positive total, from its Laplace transform by Frullani's integral.
        scores, weights = np.polynomial.hermite_e.hermegauss(96)
        sigma = math.sqrt(math.log(max(count * variance, 1.0)))
        claims = np.exp(sigma * scores - sigma**2 / 2) / count
        logs, step = np.linspace(-40, 60, 401, retstep=True)
        points = np.exp(logs)
        exponent = count * (np.expm1(-points[:, None] * claims) * weights).sum(axis=1) / weights.sum()
        gaps = (np.expm1(-points) - np.expm1(exponent) / -math.expm1(-count)) * step
        self.log_mean = float(gaps.sum())
        self.log_variance = float(-2 * ((logs + np.euler_gamma) * gaps).sum() - self.log_mean**2)

    def draw(self, year: int, paths: range, shocks: Shocks) -> Floats:
        counts = poisson(np.full(len(paths), self._count), self._stream.uniforms(year, paths))
        return self._compound.draw(year, paths, counts, np.ones(len(paths)), self._pool)[0]


class Linked(ShockedModel):
    def __init__(self, settings: LinkedSettings, stream: Stream) -> None:
        self.payments, self.linkage = np.array(settings.payments), float(settings.linkage)
        self.horizon = self.payments.size
        self.variances = np.where(self.payments > 0, settings.distortion_variances(), 0.0)
        self.log_tables = [distortion.log_table(settings.distortion, float(b)) for b in self.variances]
        self.series = distortion.hermite_series(settings.distortion, self.variances) * self.payments[:, None]
        self.stream = stream
        yearly = {(name, year): 1 for name in ("year", "process") for year in range(self.horizon)}
        self.draws = {("level", 0): 1} | yearly
        process = stream.child("process")
        self.processes = [
            _CollectiveProcess(variance, count, process) if count else _LognormalProcess(variance)
            for variance, count in zip(
                settings.process_variances(), settings.claim_counts or [0] * self.horizon, strict=True
            )
        ]

    def start(self, paths: range, drivers: Drivers) -> RunOff:
        level = drivers.scores((*self.stream.name[:-1], "distortion"), 0)
        if level is None:
            return super().start(paths, drivers)
        return _RunOff(self, paths, Shocks(self.stream, self.draws, paths), level)

    def run_off(self, paths: range, shocks: Shocks) -> RunOff:
        return _RunOff(self, paths, shocks, shocks.take("level", 0)[0])


class _RunOff(RunOff):
    def __init__(self, model: Linked, paths: range, shocks: Shocks, level: Floats) -> None:
        super().__init__()
        self._model, self._paths, self._shocks, self._level = model, paths, shocks, level
        self._means, self._variances = np.zeros(len(paths)), np.ones(len(paths))  # what is believed of it

    def pay(self, year: int) -> Floats:
        model, process = self._model, self._model.processes[year]
        scores = self._level
        if model.linkage < 1:
            own = self._shocks.take("year", year)[0]
            scores = math.sqrt(model.linkage) * scores + math.sqrt(1 - model.linkage) * own
        factors, seen = process.draw(year, self._paths, self._shocks), np.empty(scores.size)
        _distort(model.log_tables[year], scores, process.log_mean, factors, seen)
        if model.linkage and model.variances[year] and year + 1 < model.horizon:
            noise = max(process.log_variance, _LEAST_NOISE)
            distortion.learn(model.log_tables[year], model.linkage, noise, seen, self._means, self._variances)
        return model.payments[year] * factors

    def expected(self, years_run: int) -> Floats:
        series = self._model.series[years_run:]
        payments = np.empty((len(series), len(self._paths)))
        distortion.expect(series, self._model.linkage, self._means, self._variances, payments)
        return payments


@kernel
def _distort(table: Floats, scores: Floats, log_mean: float, factors: Floats, seen: Floats) -> None:
    """Multiply process factors by the distortion, and note the centred log of the product, which is all that shows."""
    widen()
    distortion.look_up(table, scores, seen)
    for path in range(scores.size):
        factors[path] *= exp(seen[path])
        seen[path] = log(factors[path]) - log_mean if factors[path] > 0.0 else np.nan
